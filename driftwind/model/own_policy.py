"""What a user's own policy sees and may do, on either plant."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from numbers import Real
from typing import Any, NamedTuple, Protocol

import numpy as np

from driftwind.domain.tariff import KW_PER_MW
from driftwind.errors import InputError
from driftwind.model.knowledge import published
from driftwind.model.parameters import name_of
from driftwind.model.plant import Plant
from driftwind.model.requests.plant import RequestPlant
from driftwind.model.slot_arrays import slot_start
from driftwind.model.tariff import export_price, purchase_price

# An amount may stray this far out of its range, as a share of the amounts that the policy saw.
_ROUNDING = 1e-7


class WaitingRequest(NamedTuple):
    request: int  # Its row in the user's frame.
    slots_left: int  # This one included.
    energy_left_kwh: float
    max_power_kw: float
    due_kw: float  # What it must get now to be full when it leaves.


@dataclass(frozen=True, slots=True)
class Observation:
    """One slot, as a policy sees it. Amounts are MW held for the slot."""

    slot_start_utc: datetime
    price_usd_per_mwh: float  # The newest that is known: `price_delay_slots` old.
    supply_mw: float
    demand_mw: float  # New in this slot, so it can be served from the next.
    backlog_mw: float  # Would serve all who wait.
    due_mw: float  # The part of the backlog that must be served now to keep the deadline.
    purchase_max_mw: float
    deadline_slots: int
    # A value for this slot and each next one, as far as they are published. NaN marks a gap.
    day_ahead_usd_per_mwh: tuple[float, ...] = ()
    supply_forecast_mw: tuple[float, ...] = ()
    requests: tuple[WaitingRequest, ...] = ()  # With a log: those who wait, in order of arrival.
    # The tariff. Its two prices follow from `price_usd_per_mwh`.
    purchase_price_usd_per_mwh: float = math.nan
    export_price_usd_per_mwh: float = 0.0
    demand_charge_usd_per_kw_month: float = 0.0
    month_peak_mw: float = 0.0  # The highest purchase of the month so far.
    month_slots_left: int = 0  # This one included.


@dataclass(frozen=True, slots=True)
class Action:
    """The most to buy and the most wind to use. The plant takes only what the backlog needs."""

    purchase_mw: float
    wind_used_mw: float | None = None  # None offers all the wind.


class Decider(Protocol):
    def decide(self, now: Observation, /) -> float | Action: ...


def observation_of(
    plant: Plant | RequestPlant, t: int, month_peak_mw: float, **of_the_demand: Any
) -> Observation:
    spot, tariff = float(plant.spot[t]), plant.tariff
    day_ahead, supply_forecast_mw = published(plant.forecasts, t)
    return Observation(
        slot_start_utc=slot_start(plant.first_slot + t),
        price_usd_per_mwh=spot,
        supply_mw=float(plant.supply_mw[t]),
        day_ahead_usd_per_mwh=day_ahead,
        supply_forecast_mw=supply_forecast_mw,
        purchase_price_usd_per_mwh=purchase_price(tariff, spot),
        export_price_usd_per_mwh=export_price(tariff, spot),
        demand_charge_usd_per_kw_month=tariff.demand_charge_usd_per_mw / KW_PER_MW,
        month_peak_mw=float(month_peak_mw),
        month_slots_left=int(plant.month_slots_left[t]),
        **of_the_demand,
    )


@contextmanager
def asking(decider: Decider, now: Observation, slot: int) -> Iterator[object]:
    """Gives the policy's choice. Any fault in it comes out with the slot and the policy's name."""
    try:
        try:
            choice = decider.decide(now)
        except Exception as error:
            raise InputError(f"raised {error!r}. Mend its decide()") from error
        yield choice
    except InputError as fault:
        where = f"slot {slot} ({now.slot_start_utc:%Y-%m-%d %H:%M} UTC)"
        raise InputError(f"In {where}, the policy {name_of(decider)} {fault}.") from fault.__cause__


def wind_and_order(choice: object, now: Observation, purchase_max_mw: float) -> tuple[float, float]:
    """The most wind to use and the most to buy, in MW."""
    wind_mw, order_mw = (
        (choice.wind_used_mw, choice.purchase_mw) if isinstance(choice, Action) else (None, choice)
    )
    wind_mw = now.supply_mw if wind_mw is None else wind_mw
    size_mw = 1e-3 + now.purchase_max_mw + now.backlog_mw + now.supply_mw  # A kW, if all is idle.
    return (
        checked("wind_used_mw", wind_mw, now.supply_mw, size_mw),
        checked("purchase_mw", order_mw, purchase_max_mw, size_mw),
    )


def checked(name: str, amount: object, most: float, size: float) -> float:
    """The amount, with any rounding error on numbers of that `size` taken off."""
    value = float(amount) if isinstance(amount, Real) and not isinstance(amount, bool) else math.nan
    if -_ROUNDING * size <= value <= most + _ROUNDING * size:
        return min(max(value, 0.0), most)
    span = "of 0 or more" if math.isinf(most) else f"from 0 to {most:g}"
    shown = amount.item() if isinstance(amount, np.generic) else amount
    raise InputError(f"chose {name} = {shown!r}. It must be a number {span}")
