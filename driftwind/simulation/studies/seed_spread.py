"""How much of each of the paper's results is the luck of the demand draw."""

import statistics
from dataclasses import replace

from driftwind.domain.policies import SELLERS
from driftwind.model.parameters import Parameters
from driftwind.model.plant import bill_of, new_plant
from driftwind.model.policies.seller import Seller
from driftwind.model.slot_arrays import SlotArrays
from driftwind.records.study_figures import SeedSpread
from driftwind.simulation.night import Night
from driftwind.simulation.plugins import new_policy
from driftwind.simulation.queue.sweep import with_uniform_demand

PAPER_POLICIES = ("immediate", "deadline", "lyapunov", "pricing")
SEEDS = 20


def study(night: Night) -> dict[str, SeedSpread]:
    if night.own_demand:
        return {}
    window, parameters = night.queue.window.without_forecasts(), night.queue.parameters
    draws = [
        _at_seed(window, replace(parameters, seed=(parameters.seed + offset) % 2**63))
        for offset in range(SEEDS)
    ]
    return {
        policy: SeedSpread(
            seeds=SEEDS,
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
            amounts_usd.append(bill_of(plant, window, offers).profit_usd)
        else:
            policy.advance(plant, 0, len(window))
            amounts_usd.append(bill_of(plant, window).settled_cost_usd)
    return amounts_usd
