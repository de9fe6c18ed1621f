"""The night's what-ifs: the paper's sweeps, the spread over seeds, and the worth of patience."""

import statistics
from dataclasses import replace

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.model.parameters import Parameters
from driftwind.model.plant import new_plant
from driftwind.model.policies import SELLERS
from driftwind.model.policies.lyapunov import rule_of
from driftwind.model.policies.seller import Seller
from driftwind.model.slot_arrays import SlotArrays
from driftwind.records.figures import PatienceRow, PolicyFigures, SeedSpread, SweepRow, Sweeps
from driftwind.scenario.sizing import PAPER_PEAK_MW, at_deadline
from driftwind.simulation.backtest import backtest
from driftwind.simulation.plugins import new_policy
from driftwind.simulation.queue.sweep import single_row, with_uniform_demand
from driftwind.simulation.result import settled_cost_usd, total_mwh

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


def seed_spreads(window: SlotArrays, parameters: Parameters) -> dict[str, SeedSpread]:
    """How much of each of the paper's results is the luck of the demand draw."""
    draws = [
        _at_seed(window, replace(parameters, seed=(parameters.seed + offset) % 2**63))
        for offset in range(SPREAD_SEEDS)
    ]
    return {
        policy: SeedSpread(
            seeds=SPREAD_SEEDS,
            metric="profit_usd" if policy in SELLERS else "settled_cost_usd",
            mean=statistics.fmean(values),
            std=statistics.stdev(values),
            min=min(values),
            max=max(values),
        )
        for policy, *values in zip(PAPER_POLICIES, *draws, strict=True)
    }


def _at_seed(window: SlotArrays, parameters: Parameters) -> list[float]:
    """The settled cost of each of `PAPER_POLICIES`, or its profit if it sells."""
    seeded, amounts_usd = with_uniform_demand(window, parameters, parameters.seed), []
    for name in PAPER_POLICIES:
        policy, plant = new_policy(name, parameters), new_plant(seeded, parameters)
        if isinstance(policy, Seller):
            offers, _ = policy.sell(plant)
            revenue_usd = total_mwh(offers * plant.demand_mw)
            amounts_usd.append(revenue_usd - settled_cost_usd(plant, window))
        else:
            policy.advance(plant, 0, len(window))
            amounts_usd.append(settled_cost_usd(plant, window))
    return amounts_usd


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
