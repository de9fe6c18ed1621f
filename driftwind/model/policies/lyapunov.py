"""The paper's allocation rule (Section II)."""

import math
from typing import Any, NamedTuple

import numpy as np

from driftwind.clock import SLOTS_PER_HOUR
from driftwind.errors import InputError
from driftwind.model.compiled import inline, kernel
from driftwind.model.plant import Plant, serve
from driftwind.model.policies.base import Policy
from driftwind.model.settings import ModelSettings
from driftwind.model.window import Floats


class Rule(NamedTuple):
    v: float
    epsilon: float
    price_cap: float


def rule_of(settings: ModelSettings) -> Rule:
    """The rule in force, or an InputError where no V can keep the deadline."""
    v, epsilon = settings.v_in_force, settings.epsilon_in_force
    if v is None:
        shortest = math.floor(settings.demand_max_mw / epsilon) + 2 if epsilon else 4
        raise InputError(
            f"No v lets the paper's rule promise deadline_slots = {settings.deadline_slots} at "
            f"epsilon = {epsilon:g}. Set a deadline of {shortest} slots or more, or raise epsilon."
        )
    return Rule(float(v), float(epsilon), float(settings.price_cap))


class Lyapunov(Policy):
    """Order all that is allowed when Q + Z > V·γ̂, and otherwise nothing."""

    def __init__(self, settings: ModelSettings) -> None:
        super().__init__(settings)
        self.rule = rule_of(settings)
        # Z now, the highest it has been, and Σ γ̂·x: what the theorems speak of.
        self.state["queue"] = np.zeros(3)

    def advance(self, plant: Plant, start: int, stop: int) -> None:
        allocate(plant, start, stop, self.rule, self.state["queue"])

    @property
    def deadline_slots(self) -> int | None:
        return super().deadline_slots if self.rule.epsilon else None

    def figures(self) -> dict[str, Any]:
        _, peak_virtual, ordered_cost = self.state["queue"].tolist()
        return {
            "v": self.rule.v,
            "epsilon": self.rule.epsilon,
            "max_virtual_queue_mwh": peak_virtual / SLOTS_PER_HOUR,
            "ordered_cost_usd": ordered_cost / SLOTS_PER_HOUR,
        }


@inline
def clipped(price: float, price_cap: float) -> float:
    """γ̂: the price held to the range that the proofs need."""
    return min(max(price, 0.0), price_cap)


@inline
def order(backlog: float, virtual: float, threshold: float, purchase_max_mw: float) -> float:
    """The paper's x, for the threshold V·γ̂."""
    return purchase_max_mw if backlog + virtual > threshold else 0.0


@inline
def next_virtual(
    virtual: float, backlog: float, wind_mw: float, order_mw: float, epsilon: float
) -> float:
    """The virtual queue Z, which grows by ε while anyone waits (Section II-A)."""
    return max(virtual - wind_mw - order_mw + (epsilon if backlog > 0 else 0.0), 0.0)


@kernel
def allocate(plant: Plant, start: int, stop: int, rule: Rule, queue: Floats) -> None:
    backlog = plant.backlog[start]
    virtual, peak_virtual, ordered_cost = queue[0], queue[1], queue[2]
    for t in range(max(start, 0), stop):  # A start known not to be negative spares index checks.
        price, wind_mw = clipped(plant.price[t], rule.price_cap), plant.supply_mw[t]
        order_mw = order(backlog, virtual, rule.v * price, plant.purchase_max_mw)
        virtual = next_virtual(virtual, backlog, wind_mw, order_mw, rule.epsilon)
        backlog = serve(plant, t, backlog, wind_mw, order_mw)
        peak_virtual = max(peak_virtual, virtual)
        ordered_cost += price * order_mw
    queue[0], queue[1], queue[2] = virtual, peak_virtual, ordered_cost
