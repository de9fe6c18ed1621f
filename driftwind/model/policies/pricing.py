"""The paper's joint pricing and allocation rule (Section III)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from driftwind.model.compiled import inline, kernel
from driftwind.model.demand_curves import (
    Curve,
    OwnCurve,
    best_offer,
    curve_of,
    demand_state,
    expected_mw,
)
from driftwind.model.draws import binomial
from driftwind.model.knowledge import newest_prices
from driftwind.model.parameters import Parameters
from driftwind.model.plant import Plant
from driftwind.model.policies.lyapunov import Lyapunov, LyapunovRule, allocate
from driftwind.model.slot_arrays import Floats, Records, SlotArrays


class Customers(NamedTuple):
    number: int
    demand_max_mw: float
    off_peak: float
    seed: int


class Quote(NamedTuple):
    offer: float
    accepting: bool  # The paper's b.
    expected_mw: float


class Pricing(Lyapunov):
    """`lyapunov`, with the demand of each slot drawn by that slot's offer.

    `advance` only allocates, for demand that is already on the tape; `sell` does it all.
    """

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.curve = curve_of(parameters)
        self.customers = Customers(
            parameters.customers,
            parameters.demand_max_mw,
            parameters.off_peak_demand,
            parameters.seed,
        )

    def quote(self, backlog: float, spot: float, week_slot: int) -> Quote:
        cost, state = backlog / self.rule.v, demand_state(week_slot, self.customers.off_peak)
        if isinstance(self.curve, OwnCurve):
            return _judged(self.curve.best_offer(cost, state, spot), cost)
        return _judged(best_offer(self.curve, cost, state, spot), cost)

    def sell(self, plant: Plant) -> tuple[Floats, NDArray[np.bool_]]:
        """Run the whole tape. Returns each slot's offer, and whether requests were accepted."""
        offers, accepting = np.empty(len(plant.price)), np.empty(len(plant.price), dtype=np.bool_)
        if isinstance(self.curve, Curve):
            queue = self.state["queue"]
            _sell(plant, self.rule, queue, self.curve, self.customers, offers, accepting)
            return offers, accepting
        for t, spot in enumerate(plant.price.tolist()):
            offers[t], accepting[t], mean_mw = self.quote(
                plant.backlog[t], spot, plant.week_slot[t]
            )
            plant.demand_mw[t] = requests_mw(self.customers, mean_mw, plant.first_slot + t)
            self.advance(plant, t, t + 1)
        return offers, accepting

    def requests_at(self, window: SlotArrays, offers: Floats) -> Floats:
        """What the same customers would request at other offers."""
        spots = newest_prices(window.price, self.parameters.price_delay_slots)
        if isinstance(self.curve, Curve):
            return _requests_at(
                self.curve,
                self.customers,
                window.first_slot,
                window.week_slot,
                spots,
                offers,
            )
        demand_mw = np.empty(len(window))
        for t, spot in enumerate(spots.tolist()):
            state = demand_state(window.week_slot[t], self.customers.off_peak)
            mean_mw = self.curve.expected_mw(offers[t : t + 1], state, spot)[0]
            demand_mw[t] = requests_mw(self.customers, mean_mw, window.first_slot + t)
        return demand_mw


@inline
def requests_mw(customers: Customers, mean_mw: float, slot: int) -> float:
    """Binomial requests with the given mean."""
    asking = binomial(customers.number, mean_mw / customers.demand_max_mw, slot, customers.seed)
    return min(asking * (customers.demand_max_mw / customers.number), customers.demand_max_mw)


@inline
def _judged(best: tuple[float, float], cost: float) -> Quote:
    """Requests are refused when even the best offer has a negative value."""
    offer, mean_mw = best
    accepting = mean_mw * (offer - cost) >= 0
    return Quote(offer, accepting, mean_mw if accepting else 0.0)


@kernel
def _sell(
    plant: Plant,
    rule: LyapunovRule,
    queue: Records,
    curve: Curve,
    customers: Customers,
    offers: Floats,
    accepting: NDArray[np.bool_],
) -> None:
    for t in range(len(offers)):
        cost, state = (
            plant.backlog[t] / rule.v,
            demand_state(plant.week_slot[t], customers.off_peak),
        )
        offers[t], accepting[t], mean_mw = _judged(
            best_offer(curve, cost, state, plant.price[t]), cost
        )
        plant.demand_mw[t] = requests_mw(customers, mean_mw, plant.first_slot + t)
        allocate(plant, t, t + 1, rule, queue)


@kernel
def _requests_at(
    curve: Curve,
    customers: Customers,
    first_slot: int,
    week_slot: NDArray[np.int64],
    spot: Floats,
    offers: Floats,
) -> Floats:
    demand_mw = np.empty(len(offers))
    for t in range(len(offers)):
        state = demand_state(week_slot[t], customers.off_peak)
        mean_mw = expected_mw(curve, offers[t], state, spot[t])
        demand_mw[t] = requests_mw(customers, mean_mw, first_slot + t)
    return demand_mw
