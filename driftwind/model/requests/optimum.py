"""The least cost with perfect foresight, as a flow from slots to requests.

The amounts that the slots can deliver together form a polymatroid, so greed is exact: take each
slot's wind and market in order of price, and let each deliver all it can without taking from an
earlier one. That serves the most energy too, so under a purchase limit it misses the least.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from driftwind.model.compiled import inline, kernel
from driftwind.model.offers import Carried, Offers, Trial, capped_prices, plain_offers
from driftwind.model.requests.parameters import RequestParameters
from driftwind.model.requests.stays import DUST, Dispatch, Stays, first_cells
from driftwind.model.slot_arrays import Floats, Integers, SlotArrays

_UNSEEN, _SPENT = -1, -2  # In place of a depth. No path from a spent node leads to any need.


class _Network(NamedTuple):
    """Nodes are the requests, then the slots. A request's arcs are its cells, and hand back."""

    first_arc: Integers  # Of each node, and one more.
    head: NDArray[np.uint32]  # Unsigned, so that numba skips its check for a negative index.
    twin: NDArray[np.uint32]  # The arc that runs the other way.
    room_mw: Floats
    need: Floats  # Of each node.
    dust: float


class _Flow(NamedTuple):
    dispatch: Dispatch
    taken_mw: Floats  # Of each offer.
    marginal_price: Floats  # Of each node: that of the offer at which it was spent.
    missed: Floats  # By request.


def optimal_dispatch(window: SlotArrays, stays: Stays, parameters: RequestParameters) -> Dispatch:
    network, limit_mw = _network(stays, len(window)), parameters.purchase_max_mw or math.inf
    if window.tariff.demand_charge_usd_per_mw:
        return _under_peaks(window, stays, network, limit_mw)
    offers = plain_offers(window, limit_mw)
    return _flow(network, offers, offers.prices.argsort(axis=None, kind="stable")).dispatch


def _under_peaks(window: SlotArrays, stays: Stays, network: _Network, limit_mw: float) -> Dispatch:
    from driftwind.model.peaks import cheapest_schedule  # scipy is slow to load.

    prices, ends, requests = capped_prices(window), window.months.edges[1:], len(stays.row)
    order = prices.argsort(axis=None, kind="stable")
    missing_price = prices.max() + 1  # Above every offer, so that it misses the least.
    # What is carried is the energy of each request that stays over a month's end.
    month, request = np.nonzero((stays.first < ends[:, None]) & (ends[:, None] < stays.stop))
    first_cell = network.first_arc[request]
    before_the_end = list(map(slice, first_cell, first_cell + ends[month] - stays.first[request]))
    last_month = np.searchsorted(ends, stays.stop)

    def attempt(offers: Offers) -> Trial[Dispatch]:
        flow = _flow(network, offers, order)
        price = flow.marginal_price.clip(max=missing_price)
        served = np.array([flow.dispatch.power_mw[cells].sum() for cells in before_the_end])
        missed_cost = np.bincount(last_month, flow.missed * missing_price, len(ends))
        return Trial(
            schedule=flow.dispatch,
            taken_mw=flow.taken_mw,
            marginal_price=price[requests:],
            unserved_cost=missed_cost.astype(np.float64),
            served=served,
            price_before=price[request],
            price_after=price[request],
        )

    chargers_mw = _present(stays, len(window), stays.limit_mw)
    carried = Carried(month, np.zeros(len(month)), stays.energy[request])
    limit_mw, mean_mw = min(limit_mw, chargers_mw.max()), stays.energy.sum() / len(window)
    return cheapest_schedule(window, limit_mw, mean_mw, carried, attempt)


def _network(stays: Stays, slots: int) -> _Network:
    cells = first_cells(stays)
    network = _Network(
        first_arc=np.concatenate([cells, cells[-1] + np.cumsum(_present(stays, slots))]),
        head=np.empty(2 * cells[-1], np.uint32),
        twin=np.empty(2 * cells[-1], np.uint32),
        room_mw=np.zeros(2 * cells[-1]),
        need=np.concatenate([stays.energy, np.zeros(slots)]),
        dust=stays.energy.min() * DUST / slots,
    )
    _connect(network, stays, network.first_arc[len(stays.row) :].copy())
    return network


def _present(stays: Stays, slots: int, weights: Floats | None = None) -> Integers:
    """The requests in each slot, or the sum of their weights."""
    coming, going = (np.bincount(edge, weights, slots + 1) for edge in (stays.first, stays.stop))
    return np.cumsum(coming - going)[:slots]


