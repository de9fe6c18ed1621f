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
from driftwind.model.plant import Plant, follow
from driftwind.model.slot_arrays import Floats
from driftwind.model.tariff import purchase_and_export_prices


def run_optimum(plant: Plant, settlement_price: float) -> None:
    """Plan the whole tape, then carry the plan out."""
    slots = len(plant.spot)
    purchase, export = purchase_and_export_prices(plant.tariff, plant.spot)
    prices = np.concatenate([export, purchase])
    sizes = np.concatenate([plant.supply_mw, np.full(slots, plant.purchase_max_mw)])
    taken = _take_offers(prices, sizes, plant.demand_mw, plant.deadline_slots, settlement_price)
    follow(plant, 0, taken[:slots], taken[slots:])


@kernel
def _take_offers(
    prices: Floats, sizes: Floats, demand_mw: Floats, deadline_slots: int, settlement_price: float
) -> Floats:
    """How much of each offer to take. Offers are each slot's wind, then each slot's market."""
    slots = len(demand_mw)
    taken = np.zeros(2 * slots)
    # The book is book[low:high], cheapest first, with room to grow at either end.
    book = np.empty(4 * slots, np.uint32)
    low = high = 2 * slots
    on_offer = waiting = 0.0
    for t in range(1, slots):
        waiting += demand_mw[t - 1]
        for offer in t, slots + t:
            sizes[offer] = min(sizes[offer], waiting)  # A huge limit would swamp the sums.
            if sizes[offer] > 0:
                low, high = _insert(book, low, high, prices, offer)
                on_offer += sizes[offer]
        while low < high and on_offer > waiting:
            dearest = book[high - 1]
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
            amount = min(due, sizes[cheapest])
            taken[cheapest] += amount
            sizes[cheapest] -= amount
            due -= amount
            low += int(sizes[cheapest] <= 0)
    for offer in book[low:high]:
        if prices[offer] <= settlement_price:
            taken[offer] += sizes[offer]
    return taken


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
