"""What happened on a report's own day, in words."""

from dataclasses import dataclass

import pandas as pd

from driftwind.domain.schema import PRICE, SUPPLY
from driftwind.records.day_figures import OwnDay
from driftwind.report import formats


@dataclass(frozen=True)
class DayAgainstTheLast:
    figure: str
    text: str


def lede(day: OwnDay, best: str) -> str:
    did, mean = day.policies[best], formats.price(day.mean_price_usd_per_mwh)
    if did.paid_usd_per_mwh is None:
        return f"Spot prices averaged {mean}, and {best} bought nothing."
    paid = formats.price(did.paid_usd_per_mwh)
    return f"Spot prices averaged {mean}, and {best} bought at {paid}."


def against_the_day_before(
    day: OwnDay, best: str, own_slots: pd.DataFrame, slots_before: pd.DataFrame
) -> DayAgainstTheLast:
    """From the two days themselves. The window's cost moves too little to say anything of one."""
    price, before = (round(it[PRICE.name].mean(), 2) for it in (own_slots, slots_before))
    wind, wind_before = (formats.figure(it[SUPPLY.name].mean()) for it in (own_slots, slots_before))
    did = day.policies[best]
    first, final = formats.figure(did.first_backlog_mwh), formats.figure(did.final_backlog_mwh)
    figure = f"Prices {'up' if price > before else 'down'} {formats.price(abs(price - before))}"
    return DayAgainstTheLast(
        "Prices unchanged" if price == before else figure,
        f"Wind averaged {wind} MW, after {wind_before}. The backlog under {best} went from {first} "
        f"to {final} MWh.",
    )
