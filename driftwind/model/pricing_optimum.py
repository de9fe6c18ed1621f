"""The most profit with perfect foresight, where demand equals its mean F.

At the optimum each slot's offer is the best against a marginal cost, which is the least price of
energy within that slot's deadline. Bisection finds all these costs at once. At a trial cost, let
every slot draw the demand that suits it, and serve that first in, first out, from all the wind and
market that cost less. Where demand falls due unserved, its whole busy period must cost more, and
nothing else does. The two parts share no energy, so each is split again on its own.

Where the cost reaches the highest offer, some curves still draw demand. Such slots are accepted
while cheaper energy lasts, which may not be the best choice of them. So the result has a gap to
its upper bound, which comes from pricing each slot's energy by the costs (weak duality).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.model.compiled import inline, kernel
from driftwind.model.demand_curves import Curve, best_offer, demand_state
from driftwind.model.plant import Plant
from driftwind.model.slot_arrays import Floats, Integers, SlotArrays

_PRECISION = 1e-7  # Of the costs, as a share of `offer_max`.

Flags = NDArray[np.bool_]


class BestOffers(NamedTuple):
    offers: Floats
    accepting: Flags
    demand_mw: Floats
    profit_bound_usd: float  # No offers and no purchases earn more.


class _Market(NamedTuple):
    """By slot. After the last comes one more, in which any backlog is settled."""

    price: Floats
    wind_price: Floats  # What the wind earns if it is not used.
    wind_mw: Floats
    purchase_max_mw: Floats
    deadline_slots: int


def best_offers(plant: Plant, window: SlotArrays, curve: Curve, off_peak: float) -> BestOffers:
    """Customers compare offers with `plant.spot`, and energy costs the window's prices."""
    slots = len(window)
    market = _Market(
        np.append(window.purchase_price, window.settlement_price),
        np.append(window.export_price, 0),
        np.append(plant.supply_mw, 0),
        np.append(np.full(slots, plant.purchase_max_mw), slots * curve.demand_max_mw),
        min(plant.deadline_slots, slots),
    )
    found = BestOffers(np.empty(slots), np.ones(slots, np.bool_), np.empty(slots), 0.0)
    lowest = min(float(market.price.min()), 0.0) - 1
    cost = _marginal_costs(plant, market, curve, off_peak, lowest, found)
    # The costs are rounded up. For the bound they are rounded down, to below each price in use.
    rounding = _PRECISION * curve.offer_max
    energy = _highest_before(cost - rounding, market.deadline_slots, lowest)
    on_sales = found.demand_mw * (found.offers - cost) + curve.demand_max_mw * rounding
    on_energy = market.wind_mw * np.maximum(energy, market.wind_price)
    on_energy += market.purchase_max_mw * (energy - market.price).clip(min=0)
    return found._replace(profit_bound_usd=float(on_sales.sum() + on_energy.sum()) / SLOTS_PER_HOUR)


def _highest_before(cost: Floats, deadline_slots: int, lowest: float) -> Floats:
    """For each slot and the settlement, the highest cost of any demand that it could serve."""
    highest, covered = np.append(lowest, cost), 1
    while covered < deadline_slots:
        more = min(covered, deadline_slots - covered)
        highest[more:] = np.maximum(highest[more:], highest[:-more])
        covered += more
    return highest


@kernel
def _marginal_costs(
    plant: Plant, market: _Market, curve: Curve, off_peak: float, lowest: float, found: BestOffers
) -> Floats:
    """The costs, with `found` filled in at them. A part is a range of `asking` and of `serving`."""
    slots = len(found.offers)
    asking, serving = np.arange(slots), np.arange(slots + 1)
    ask_is_dear, serve_is_dear = np.empty(slots, np.bool_), np.empty(slots + 1, np.bool_)
    cost, spare = np.empty(slots), np.empty(slots + 1, np.int64)
    parts = [(0, slots, 0, slots + 1, lowest, curve.offer_max)]
    while parts:
        first, stop, first_serving, stop_serving, low, high = parts.pop()
        asks, serves = asking[first:stop], serving[first_serving:stop_serving]
        trial = (low + high) / 2
        settled = high - low <= _PRECISION * curve.offer_max or not low < trial < high
        for t in asks:
            cost[t] = high if settled else trial
            state = demand_state(plant.week_slot[t], off_peak)
            found.offers[t], found.demand_mw[t] = best_offer(curve, cost[t], state, plant.spot[t])
        if first == stop or (settled and high < curve.offer_max):
            continue
        _serve(market, found, trial, asks, serves, ask_is_dear, serve_is_dear, settled)
        if settled:
            continue
        middle = first + _cheap_first(asks, ask_is_dear, spare)
        middle_serving = first_serving + _cheap_first(serves, serve_is_dear, spare)
        parts.append((first, middle, first_serving, middle_serving, low, trial))
        parts.append((middle, stop, middle_serving, stop_serving, trial, high))
    return cost


@inline
def _serve(
    market: _Market,
    found: BestOffers,
    trial: float,
    asks: Integers,
    serves: Integers,
    ask_is_dear: Flags,
    serve_is_dear: Flags,
    refusing: bool,
) -> None:
    """Serve a part at the `trial` cost. Refuse what is left unserved, or flag it by its place."""
    ask_is_dear[: len(asks)], serve_is_dear[: len(serves)] = False, False
    reached, left_mw = 0, 0.0  # `left_mw` is what remains of the last slot reached.
    busy_ask = busy_serve = 0
    for place, t in enumerate(asks):
        if reached == 0 or serves[reached - 1] <= t:  # Earlier demand took none of its energy.
            while reached < len(serves) and serves[reached] <= t:
                reached += 1
            busy_ask, busy_serve, left_mw = place, reached, 0.0
        before, last = (reached, left_mw), t + market.deadline_slots
        left_mw -= found.demand_mw[t]
        while left_mw < 0 and reached < len(serves) and serves[reached] <= last:
            slot = serves[reached]
            left_mw += market.wind_mw[slot] * (trial > market.wind_price[slot])
            left_mw += market.purchase_max_mw[slot] * (trial > market.price[slot])
            reached += 1
        if left_mw < 0 and refusing:
            found.accepting[t], found.demand_mw[t] = False, 0.0
            reached, left_mw = before
        elif left_mw < 0:
            ask_is_dear[busy_ask : place + 1], serve_is_dear[busy_serve:reached] = True, True
            busy_ask, busy_serve, left_mw = place + 1, reached, 0.0


@inline
def _cheap_first(slots: Integers, is_dear: Flags, spare: Integers) -> int:
    """Put the cheap slots before the dear, each still in order of time, and count them."""
    cheap = dear = 0
    for place in range(len(slots)):
        if is_dear[place]:
            spare[dear] = slots[place]
            dear += 1
        else:
            slots[cheap] = slots[place]
            cheap += 1
    for place in range(dear):
        slots[cheap + place] = spare[place]
    return cheap
