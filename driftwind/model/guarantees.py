"""The paper's theorems beside what a run observed."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from driftwind.clock import SLOTS_PER_HOUR
from driftwind.model.bounds import backlog_bound, delay_bound_slots, drift_constant, virtual_bound
from driftwind.model.plant import new_plant
from driftwind.model.policies.lyapunov import Lyapunov, rule_of
from driftwind.model.settings import ModelSettings
from driftwind.model.window import Floats, Window

FRAMES_SLOTS = (1, 3, 6, 36, 144)


def queue_guarantees(
    summary: Mapping[str, Any], settings: ModelSettings
) -> Iterator[dict[str, Any]]:
    """Theorems 1a and 1b for a summary of `lyapunov`, or 2a for one of `pricing`."""
    policy, slots = summary["policy"], summary["slots"]
    queues, delay = ("2a", "2a") if policy == "pricing" else ("1a", "1b")
    v, epsilon, price_cap = rule_of(settings)

    bound = backlog_bound(v, price_cap, settings.demand_max_mw) / SLOTS_PER_HOUR
    worst = summary["demand_mwh"]
    yield _row(policy, "Q_max", queues, "MWh", bound, summary["max_backlog_mwh"], worst)

    bound = virtual_bound(v, price_cap, epsilon) / SLOTS_PER_HOUR
    worst = epsilon * slots / SLOTS_PER_HOUR
    yield _row(policy, "Z_max", queues, "MWh", bound, summary["max_virtual_queue_mwh"], worst)

    if epsilon > 0:
        lead = settings.lead_time_slots
        bound = delay_bound_slots(v, epsilon, price_cap, settings.demand_max_mw) + lead
        yield _row(policy, "D_max", delay, "slots", bound, summary["max_delay_slots"], slots + lead)


def lookahead_guarantees(
    window: Window, settings: ModelSettings, supply_max_mw: float
) -> Iterator[dict[str, Any]]:
    """Theorem 3 at each frame length that fits the window, on the order x and the price γ̂."""
    v, epsilon, price_cap = rule_of(settings)
    supply_max_mw = max(supply_max_mw, float(window.supply_mw.max()))
    drift = drift_constant(supply_max_mw, settings.purchase_max_mw, settings.demand_max_mw, epsilon)
    for frame_slots in FRAMES_SLOTS:
        slots = len(window) // frame_slots * frame_slots
        if slots == 0:
            continue
        policy = Lyapunov(settings)
        policy.advance(new_plant(window, settings), 0, slots)
        observed = policy.figures()["ordered_cost_usd"] * SLOTS_PER_HOUR / slots
        ideal = float(frame_optima(window, settings, frame_slots).mean())
        bound = ideal + drift * frame_slots / v
        worst = float(window.price[:slots].clip(0, price_cap).mean()) * settings.purchase_max_mw
        row = _row("lyapunov", "T-slot lookahead", "3", "$/h", bound, observed, worst)
        yield row | {"frame_slots": frame_slots, "lookahead_cost": ideal}


def frame_optima(window: Window, settings: ModelSettings, frame_slots: int) -> Floats:
    """Each whole frame's c_r*, in $/h: its shortfall, bought in its cheapest slots."""
    frames = len(window) // frame_slots
    price, supply_mw, demand_mw = (
        values[: frames * frame_slots].reshape(frames, frame_slots)
        for values in (window.price.clip(0, settings.price_cap), window.supply_mw, window.demand_mw)
    )
    needed = np.maximum(demand_mw.sum(axis=1), settings.epsilon_in_force * frame_slots)
    shortfall = needed - supply_mw.sum(axis=1)
    in_cheaper_slots = settings.purchase_max_mw * np.arange(frame_slots)
    orders_mw = (shortfall[:, None] - in_cheaper_slots).clip(0, settings.purchase_max_mw)
    costs: Floats = (np.sort(price, axis=1) * orders_mw).mean(axis=1)
    return costs


def _row(
    policy: str, name: str, theorem: str, unit: str, bound: float, observed: float, worst: float
) -> dict[str, Any]:
    """`worst` is the most that any policy could show here: a bound above it says nothing."""
    return {
        "policy": policy,
        "name": name,
        "theorem": theorem,
        "unit": unit,
        "bound": bound,
        "observed": observed,
        "slack": bound - observed,
        "too_loose": bool(bound >= worst),
    }
