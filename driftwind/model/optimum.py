"""The least settled cost with perfect foresight, exactly, in one pass.

The least cost of having served a given total by slot t is convex and piecewise linear in that
total, so it is a book of offers sorted by price. Each slot adds two: its wind at the export price
and the market at the purchase price. Nobody can be served before asking, which withdraws the
dearest offers. Demand that falls due takes the cheapest. At the end, an offer is taken if it beats
the settlement price.
"""

import numpy as np
from numpy.typing import NDArray

from driftwind.model.compiled import inline, kernel
from driftwind.model.offers import Carried, Offers, Trial, plain_offers
from driftwind.model.plant import Plant, follow
from driftwind.model.slot_arrays import Floats, SlotArrays


def run_optimum(plant: Plant, window: SlotArrays) -> None:
    """Plan the whole tape, then carry the plan out."""
    if window.tariff.demand_charge_usd_per_mw:
        taken_mw = _under_peaks(plant, window)
    else:
        offers = plain_offers(window, plant.purchase_max_mw)
        taken_mw, _ = take_offers(
            offers, plant.demand_mw, plant.deadline_slots, window.settlement_price
        )
    follow(plant, 0, taken_mw[0], taken_mw[1:].sum(axis=0))


def _under_peaks(plant: Plant, window: SlotArrays) -> Floats:
    from driftwind.model.peaks import cheapest_schedule  # scipy is slow to load.

    demand_mw, ends = plant.demand_mw, window.months.edges[1:-1]
    arrived = np.concatenate([[0], np.cumsum(demand_mw)])
    # What is carried is the total that has been served as each month ends, beyond what is due.
    due = arrived[np.maximum(ends - plant.deadline_slots, 0)]
    carried = Carried(np.arange(len(ends)), np.zeros(len(ends)), arrived[ends - 1] - due)

    def attempt(offers: Offers) -> Trial[Floats]:
        settlement = window.settlement_price
        taken_mw, price = take_offers(offers, demand_mw, plant.deadline_slots, settlement)
        served = taken_mw.sum(axis=0).cumsum()
        unserved_cost = np.append(np.zeros(len(ends)), (arrived[-1] - served[-1]) * settlement)
        early = served[ends - 1] - due
        return Trial(taken_mw, taken_mw, price, unserved_cost, early, price[ends - 1], price[ends])

    limit_mw = min(plant.purchase_max_mw, float(arrived[-1]))
    return cheapest_schedule(window, limit_mw, float(demand_mw.mean()), carried, attempt)


@kernel
def take_offers(
    offers: Offers, demand_mw: Floats, deadline_slots: int, settlement_price: float
) -> tuple[Floats, Floats]:
    """How much of each offer to take, and the marginal price of energy in each slot."""
    slots, prices, sizes = len(demand_mw), offers.prices.ravel(), offers.sizes_mw.flatten()
    taken = np.zeros(len(prices))
    # In each slot: the dearest offer that was taken, and the cheapest that was withdrawn.
    floor, ceiling = np.full(slots, -np.inf), np.full(slots, np.inf)
    # The book is book[low:high], cheapest first, with room to grow at either end.
    book = np.empty(2 * len(prices), np.uint32)
    low = high = len(prices)
    on_offer = waiting = 0.0
    for t in range(1, slots):
        waiting += demand_mw[t - 1]
        for offer in range(t, len(prices), slots):
            if sizes[offer] > waiting:  # A huge limit would swamp the sums.
                sizes[offer], ceiling[t] = waiting, min(ceiling[t], prices[offer])
            if sizes[offer] > 0:
                low, high = _insert(book, low, high, prices, offer)
                on_offer += sizes[offer]
        while low < high and on_offer > waiting:
            dearest = book[high - 1]
            ceiling[t] = min(ceiling[t], prices[dearest])
            if sizes[dearest] > on_offer - waiting:
                sizes[dearest] -= on_offer - waiting
                on_offer = waiting
            else:
                on_offer -= sizes[dearest]
                high -= 1
        due = demand_mw[t - deadline_slots] if t >= deadline_slots else 0.0
        on_offer, waiting = on_offer - due, waiting - due
        while low < high and due > 0:
            cheapest = book[low]
            amount, floor[t] = min(due, sizes[cheapest]), prices[cheapest]
            taken[cheapest] += amount
            sizes[cheapest] -= amount
            due -= amount
            low += int(sizes[cheapest] <= 0)
    for offer in book[low:high]:
        if prices[offer] <= settlement_price:
            taken[offer] += sizes[offer]
    marginal, later = np.empty(slots), settlement_price
    for t in range(slots - 1, 0, -1):
        marginal[t] = later = min(max(later, floor[t]), ceiling[t])
    marginal[0] = prices.min()  # Nobody waits yet.
    return taken.reshape(offers.prices.shape), marginal


@inline
def _insert(
    book: NDArray[np.uint32], low: int, high: int, prices: Floats, offer: int
) -> tuple[int, int]:
    """Put an offer behind those at its price, so that ties go to the earlier slot."""
    place, span = low, high - low
    while span > 0:
        half = span // 2
        behind = prices[book[place + half]] <= prices[offer]
        place += (span - half) * behind
        span = half
    if place - low < high - place:
        for index in range(max(low, 1), place):
            book[index - 1] = book[index]
        book[place - 1] = offer
        return low - 1, high
    for index in range(high, max(place, 0), -1):
        book[index] = book[index - 1]
    book[place] = offer
    return low, high + 1
