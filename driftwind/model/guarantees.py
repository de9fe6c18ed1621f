"""The paper's theorems beside what a run observed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.model.bounds import backlog_bound, delay_bound_slots, drift_constant, virtual_bound
from driftwind.model.knowledge import newest_prices
from driftwind.model.parameters import Parameters
from driftwind.model.plant import new_plant
from driftwind.model.policies.lyapunov import Lyapunov, rule_of
from driftwind.model.slot_arrays import Floats, SlotArrays
from driftwind.records.figures import PolicyFigures
from driftwind.records.study_figures import Guarantee

FRAMES_SLOTS = (1, 3, 6, 36, 144)


def queue_guarantees(run: PolicyFigures, parameters: Parameters) -> Iterator[Guarantee]:
    """Theorems 1a and 1b for a run of `lyapunov`, or 2a for one of `pricing`."""
    policy, slots = run.policy, run.slots
    queues, delay = ("2a", "2a") if policy == "pricing" else ("1a", "1b")
    v, epsilon, price_cap = rule_of(parameters)

    bound = backlog_bound(v, price_cap, parameters.demand_max_mw) / SLOTS_PER_HOUR
    worst = run.demand_mwh
    yield _row(policy, "Q_max", queues, "MWh", bound, run.max_backlog_mwh, worst)

    bound = virtual_bound(v, price_cap, epsilon) / SLOTS_PER_HOUR
    worst = epsilon * slots / SLOTS_PER_HOUR
    yield _row(policy, "Z_max", queues, "MWh", bound, run.max_virtual_queue_mwh or 0, worst)

    if epsilon > 0:
        lead = parameters.lead_time_slots
        bound = delay_bound_slots(v, epsilon, price_cap, parameters.demand_max_mw) + lead
        yield _row(policy, "D_max", delay, "slots", bound, run.max_delay_slots, slots + lead)


def lookahead_guarantees(
    window: SlotArrays, parameters: Parameters, supply_max_mw: float
) -> Iterator[Guarantee]:
    """Theorem 3 at each frame length that fits the window, on the order x and the price γ̂."""
    v, epsilon, price_cap = rule_of(parameters)
    # The theorem holds for any prices, so with a delay it speaks of those that the rule saw.
    seen = replace(window, spot=newest_prices(window.spot, parameters.price_delay_slots))
    supply_max_mw = max(supply_max_mw, float(window.supply_mw.max()))
    drift = drift_constant(
        supply_max_mw, parameters.purchase_max_mw, parameters.demand_max_mw, epsilon
    )
    for frame_slots in FRAMES_SLOTS:
        slots = len(window) // frame_slots * frame_slots
        if slots == 0:
            continue
        policy = Lyapunov(parameters)
        policy.advance(new_plant(window, parameters), 0, slots)
        observed = policy.figures()["ordered_cost_usd"] * SLOTS_PER_HOUR / slots
        ideal = float(frame_optima(seen, parameters, frame_slots).mean())
        bound = ideal + drift * frame_slots / v
        mean_price = float(seen.purchase_price[:slots].clip(0, price_cap).mean())
        worst = mean_price * parameters.purchase_max_mw
        row = _row("lyapunov", "T-slot lookahead", "3", "$/h", bound, observed, worst)
        yield row.model_copy(update={"frame_slots": frame_slots, "lookahead_cost": ideal})


def frame_optima(window: SlotArrays, parameters: Parameters, frame_slots: int) -> Floats:
    """Each whole frame's c_r*, in $/h: its shortfall, bought in its cheapest slots."""
    frames = len(window) // frame_slots
    price, supply_mw, demand_mw = (
        values[: frames * frame_slots].reshape(frames, frame_slots)
        for values in (
            window.purchase_price.clip(0, parameters.price_cap),
            window.supply_mw,
            window.demand_mw,
        )
    )
    needed = np.maximum(demand_mw.sum(axis=1), parameters.epsilon * frame_slots)
    shortfall = needed - supply_mw.sum(axis=1)
    in_cheaper_slots = parameters.purchase_max_mw * np.arange(frame_slots)
    orders_mw = (shortfall[:, None] - in_cheaper_slots).clip(0, parameters.purchase_max_mw)
    costs: Floats = (np.sort(price, axis=1) * orders_mw).mean(axis=1)
    return costs


def _row(
    policy: str, name: str, theorem: str, unit: str, bound: float, observed: float, worst: float
) -> Guarantee:
    """`worst` is the most that any policy could show here: a bound above it says nothing."""
    return Guarantee(
        policy=policy,
        name=name,
        theorem=theorem,
        unit=unit,
        bound=bound,
        observed=observed,
        slack=bound - observed,
        too_loose=bool(bound >= worst),
    )
