"""The two backward recursions, each against a search of everything on a tiny case."""

import math
from itertools import product

import numpy as np
import pytest

from driftwind.domain.tariff import Tariff
from driftwind.model.policies.analogs import Analogs
from driftwind.model.policies.induction import Problem, solve
from driftwind.model.policies.reserve import CELLS, Steps, expected_worth


def tiny_problem(seed):
    rng = np.random.default_rng(seed)
    return Problem(
        spot=rng.uniform(-20, 80, (2, 3)),
        tariff=Tariff(export_share=0.5),
        price_moves=rng.dirichlet(np.ones(3), 3),
        wind=rng.uniform(0, 1.5, 2),
        wind_moves=rng.dirichlet(np.ones(2), 2),
        demand=rng.uniform(0.2, 1.2, 2),
        purchase_max=1.4,
        limit=rng.uniform(2, 3, 2),
        top=3,
        final_price=35.0,
    )


def searched(problem, stage, stages, wind, price, level):
    """The least expected cost after `stage`, by walking every path and every choice on it."""
    if stage + 1 == stages:
        return problem.final_price * level
    hour, expected = (stage + 1) % 2, 0.0
    for next_wind, next_price in product(range(2), range(3)):
        waiting = max(level - problem.wind[next_wind], 0)
        most = min(waiting, problem.purchase_max)
        needed = waiting + problem.demand[hour] - problem.limit[hour]
        costs = []
        for purchase in min(max(needed, 0), most), most:
            after = min(waiting - purchase + problem.demand[hour], problem.top)
            later = sum(
                (1 - abs(after - near))
                * searched(problem, stage + 1, stages, next_wind, next_price, near)
                for near in {math.floor(after), math.ceil(after)}
            )
            spot, spare = problem.spot[hour, next_price], max(problem.wind[next_wind] - level, 0)
            costs.append(spot * purchase - max(spot / 2, 0) * spare + later)
        chance = problem.wind_moves[wind, next_wind] * problem.price_moves[price, next_price]
        expected += chance * min(costs)
    return expected


@pytest.mark.parametrize("seed", range(3))
def test_dp_equals_brute_force(seed):
    problem, stages = tiny_problem(seed), 4
    ahead = solve(problem, stages)
    assert ahead.shape == (2, 2, 3, 4)
    for stage, *state in np.ndindex(ahead.shape):
        assert ahead[stage, *state] == pytest.approx(searched(problem, stage, stages, *state))


@pytest.mark.parametrize("seed", range(10))
def test_with_one_future_the_planner_s_worth_is_the_slope_of_the_least_cost(seed):
    rng = np.random.default_rng(seed)
    steps, purchase_max = 12, 7
    adder, export = (0, 0) if seed % 2 else (5, 12)
    spot, wind = rng.uniform(-30, 60, steps), rng.integers(0, 6, steps)
    price = spot + adder
    wind_price = price.clip(0, export)
    due, full = rng.integers(2, 7, steps), rng.integers(CELLS - 2, CELLS + 1, steps)
    final = np.sort(rng.uniform(-10, 50, CELLS))[::-1].astype(np.float32)

    least = -np.concatenate([[0], final.cumsum()])
    for step in reversed(range(steps)):
        least = [
            min(
                price[step] * purchase + wind_price[step] * used + least[after]
                for purchase, used in product(range(purchase_max + 1), range(wind[step] + 1))
                if 0 <= (after := reserve + purchase + used - due[step]) <= full[step]
            )
            for reserve in range(CELLS + 1)
        ]

    rows = (values[:, None] * 1.0 for values in (spot, wind, np.ones(steps)))
    analogs = Analogs(*rows, np.zeros(steps))
    store = Steps(np.ones(steps, np.int64), due * 1.0, full * 1.0, cell=1.0)
    worth = expected_worth(
        analogs, store, Tariff(adder * 1.0, 0.0, export * 1.0), float(purchase_max), 1e30, final
    )
    assert worth[0] == pytest.approx(-np.diff(least), abs=1e-3)
