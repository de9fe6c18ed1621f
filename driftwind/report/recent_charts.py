"""Charts of the window's last three days, slot by slot."""

from collections.abc import Mapping
from datetime import date

import pandas as pd

from driftwind.clock import DAY, day_start_utc
from driftwind.report.charts import PACIFIC_AXIS, Chart, Spec, axis, line, panels, wall_clock
from driftwind.report.policies import PRICING, Json, Look

_INK = Look("#4a5462", "solid", "")
_WIND = Look("#6f9c8f", "solid", "")
_FLAT = Look("#8a8f98", "dash", "")
_TIME = axis("Pacific time") | PACIFIC_AXIS


def last_days(table: pd.DataFrame, day: date, days: int = 3) -> pd.DataFrame:
    return table[table["slot_start_utc"] >= day_start_utc(day - (days - 1) * DAY)]


def slot_by_slot(slots: pd.DataFrame, traces: Mapping[str, pd.DataFrame]) -> Chart:
    x = wall_clock(slots["slot_start_utc"])
    price, wind = slots["price_usd_per_mwh"].to_numpy(), slots["supply_mw"].to_numpy()
    lines = [
        line("spot price", x, price, style=_INK, steps=True),
        line("wind", x, wind, style=_WIND, steps=True, panel=2, digits=1, fill="tozeroy"),
        *_filled_marks(slots, "price_filled", "price_usd_per_mwh", panel=1),
        *_filled_marks(slots, "supply_filled", "supply_mw", panel=2),
    ]
    for name, trace in traces.items():
        lines.append(line(name, x, trace["purchase_mw"].to_numpy(), steps=True, panel=3, digits=1))
        lines.append(line(name, x, trace["backlog_mwh"].to_numpy(), panel=4, digits=1))
    caption = (
        "Each step is a 10-minute slot. A good policy buys in the dips and sits out the peaks."
    )
    if x != sorted(x):
        caption += " The clocks went back, so the hour from 01:00 is drawn twice."
    return Chart(
        "Price, wind, purchases and backlog",
        caption,
        lines,
        panels(
            _TIME,
            axis("Price ($/MWh)", "$,.2f"),
            axis("Wind (MW)", ",.1f", rangemode="tozero"),
            axis("Purchases (MW)", ",.1f", rangemode="tozero"),
            axis("Backlog (MWh)", ",.1f", rangemode="tozero"),
        ),
        height_px=640,
    )


def _filled_marks(slots: pd.DataFrame, flag: str, column: str, panel: int) -> list[Spec]:
    filled = slots[slots[flag]]
    if filled.empty:
        return []
    x, y = wall_clock(filled["slot_start_utc"]), filled[column].to_numpy()
    marker = {"symbol": "x-thin-open", "size": 6, "color": "#9a6700"}
    return [line("filled slot", x, y, panel=panel, mode="markers", marker=marker, hoverinfo="skip")]


def offer_and_demand(trace: pd.DataFrame, baselines: Json) -> Chart:
    x = wall_clock(trace["slot_start_utc"])
    flat = [baselines["flat"]["offer_usd_per_mwh"]] * len(x)
    return Chart(
        "Offer and demand, the last three days",
        "The offer rises with the backlog, and customers then ask for less.",
        [
            line(PRICING, x, trace["offer_usd_per_mwh"].to_numpy(), steps=True),
            line("best flat price", x, flat, style=_FLAT),
            line(PRICING, x, trace["demand_mw"].to_numpy(), steps=True, panel=2, digits=1),
        ],
        panels(
            _TIME,
            axis("Offer ($/MWh)", "$,.2f"),
            axis("Requested (MW)", ",.1f", rangemode="tozero"),
        ),
        height_px=360,
    )
