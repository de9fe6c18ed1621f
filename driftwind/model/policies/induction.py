"""Exact backward induction over backlog, time of day, and Markov states of price and wind."""

from typing import NamedTuple

import numpy as np

from driftwind.domain.tariff import Tariff
from driftwind.model.compiled import inline, kernel
from driftwind.model.plant import unserved
from driftwind.model.slot_arrays import Floats
from driftwind.model.tariff import slot_cost


class Problem(NamedTuple):
    """A finite Markov decision process that repeats daily. Amounts are in levels of backlog.

    In each stage the wind serves first. Then, as in the paper, the supplier buys either the least
    or the most that it may, and demand arrives. A backlog between two levels moves to one of them
    at random, so that its mean is kept.
    """

    spot: Floats  # By stage of the day and price state.
    tariff: Tariff
    price_moves: Floats  # The chance of each next price state (column), from each state (row).
    wind: Floats  # By wind state.
    wind_moves: Floats
    demand: Floats  # By stage of the day.
    purchase_max: float
    limit: Floats  # On the backlog after each stage of the day. It stands in for the deadline.
    top: int  # The highest level.
    final_price: float  # Of the backlog that is left at the horizon.


@kernel
def solve(problem: Problem, stages: int) -> Floats:
    """The least expected cost of all that follows each stage of the first day, up to `stages`.

    It is indexed by the stage, its wind state, its price state and the level that it ends on.
    """
    day, prices = problem.spot.shape
    winds, levels = len(problem.wind), problem.top + 1
    ahead = np.empty((min(day, stages), winds, prices, levels))
    value, scratch = np.empty((winds, prices, levels)), np.empty((winds, prices, levels))
    for level in range(levels):
        value[:, :, level] = problem.final_price * level
    for stage in range(stages - 1, -1, -1):
        _expect(problem, value, scratch, ahead[stage % day])
        _minimise(problem, stage % day, ahead[stage % day], value)
    return ahead


@inline
def _expect(problem: Problem, value: Floats, scratch: Floats, ahead: Floats) -> None:
    """Average over the next states. The two chains are independent, so one at a time will do."""
    winds, prices, levels = value.shape
    scratch[:], ahead[:] = 0.0, 0.0
    for wind in range(winds):
        for price in range(prices):
            for following in range(prices):
                chance = problem.price_moves[price, following]
                for level in range(levels):
                    scratch[wind, price, level] += chance * value[wind, following, level]
    for wind in range(winds):
        for following in range(winds):
            chance = problem.wind_moves[wind, following]
            for price in range(prices):
                for level in range(levels):
                    ahead[wind, price, level] += chance * scratch[following, price, level]


@inline
def _minimise(problem: Problem, stage: int, ahead: Floats, value: Floats) -> None:
    """Bellman's equation."""
    winds, prices, levels = value.shape
    demand = problem.demand[stage]
    value[:] = np.inf
    for wind in range(winds):
        for level in range(levels):
            waiting = unserved(float(level), problem.wind[wind], 0.0)
            spare = max(problem.wind[wind] - level, 0.0)
            most = min(waiting, problem.purchase_max)
            least = min(max(waiting + demand - problem.limit[stage], 0.0), most)
            for purchase in (least, most):
                after = min(waiting - purchase + demand, problem.top)
                low = min(int(after), problem.top - 1)
                up = after - low
                for price in range(prices):
                    later = (1 - up) * ahead[wind, price, low] + up * ahead[wind, price, low + 1]
                    spot = problem.spot[stage, price]
                    cost = slot_cost(problem.tariff, spot, purchase, spare) + later
                    value[wind, price, level] = min(value[wind, price, level], cost)