def _flow(empty: _Network, offers: Offers, order: Integers) -> _Flow:
    """`order` is that of the offers' prices."""
    network = empty._replace(room_mw=empty.room_mw.copy(), need=empty.need.copy())
    nodes, slots = len(network.need), offers.prices.shape[1]
    search = _Search(np.full(nodes, _UNSEEN), *np.empty((3, nodes), np.int64))
    taken_mw, price = np.zeros(offers.prices.shape), np.full(nodes, np.inf)
    _fill(network, search, offers, order, taken_mw.ravel(), price)
    power_mw = network.room_mw[: len(network.room_mw) // 2].copy()
    dispatch = Dispatch(power_mw, taken_mw[0], taken_mw[1:].sum(axis=0))
    return _Flow(dispatch, taken_mw, price, network.need[: nodes - slots])


class _Search(NamedTuple):
    depth: Integers
    next_arc: Integers
    queue: Integers
    path: Integers


@kernel
def _connect(network: _Network, stays: Stays, free_arc: Integers) -> None:
    first_arc, head, twin, room_mw, _, _ = network
    requests = len(stays.row)
    for request in range(requests):
        for t in range(stays.first[request], stays.stop[request]):
            back, forth = first_arc[request] + t - stays.first[request], free_arc[t]
            free_arc[t] += 1
            head[back], twin[back] = requests + t, forth
            head[forth], twin[forth], room_mw[forth] = request, back, stays.limit_mw[request]


@kernel
def _fill(
    network: _Network,
    search: _Search,
    offers: Offers,
    order: Integers,
    taken_mw: Floats,
    marginal_price: Floats,
) -> None:
    """Dinic's algorithm from each offer in turn."""
    depth, queue = search.depth, search.queue
    prices, offered_mw, slots = (
        offers.prices.ravel(),
        offers.sizes_mw.ravel(),
        offers.prices.shape[1],
    )
    for offer in order:
        source = len(depth) - slots + offer % slots
        while offered_mw[offer] - taken_mw[offer] > network.dust and depth[source] != _SPENT:
            seen, need_depth = _layer(network, search, source)
            if need_depth:
                left_mw = offered_mw[offer] - taken_mw[offer]
                sent_mw = _send(network, search, source, need_depth, left_mw)
                taken_mw[offer] = (
                    taken_mw[offer] + sent_mw if sent_mw < left_mw else offered_mw[offer]
                )
            for place in range(seen):
                depth[queue[place]] = _UNSEEN if need_depth else _SPENT
                if not need_depth:
                    marginal_price[queue[place]] = prices[offer]


@inline
def _layer(network: _Network, search: _Search, source: int) -> tuple[int, int]:
    """Give depths until a need is in sight. Returns how many got one, and the need's, or else 0."""
    first_arc, head, _, room_mw, need, dust = network
    depth, next_arc, queue, _ = search
    queue[0], depth[source], next_arc[source] = source, 0, first_arc[source]
    done, seen = 0, 1
    while done < seen:
        node, done = queue[done], done + 1
        for arc in range(np.uint64(first_arc[node]), np.uint64(first_arc[node + 1])):
            to = head[arc]
            if depth[to] == _UNSEEN and room_mw[arc] > dust:
                if need[to] > dust:
                    return seen, depth[node] + 1
                queue[seen], depth[to], next_arc[to] = to, depth[node] + 1, first_arc[to]
                seen += 1
    return seen, 0


@inline
def _send(
    network: _Network, search: _Search, source: int, need_depth: int, most_mw: float
) -> float:
    """Send along paths that go one layer deeper with each arc, until none is left."""
    first_arc, head, twin, room_mw, need, dust = network
    depth, next_arc, _, path = search
    sent_mw, node, steps = 0.0, source, 0
    while most_mw - sent_mw > dust:
        if need[node] > dust:
            amount = min(need[node], most_mw - sent_mw)
            for step in range(steps):
                amount = min(amount, room_mw[path[step]])
            for step in range(steps):
                room_mw[path[step]] -= amount
                room_mw[twin[path[step]]] += amount
            need[node] -= amount
            sent_mw, node, steps = sent_mw + amount, source, 0
            continue
        arc, end, deeper = next_arc[node], first_arc[node + 1], depth[node] + 1
        while arc < end:
            to = head[np.uint64(arc)]
            leads_on = need[to] > dust if deeper == need_depth else depth[to] == deeper
            if leads_on and room_mw[np.uint64(arc)] > dust:
                break
            arc += 1
        next_arc[node] = arc
        if arc < end:
            path[steps], node, steps = arc, int(head[arc]), steps + 1
        elif steps:
            steps -= 1
            node = int(head[twin[path[steps]]])
            next_arc[node] += 1
        else:
            return sent_mw
    return most_mw
