"""Customers who answer an offer. Every seller meets the same ones."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from driftwind.model.compiled import inline, kernel
from driftwind.model.demand_curves import Curve, best_offer, curve_of, demand_state, expected_mw
from driftwind.model.draws import binomial
from driftwind.model.knowledge import newest_prices
from driftwind.model.parameters import Parameters
from driftwind.model.plant import Plant
from driftwind.model.slot_arrays import Floats, Integers, SlotArrays


class Customers(NamedTuple):
    number: int
    demand_max_mw: float
    off_peak: float
    seed: int


class Quote(NamedTuple):
    offer: float
    accepting: bool  # The paper's b.
    expected_mw: float


class Shop(NamedTuple):
    """What a kernel needs in order to sell, and where it notes each slot's quote."""

    curve: Curve
    customers: Customers
    offers: Floats
    accepting: NDArray[np.bool_]


NO_SHOP = Shop(Curve(0, *[0.0] * 5), Customers(0, 0.0, 0.0, 0), np.empty(0), np.empty(0, np.bool_))


def customers_of(parameters: Parameters) -> Customers:
    return Customers(
        parameters.customers, parameters.demand_max_mw, parameters.off_peak_demand, parameters.seed
    )


def requests_at(window: SlotArrays, parameters: Parameters, offers: Floats) -> Floats:
    """What the customers would request at these offers."""
    curve, customers = curve_of(parameters), customers_of(parameters)
    spots = newest_prices(window.spot, parameters.price_delay_slots)
    if isinstance(curve, Curve):
        return _requests_at(curve, customers, window.first_slot, window.week_slot, spots, offers)
    demand_mw = np.empty(len(window))
    for t, spot in enumerate(spots.tolist()):
        state = demand_state(window.week_slot[t], customers.off_peak)
        mean_mw = curve.expected_mw(offers[t : t + 1], state, spot)[0]
        demand_mw[t] = requests_mw(customers, mean_mw, window.first_slot + t)
    return demand_mw


@inline
def requests_mw(customers: Customers, mean_mw: float, slot: int) -> float:
    """Binomial requests with the given mean."""
    asking = binomial(customers.number, mean_mw / customers.demand_max_mw, slot, customers.seed)
    return min(asking * (customers.demand_max_mw / customers.number), customers.demand_max_mw)


@inline
def judged(best: tuple[float, float], cost: float) -> Quote:
    """Requests are refused when even the best offer has a negative value."""
    offer, mean_mw = best
    accepting = mean_mw * (offer - cost) >= 0
    return Quote(offer, accepting, mean_mw if accepting else 0.0)


@inline
def sell_slot(shop: Shop, plant: Plant, t: int, spot: float, cost: float) -> None:
    """Make the offer that is best at this `cost` of a MWh, and put its requests on the tape."""
    state = demand_state(plant.week_slot[t], shop.customers.off_peak)
    quote = judged(best_offer(shop.curve, cost, state, spot), cost)
    shop.offers[t], shop.accepting[t] = quote.offer, quote.accepting
    plant.demand_mw[t] = requests_mw(shop.customers, quote.expected_mw, plant.first_slot + t)


@kernel
def _requests_at(
    curve: Curve,
    customers: Customers,
    first_slot: int,
    week_slot: Integers,
    spot: Floats,
    offers: Floats,
) -> Floats:
    demand_mw = np.empty(len(offers))
    for t in range(len(offers)):
        state = demand_state(week_slot[t], customers.off_peak)
        mean_mw = expected_mw(curve, offers[t], state, spot[t])
        demand_mw[t] = requests_mw(customers, mean_mw, first_slot + t)
    return demand_mw
