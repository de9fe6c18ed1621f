"""The paper's allocation rule (Section II)."""

import math
from typing import NamedTuple

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.errors import InputError
from driftwind.model.compiled import inline, kernel
from driftwind.model.parameters import Parameters
from driftwind.model.plant import Plant, serve
from driftwind.model.policies.base import Policy
from driftwind.model.slot_arrays import Records, new_records
from driftwind.model.tariff import purchase_price


class LyapunovRule(NamedTuple):
    v: float
    epsilon: float
    price_cap: float


def rule_of(parameters: Parameters) -> LyapunovRule:
    """The rule in force, or an InputError where no V can keep the deadline."""
    v, epsilon = parameters.v, parameters.epsilon
    if v is None:
        shortest = math.floor(parameters.promised_peak_mw / epsilon) + 2 if epsilon else 4
        raise InputError(
            f"No v lets the paper's rule promise deadline_slots = {parameters.deadline_slots} at "
            f"epsilon = {epsilon:g}. Set a deadline of {shortest} slots or more, or raise epsilon."
        )
    return LyapunovRule(v, epsilon, parameters.price_cap)


class Lyapunov(Policy):
    """Order all that is allowed when Q + Z > V·γ̂, and otherwise nothing."""

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.rule = rule_of(parameters)
        # Z now, the highest it has been, and Σ γ̂·x: what the theorems speak of.
        self.state["queue"] = new_records("virtual", "peak_virtual", "ordered_cost")

    def advance(self, plant: Plant, start: int, stop: int) -> None:
        allocate(plant, start, stop, self.rule, self.state["queue"])

    def advance_with_bid(self, plant: Plant, t: int) -> float | None:
        bid = float(plant.backlog[t] + self.state["queue"][0]["virtual"]) / self.rule.v
        self.advance(plant, t, t + 1)
        # Prices are clipped at the cap, so above it the rule buys at any price.
        return bid if plant.backlog[t] > plant.supply_mw[t] and bid <= self.rule.price_cap else None

    def forget_trial_run(self) -> None:
        self.state["queue"][:] = 0

    @property
    def deadline_slots(self) -> int | None:
        return super().deadline_slots if self.rule.epsilon else None

    def figures(self) -> dict[str, float]:
        queue = self.state["queue"][0]
        return {
            "v": self.rule.v,
            "epsilon": self.rule.epsilon,
            "max_virtual_queue_mwh": queue["peak_virtual"] / SLOTS_PER_HOUR,
            "ordered_cost_usd": queue["ordered_cost"] / SLOTS_PER_HOUR,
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
def allocate(plant: Plant, start: int, stop: int, rule: LyapunovRule, queue: Records) -> None:
    backlog, now = plant.backlog[start], queue[0]
    virtual, peak_virtual, ordered_cost = now["virtual"], now["peak_virtual"], now["ordered_cost"]
    for t in range(max(start, 0), stop):  # A start known not to be negative spares index checks.
        price = clipped(purchase_price(plant.tariff, plant.spot[t]), rule.price_cap)
        wind_mw = plant.supply_mw[t]
        order_mw = order(backlog, virtual, rule.v * price, plant.purchase_max_mw)
        virtual = next_virtual(virtual, backlog, wind_mw, order_mw, rule.epsilon)
        backlog = serve(plant, t, backlog, wind_mw, order_mw)
        peak_virtual = max(peak_virtual, virtual)
        ordered_cost += price * order_mw
    now["virtual"], now["peak_virtual"], now["ordered_cost"] = virtual, peak_virtual, ordered_cost
