"""The stochastic dynamic program that the paper names as its rival (Papavasiliou and Oren)."""

from typing import NamedTuple

import numpy as np

from driftwind.domain.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.model.compiled import inline, kernel
from driftwind.model.parameters import Parameters
from driftwind.model.plant import Plant, serve_in_time
from driftwind.model.policies.base import Policy
from driftwind.model.policies.baselines import Deadline
from driftwind.model.policies.induction import Problem, solve
from driftwind.model.policies.learning import TYPICAL_SLOTS, patience_slots
from driftwind.model.slot_arrays import Floats
from driftwind.model.tariff import purchase_price

# Both divide an hour's slots, so that states are equally likely.
PRICE_STATES = 6
WIND_STATES = 3
TOP_LEVEL = 16

_HOURS = SLOTS_PER_DAY // SLOTS_PER_HOUR


class _Chain(NamedTuple):
    """A Markov chain whose states are quantiles. A state may mean another value in each hour."""

    edges: Floats  # Between states, by hour.
    means: Floats  # By hour and state.
    moves: Floats  # The chance of each state an hour later (column), from each state (row).


class _Plan(NamedTuple):
    """A day's solved problem, and what is needed to place the real plant in it."""

    ahead: Floats
    price_edges: Floats
    wind_edges: Floats
    demand_mw: Floats  # By hour.
    level: float  # MW·slots.


class DynamicProgram(Policy):
    """Each day, fit Markov chains of price and wind to the last two weeks, and solve exactly.

    Stages are hours, and days are counted from the cold start.
    """

    history_slots = TYPICAL_SLOTS + SLOTS_PER_DAY

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        # A plan follows from the tape alone, so it is no part of the saved state.
        self._planned_day = 0
        self._plan: _Plan | None = None

    def advance(self, plant: Plant, start: int, stop: int) -> None:
        while start < stop:
            day, slot = divmod(plant.elapsed + start, SLOTS_PER_DAY)
            day_start = start - slot
            if day != self._planned_day:
                first = max(day_start - TYPICAL_SLOTS, 0)
                prices = _ranked(plant.spot[first:day_start], PRICE_STATES, hours=_HOURS)
                winds = _ranked(plant.supply_mw[first:day_start], WIND_STATES, hours=1)
                self._planned_day, self._plan = day, _plan(plant, first, day_start, prices, winds)
            end = min(day_start + SLOTS_PER_DAY, stop)
            if self._plan is None:
                Deadline(self.parameters).advance(plant, start, end)
            else:
                _follow(plant, start, end, self._plan)
            start = end

    def advance_with_bid(self, plant: Plant, t: int) -> float | None:
        self.advance(plant, t, t + 1)
        if self._plan is None or plant.backlog[t] <= plant.supply_mw[t]:
            return None
        ahead, backlog = _outlook(plant, t, self._plan)
        # To end the hour on one of the lowest `buying` levels takes a purchase.
        levels = np.arange(TOP_LEVEL + 1)
        buying = np.count_nonzero(levels[:-1] * self._plan.level < backlog)
        slopes = (ahead[buying:] - ahead[:buying, None]) / (levels[buying:] - levels[:buying, None])
        return float(slopes.min(axis=1).max())


def _ranked(values: Floats, states: int, hours: int) -> Floats:
    """Whole days of slots in order, by hour and state. numpy sorts far faster than a kernel."""
    by_hour = values.reshape(-1, hours, SLOTS_PER_HOUR).swapaxes(0, 1).reshape(hours, -1)
    return np.sort(by_hour).reshape(hours, states, -1)


