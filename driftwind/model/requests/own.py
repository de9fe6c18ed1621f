"""A user's own policy on requests. One that was written for a single queue runs as it is."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.errors import InputError
from driftwind.model.knowledge import published
from driftwind.model.parameters import name_of
from driftwind.model.policies.own import Action, Decider, Observation
from driftwind.model.requests.plant import RequestPlant, admit, serve
from driftwind.model.requests.stays import DUST, KW_PER_MW
from driftwind.model.slot_arrays import Records, slot_name, slot_start


class WaitingRequest(NamedTuple):
    request: int  # Its row in the user's frame.
    slots_left: int  # This one included.
    energy_left_kwh: float
    max_power_kw: float
    due_kw: float  # What it must get now to be full when it leaves.


@dataclass(frozen=True, slots=True)
class RequestsObservation(Observation):
    requests: tuple[WaitingRequest, ...] = ()  # In order of arrival.


def run_own(plant: RequestPlant, first_slot: int, decider: Decider) -> None:
    """No guard keeps the deadlines for it."""
    for t in range(len(plant.price)):
        waiting = admit(plant.requests, plant.counts, t)
        now = _observe(plant, first_slot, t, waiting)
        waiting["least_mw"] = 0
        try:
            try:
                choice: object = decider.decide(now)
            except Exception as error:
                raise InputError(f"raised {error!r}. Mend its decide()") from error
            if isinstance(choice, Mapping):
                _hold_to(choice, now, waiting)
                serve(plant, t, waiting, math.inf, now.supply_mw * (now.price_usd_per_mwh >= 0))
            else:
                wind_mw, order_mw = _ordered(choice, now, plant.purchase_max_mw)
                serve(plant, t, waiting, wind_mw + order_mw, wind_mw)
        except InputError as fault:
            raise InputError(
                f"In slot {t} ({slot_name(first_slot + t)}), the policy {name_of(decider)} {fault}."
            ) from fault.__cause__


def _observe(plant: RequestPlant, first_slot: int, t: int, waiting: Records) -> RequestsObservation:
    requests, demand_mw, backlog_mw, due_mw = [], 0.0, 0.0, 0.0
    columns = waiting[["row", "first", "stop", "limit_mw", "left", "least_mw"]]
    for row, first, stop, limit_mw, left, least_mw in columns.tolist():
        left_kwh = left * KW_PER_MW / SLOTS_PER_HOUR
        requests.append(
            WaitingRequest(row, stop - t, left_kwh, limit_mw * KW_PER_MW, least_mw * KW_PER_MW)
        )
        demand_mw += left * (first == t)
        backlog_mw, due_mw = backlog_mw + left, due_mw + least_mw
    day_ahead, supply_forecast_mw = published(plant.forecasts, t)
    return RequestsObservation(
        slot_start_utc=slot_start(first_slot + t),
        price_usd_per_mwh=float(plant.price[t]),
        supply_mw=float(plant.supply_mw[t]),
        demand_mw=demand_mw,
        backlog_mw=backlog_mw,
        due_mw=due_mw,
        # Infinity would turn a policy's arithmetic to NaN.
        purchase_max_mw=backlog_mw if math.isinf(plant.purchase_max_mw) else plant.purchase_max_mw,
        deadline_slots=max((each.slots_left for each in requests), default=1),
        day_ahead_usd_per_mwh=day_ahead,
        supply_forecast_mw=supply_forecast_mw,
        requests=tuple(requests),
    )


def _ordered(choice: object, now: Observation, purchase_max_mw: float) -> tuple[float, float]:
    """The wind on offer and the order."""
    wind_mw, order_mw = (
        (choice.wind_used_mw, choice.purchase_mw) if isinstance(choice, Action) else (None, choice)
    )
    return (
        _checked("wind_used_mw", now.supply_mw if wind_mw is None else wind_mw, now.supply_mw),
        _checked("purchase_mw", order_mw, purchase_max_mw),
    )


def _hold_to(power_kw: Mapping[object, object], now: RequestsObservation, waiting: Records) -> None:
    """Let no request take more than the policy chose for it."""
    rows = {each.request for each in now.requests}
    if strangers := [row for row in power_kw if row not in rows]:
        raise InputError(f"chose request {strangers[0]!r}, which is not among now.requests")
    chosen_mw = [
        _checked(f"request {row}'s power_kw", power_kw.get(row, 0), limit_kw) / KW_PER_MW
        for row, _, _, limit_kw, _ in now.requests
    ]
    waiting["most_mw"] = waiting["most_mw"].clip(max=chosen_mw)


def _checked(name: str, amount: object, most: float) -> float:
    value = float(amount) if isinstance(amount, Real) and not isinstance(amount, bool) else math.nan
    if 0 <= value <= most * (1 + DUST):
        return min(value, most)
    span = "of 0 or more" if math.isinf(most) else f"from 0 to {most:g}"
    raise InputError(f"chose {name} = {amount!r}. It must be a number {span}")
