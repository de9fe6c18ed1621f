"""The night's what-ifs: the paper's sweeps, the spread over seeds, and the worth of patience."""

import statistics
from collections.abc import Mapping
from typing import Any

from driftwind.clock import SLOTS_PER_HOUR
from driftwind.errors import InputError
from driftwind.model.policies.lyapunov import rule_of
from driftwind.model.settings import ModelSettings
from driftwind.model.window import Window
from driftwind.simulation.backtest import backtest
from driftwind.simulation.grid import FIGURES, single_row, with_uniform_demand

PAPER_VS = (20.0, 50.0, 100.0, 200.0)
PAPER_EPSILONS = (87.5, 60.0, 35.0, 10.0, 0.0)
PAPER_POLICIES = ("immediate", "deadline", "lyapunov", "pricing")
SPREAD_SEEDS = 20
PATIENCE_HOURS = (4, 12, 24, 48, 69)
PATIENCE_POLICIES = ("lyapunov", "planner", "optimum")


def paper_sweeps(window: Window, settings: ModelSettings) -> dict[str, list[dict[str, Any]]]:
    """Figures 3 and 4. A row that these settings rule out has no figures, and a `note`."""

    def row(v: float, epsilon: float) -> dict[str, Any]:
        try:
            return single_row(window, settings, v, epsilon) | {"note": None}
        except InputError as error:
            return {"v": v, "epsilon": epsilon, **dict.fromkeys(FIGURES), "note": str(error)}

    rule = rule_of(settings)
    return {
        "v": [row(v, rule.epsilon) for v in PAPER_VS],
        "epsilon": [row(rule.v, epsilon) for epsilon in PAPER_EPSILONS],
    }


def seed_spread(window: Window, settings: ModelSettings, policy: str) -> dict[str, Any]:
    """How much of a result is the luck of the demand draw."""
    metric = "profit_usd" if policy == "pricing" else "settled_cost_usd"
    values = []
    for offset in range(SPREAD_SEEDS):
        seed = (settings.seed + offset) % 2**63
        seeded = with_uniform_demand(window, settings, seed)
        values.append(backtest(seeded, policy, settings.replace(seed=seed)).summary[metric])
    return {
        "seeds": SPREAD_SEEDS,
        "metric": metric,
        "mean": statistics.fmean(values),
        "std": statistics.stdev(values),
        "min": min(values),
        "max": max(values),
    }


def run_at_deadline(
    window: Window, settings: ModelSettings, policy: str, hours: int
) -> dict[str, Any]:
    """The summary at a deadline that includes any lead time, or a `note` on why there is none."""
    queue_slots = hours * SLOTS_PER_HOUR - settings.lead_time_slots
    if queue_slots < 1:
        return {"note": "The lead time alone takes this long."}
    if policy == "lyapunov" and settings.epsilon_in_force == 0:
        return {"note": "At epsilon = 0 the paper's rule promises no deadline."}
    own = settings.replace(v=None, deadline_slots=queue_slots)
    if policy == "lyapunov" and own.v_in_force is None:
        return {"note": "No v lets the paper's rule promise so short a deadline."}
    return backtest(window, policy, own).summary


def patience_row(
    hours: int, policy: str, summary: Mapping[str, Any], immediate: Mapping[str, Any]
) -> dict[str, Any]:
    """The discount is what a MWh costs less than with no wait at all."""
    cost = summary.get("settled_cost_usd_per_mwh")
    return {
        "deadline_hours": hours,
        "deadline_slots": hours * SLOTS_PER_HOUR,
        "policy": policy,
        "settled_cost_usd_per_mwh": cost,
        "discount_usd_per_mwh": (
            None if cost is None else immediate["settled_cost_usd_per_mwh"] - cost
        ),
        "note": summary.get("note"),
    }
