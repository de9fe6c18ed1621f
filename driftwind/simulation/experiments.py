"""The night's what-ifs: the paper's sweeps, the spread over seeds, and the worth of patience."""

import statistics
from dataclasses import replace
from typing import Literal

from driftwind.clock import SLOTS_PER_HOUR
from driftwind.model.parameters import Parameters
from driftwind.model.policies.lyapunov import rule_of
from driftwind.model.slot_arrays import SlotArrays
from driftwind.records.figures import PatienceRow, PolicyFigures, SeedSpread, SweepRow, Sweeps
from driftwind.scenario.sizing import PAPER_PEAK_MW, at_deadline
from driftwind.simulation.backtest import backtest
from driftwind.simulation.grid import single_row, with_uniform_demand

PAPER_VS = (20.0, 50.0, 100.0, 200.0)
PAPER_EPSILONS = (87.5, 60.0, 35.0, 10.0, 0.0)
PAPER_POLICIES = ("immediate", "deadline", "lyapunov", "pricing")
SPREAD_SEEDS = 20
PATIENCE_HOURS = (4, 12, 24, 48, 69)
PATIENCE_POLICIES = ("lyapunov", "planner", "optimum")


def paper_sweeps(window: SlotArrays, parameters: Parameters) -> Sweeps:
    """Figures 3 and 4, with V and ε scaled to the plant."""

    def row(v: float, epsilon: float) -> SweepRow:
        return SweepRow(**single_row(window, parameters, v, epsilon), note=None)

    rule, scale = rule_of(parameters), parameters.size_mw / PAPER_PEAK_MW
    return Sweeps(
        v=tuple(row(v * scale, rule.epsilon) for v in PAPER_VS),
        epsilon=tuple(row(rule.v, epsilon * scale) for epsilon in PAPER_EPSILONS),
    )


def seed_spread(window: SlotArrays, parameters: Parameters, policy: str) -> SeedSpread:
    """How much of a result is the luck of the demand draw."""
    metric: Literal["profit_usd", "settled_cost_usd"]
    metric = "profit_usd" if policy == "pricing" else "settled_cost_usd"
    values = []
    for offset in range(SPREAD_SEEDS):
        seed = (parameters.seed + offset) % 2**63
        seeded = with_uniform_demand(window, parameters, seed)
        values.append(backtest(seeded, policy, replace(parameters, seed=seed)).summary[metric])
    return SeedSpread(
        seeds=SPREAD_SEEDS,
        metric=metric,
        mean=statistics.fmean(values),
        std=statistics.stdev(values),
        min=min(values),
        max=max(values),
    )


def run_at_deadline(
    window: SlotArrays, parameters: Parameters, policy: str, hours: int
) -> PolicyFigures | str:
    """The figures at a deadline that includes any lead time, or a note on why there are none."""
    queue_slots = hours * SLOTS_PER_HOUR - parameters.lead_time_slots
    if queue_slots < 1:
        return "The lead time alone takes this long."
    if policy == "lyapunov" and parameters.epsilon == 0:
        return "At epsilon = 0 the paper's rule promises no deadline."
    own = at_deadline(parameters, queue_slots)
    if policy == "lyapunov" and own.v is None:
        return "No v lets the paper's rule promise so short a deadline."
    return backtest(window, policy, own).figures


def patience_row(
    hours: int, policy: str, run: PolicyFigures | str, immediate: PolicyFigures
) -> PatienceRow:
    """The discount is what a MWh costs less than with no wait at all."""
    cost, note = (None, run) if isinstance(run, str) else (run.settled_cost_usd_per_mwh, None)
    no_wait = immediate.settled_cost_usd_per_mwh
    return PatienceRow(
        deadline_hours=hours,
        deadline_slots=hours * SLOTS_PER_HOUR,
        policy=policy,
        settled_cost_usd_per_mwh=cost,
        discount_usd_per_mwh=None if cost is None or no_wait is None else no_wait - cost,
        note=note,
    )
