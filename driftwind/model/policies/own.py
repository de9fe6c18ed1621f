"""A user's own policy: what it sees, what it may do, and its adapter to the plant."""

from dataclasses import dataclass
from datetime import datetime
from numbers import Real
from typing import Protocol

from driftwind.errors import InputError
from driftwind.model.knowledge import published
from driftwind.model.parameters import Parameters, name_of
from driftwind.model.plant import Plant, due, rounding, serve
from driftwind.model.policies.base import Policy
from driftwind.model.slot_arrays import slot_name, slot_start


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


@dataclass(frozen=True, slots=True)
class Action:
    """The most to buy and the most wind to use. The plant takes only what the backlog needs."""

    purchase_mw: float
    wind_used_mw: float | None = None  # None offers all the wind.


class Decider(Protocol):
    def decide(self, now: Observation, /) -> float | Action: ...


class OwnPolicy(Policy):
    """Runs a user's `decide` as it is: no guard keeps the deadline for it."""

    def __init__(self, parameters: Parameters, decider: Decider) -> None:
        super().__init__(parameters)
        self.decider = decider

    def advance(self, plant: Plant, start: int, stop: int) -> None:
        for t in range(start, stop):
            now = _observe(plant, t)
            try:
                action = self.decider.decide(now)
            except Exception as error:
                raise self._fault(plant, t, f"raised {error!r}. Mend its decide()") from error
            if not isinstance(action, Action):
                action = Action(action)
            wind_mw = now.supply_mw if action.wind_used_mw is None else action.wind_used_mw
            wind_mw = self._checked(plant, t, "wind_used_mw", wind_mw, now.supply_mw)
            order_mw = self._checked(
                plant, t, "purchase_mw", action.purchase_mw, now.purchase_max_mw
            )
            serve(plant, t, now.backlog_mw, wind_mw, order_mw)

    def _checked(self, plant: Plant, t: int, name: str, amount: object, most_mw: float) -> float:
        if isinstance(amount, Real) and not isinstance(amount, bool):
            amount, noise = float(amount), rounding(plant.arrived[t])
            if -noise <= amount <= most_mw + noise:
                return min(max(amount, 0.0), most_mw)
        raise self._fault(
            plant, t, f"chose {name} = {amount!r}. It must be a number from 0 to {most_mw:g}"
        )

    def _fault(self, plant: Plant, t: int, what: str) -> InputError:
        slot = f"slot {plant.elapsed + t} ({slot_name(plant.first_slot + t)})"
        return InputError(f"In {slot}, the policy {name_of(self.decider)} {what}.")


def _observe(plant: Plant, t: int) -> Observation:
    day_ahead, supply_forecast_mw = published(plant.forecasts, t)
    return Observation(
        slot_start_utc=slot_start(plant.first_slot + t),
        price_usd_per_mwh=float(plant.price[t]),
        supply_mw=float(plant.supply_mw[t]),
        demand_mw=float(plant.demand_mw[t]),
        backlog_mw=float(plant.backlog[t]),
        due_mw=float(due(plant, t)),
        purchase_max_mw=plant.purchase_max_mw,
        deadline_slots=plant.deadline_slots,
        day_ahead_usd_per_mwh=day_ahead,
        supply_forecast_mw=supply_forecast_mw,
    )