@kernel
def _plan(plant: Plant, first: int, stop: int, prices: Floats, winds: Floats) -> _Plan | None:
    """The plan for the day from slot `stop`, or None if the days before it had no demand."""
    demand_mw, patience = _hourly_means(plant.demand_mw[first:stop]), patience_slots(plant)
    most_waiting = _most_waiting(demand_mw, patience)
    level = most_waiting.max() / TOP_LEVEL
    if level <= plant.dust:
        return None
    price = _fit_chain(plant.spot[first:stop], prices)
    wind = _fit_chain(plant.supply_mw[first:stop], winds)
    levels_per_mw = SLOTS_PER_HOUR / level
    problem = Problem(
        spot=price.means,
        tariff=plant.tariff,
        price_moves=price.moves,
        wind=wind.means[0] * levels_per_mw,
        wind_moves=wind.moves,
        demand=demand_mw * levels_per_mw,
        purchase_max=plant.purchase_max_mw * levels_per_mw,
        limit=most_waiting * (1 / level),
        top=TOP_LEVEL,
        final_price=purchase_price(plant.tariff, price.means.mean()),
    )
    ahead = solve(problem, _HOURS + patience // SLOTS_PER_HOUR)
    return _Plan(ahead, price.edges, wind.edges[0], demand_mw, level)


@inline
def _hourly_means(values: Floats) -> Floats:
    """Of whole days of slots."""
    means = np.zeros(_HOURS)
    for slot, value in enumerate(values):
        means[slot // SLOTS_PER_HOUR % _HOURS] += value
    return means * (_HOURS / len(values))


@inline
def _most_waiting(demand_mw: Floats, deadline_slots: int) -> Floats:
    """The demand of the last `deadline_slots` at the end of each hour, given that of each hour."""
    most = np.zeros(_HOURS)
    for hour in range(_HOURS):
        for age_slots in range(0, deadline_slots, SLOTS_PER_HOUR):
            slots = min(deadline_slots - age_slots, SLOTS_PER_HOUR)
            most[hour] += slots * demand_mw[(hour - age_slots // SLOTS_PER_HOUR) % _HOURS]
    return most


@inline
def _fit_chain(values: Floats, ranked: Floats) -> _Chain:
    """From whole days of slots, and the same `_ranked`."""
    hours, states, each = ranked.shape
    edges, means = np.zeros((hours, states - 1)), np.zeros((hours, states))
    moves = np.zeros((states, states))
    for hour in range(hours):
        for state in range(states):
            for rank in range(each):
                means[hour, state] += ranked[hour, state, rank]
            means[hour, state] /= each
            if state:
                edges[hour, state - 1] = (ranked[hour, state - 1, -1] + ranked[hour, state, 0]) / 2
    for slot in range(SLOTS_PER_HOUR, len(values)):
        moves[_state(edges, values, slot - SLOTS_PER_HOUR), _state(edges, values, slot)] += 1
    for state in range(states):
        # One more visit, spread evenly, gives a state that was never left somewhere to go.
        visits = 1.0
        for following in range(states):
            visits += moves[state, following]
        for following in range(states):
            moves[state, following] = (moves[state, following] + 1 / states) / visits
    return _Chain(edges, means, moves)


@inline
def _state(edges: Floats, values: Floats, slot: int) -> int:
    """That of a slot, counted from the start of a day."""
    state, hour = 0, slot // SLOTS_PER_HOUR % len(edges)
    for edge in range(edges.shape[1]):
        state += values[slot] > edges[hour, edge]
    return state


@inline
def _outlook(plant: Plant, t: int, plan: _Plan) -> tuple[Floats, float]:
    """The later cost of ending slot t on each level, and the backlog left by buying nothing."""
    hour, wind_mw = (plant.elapsed + t) % SLOTS_PER_DAY // SLOTS_PER_HOUR, plant.supply_mw[t]
    price_state = (plant.spot[t] > plan.price_edges[hour]).sum()
    ahead = plan.ahead[hour, (wind_mw > plan.wind_edges).sum(), price_state]
    return ahead, plant.backlog[t] - wind_mw + plan.demand_mw[hour]


@kernel
def _follow(plant: Plant, start: int, stop: int, plan: _Plan) -> None:
    """In each slot, buy down to the level that is best at the real price."""
    for t in range(start, stop):
        price, wind_mw = purchase_price(plant.tariff, plant.spot[t]), plant.supply_mw[t]
        ahead, backlog = _outlook(plant, t, plan)
        best = TOP_LEVEL
        for level in range(TOP_LEVEL - 1, -1, -1):
            if ahead[best] - ahead[level] > price * (best - level):
                best = level
        excess = backlog - best * plan.level
        # The top level only stands in for the deadline, which the guard knows exactly.
        serve_in_time(plant, t, wind_mw, max(excess, 0.0) if best < TOP_LEVEL else 0.0)
