"""A user's own policy on requests. One that was written for a single queue runs as it is."""

import math
from collections.abc import Mapping

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.domain.tariff import KW_PER_MW
from driftwind.errors import InputError
from driftwind.model.months import peak_after
from driftwind.model.own_policy import (
    Decider,
    Observation,
    WaitingRequest,
    asking,
    checked,
    observation_of,
    wind_and_order,
)
from driftwind.model.requests.plant import RequestPlant, admit, serve
from driftwind.model.slot_arrays import Records


def run_own(plant: RequestPlant, decider: Decider) -> None:
    """No guard keeps the deadlines for it."""
    peak_mw = 0.0
    for t in range(len(plant.spot)):
        waiting = admit(plant.requests, plant.counts, t)
        now = _observe(plant, t, waiting, peak_mw)
        waiting["least_mw"] = 0
        with asking(decider, now, t) as choice:
            if isinstance(choice, Mapping):
                _hold_to(choice, now, waiting)
                peaks_are_free = not now.demand_charge_usd_per_kw_month
                pays_to_buy = now.purchase_price_usd_per_mwh < 0 and peaks_are_free
                wind_mw, order_mw = 0.0 if pays_to_buy else now.supply_mw, math.inf
            else:
                wind_mw, order_mw = wind_and_order(choice, now, plant.purchase_max_mw)
        serve(plant, t, waiting, wind_mw + order_mw, wind_mw)
        peak_mw = peak_after(peak_mw, plant.dispatch.purchase_mw[t], plant.month_slots_left[t])


def _observe(plant: RequestPlant, t: int, waiting: Records, peak_mw: float) -> Observation:
    requests, demand_mw, backlog_mw, due_mw = [], 0.0, 0.0, 0.0
    columns = waiting[["row", "first", "stop", "limit_mw", "left", "least_mw"]]
    for row, first, stop, limit_mw, left, least_mw in columns.tolist():
        left_kwh = left * KW_PER_MW / SLOTS_PER_HOUR
        requests.append(
            WaitingRequest(row, stop - t, left_kwh, limit_mw * KW_PER_MW, least_mw * KW_PER_MW)
        )
        demand_mw += left * (first == t)
        backlog_mw, due_mw = backlog_mw + left, due_mw + least_mw
    return observation_of(
        plant,
        t,
        peak_mw,
        demand_mw=demand_mw,
        backlog_mw=backlog_mw,
        due_mw=due_mw,
        # Infinity would turn a policy's arithmetic to NaN.
        purchase_max_mw=backlog_mw if math.isinf(plant.purchase_max_mw) else plant.purchase_max_mw,
        deadline_slots=max((each.slots_left for each in requests), default=1),
        requests=tuple(requests),
    )


def _hold_to(power_kw: Mapping[object, object], now: Observation, waiting: Records) -> None:
    """Let no request take more than the policy chose for it."""
    rows = {each.request for each in now.requests}
    if strangers := [row for row in power_kw if row not in rows]:
        raise InputError(f"chose request {strangers[0]!r}, which is not among now.requests")
    chosen_mw = [
        checked(f"request {row}'s power_kw", power_kw.get(row, 0), limit_kw, limit_kw) / KW_PER_MW
        for row, _, _, limit_kw, _ in now.requests
    ]
    waiting["most_mw"] = waiting["most_mw"].clip(max=chosen_mw)
