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
    """What your own policy knows in one slot. It is the argument of `decide(self, now)`.

    Amounts in MW are held for the 10-minute slot, so 6 MW is 1 MWh.

    Attributes:
        slot_start_utc: The start of the slot.
        price_usd_per_mwh: The newest known spot price, which is `price_delay_slots` old.
        supply_mw: The wind power in this slot.
        demand_mw: The demand that arrives in this slot. In a queue it can be served from the
            next slot, and with requests at once.
        backlog_mw: The power that would serve all waiting demand in this one slot.
        due_mw: The part of `backlog_mw` that must be served now to keep the deadline.
        purchase_max_mw: The most that may be bought in a slot.
        deadline_slots: The longest wait that is allowed.
        day_ahead_usd_per_mwh: The day-ahead prices of this slot and the following ones, as far
            as they are published. NaN marks a gap. Without forecasts the tuple is empty.
        supply_forecast_mw: The wind forecast, in the same form.
        requests: With a log of requests, those that are waiting, in order of arrival. Each has
            `request` (its row in the log), `slots_left` (including this one), `energy_left_kwh`,
            `max_power_kw` and `due_kw` (what it must get now to be full when it leaves).
        purchase_price_usd_per_mwh: The spot price plus the tariff's adder.
        export_price_usd_per_mwh: What spare wind earns at that spot price.
        demand_charge_usd_per_kw_month: The tariff's charge on the month's highest purchase.
        month_peak_mw: The policy's highest purchase of the month so far.
        month_slots_left: The slots until the month ends, including this one.

    Examples:
        >>> import driftwind
        >>> class BelowThirty:
        ...     def decide(self, now: driftwind.Observation):
        ...         return now.purchase_max_mw if now.price_usd_per_mwh < 30 else now.due_mw
        >>> controller = driftwind.Controller(BelowThirty)
        >>> _ = controller.step("2024-05-01T00:00Z", 50.0, supply_mw=0, demand_mw=60)
        >>> controller.step("2024-05-01T00:10Z", 25.0, supply_mw=10, demand_mw=0).purchase_mw
        50.0
    """

    slot_start_utc: datetime
    price_usd_per_mwh: float
    supply_mw: float
    demand_mw: float
    backlog_mw: float
    due_mw: float
    purchase_max_mw: float
    deadline_slots: int
    day_ahead_usd_per_mwh: tuple[float, ...] = ()
    supply_forecast_mw: tuple[float, ...] = ()
    requests: tuple[WaitingRequest, ...] = ()
    purchase_price_usd_per_mwh: float = math.nan
    export_price_usd_per_mwh: float = 0.0
    demand_charge_usd_per_kw_month: float = 0.0
    month_peak_mw: float = 0.0
    month_slots_left: int = 0


@dataclass(frozen=True, slots=True)
class Action:
    """What your own policy returns when it limits the use of wind as well as the purchase.

    Both amounts are upper limits. The simulator uses wind first, and takes only what the backlog
    needs. An amount outside its range makes the run raise `InputError`.

    Attributes:
        purchase_mw: The most to buy, from 0 to `Observation.purchase_max_mw`.
        wind_used_mw: The most wind to use, from 0 to `Observation.supply_mw`. None means all.

    Examples:
        >>> import driftwind
        >>> class PaidToBuy:
        ...     def decide(self, now):
        ...         if now.price_usd_per_mwh < 0:
        ...             return driftwind.Action(purchase_mw=now.purchase_max_mw, wind_used_mw=0)
        ...         return now.due_mw
        >>> controller = driftwind.Controller(PaidToBuy)
        >>> _ = controller.step("2024-05-01T00:00Z", 50.0, supply_mw=0, demand_mw=60)
        >>> decision = controller.step("2024-05-01T00:10Z", -5.0, supply_mw=40, demand_mw=0)
        >>> decision.purchase_mw, decision.wind_used_mw
        (60.0, 0.0)
    """

    purchase_mw: float
    wind_used_mw: float | None = None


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
