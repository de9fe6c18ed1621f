"""Requests: the optimum's speed, the planner's savings, and growth with the size of the log."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from benchmarks import data
from benchmarks.measure import Row, best_seconds, tenfold_rows
from driftwind import simulate
from driftwind.domain.clock import SLOT, SLOTS_PER_HOUR
from driftwind.domain.policies import allocators_for
from driftwind.scenario.slots_context import SlotsContext
from driftwind.sources.synthetic_requests import synthetic_requests
from tests.support.requests_model import optimum_program
from tests.support.tariff_model import FULL

WIND_SHARE = 0.35  # Of the requests' energy, as in the real cases.

Case = tuple[pd.DataFrame, pd.DataFrame]


def rows() -> Iterator[Row]:
    at_homes = {
        name: at_homes_of(slots) for name, slots in (data.markets() or data.windows()).items()
    }
    cases = data.real_logs() if data.IS_REAL else at_homes
    yield min(map(_optimum_row, cases.items()), key=lambda row: row.value)
    if data.IS_REAL:
        shares = {name: _captured(*case) for name, case in cases.items()}
        yield _shares_row("real logs, mean", np.mean, shares, at_least=0.79)
        yield _shares_row("real logs, worst", np.min, shares, at_least=0.66)
    shares = {name: _captured(*case) for name, case in at_homes.items()}
    yield _shares_row("synthetic homes, worst", np.min, shares, at_least=0.66)
    yield from _scaling_rows(*max(cases.values(), key=lambda case: len(case[1])))
    seconds = max(
        best_seconds(partial(simulate, slots, "planner", requests=requests), 3)
        for slots, requests in cases.values()
    )
    yield Row("seconds for planner on requests", seconds, "the slowest log", at_most=1)


def _optimum_row(named: tuple[str, Case]) -> Row:
    """The solver alone: the program is built before the clock starts."""
    name, (slots, requests) = named
    program, costs_usd = optimum_program(slots, requests), []
    highs = best_seconds(lambda: costs_usd.append(linprog(**program, method="highs").fun), 1)
    run = partial(simulate, slots, "optimum", requests=requests)
    np.testing.assert_allclose(run().figures.cost_usd, costs_usd[0], rtol=1e-6)
    ours = best_seconds(run, 10)
    detail = f"the worst log, {name}: {ours * 1000:.0f} ms against {highs * 1000:.0f} ms"
    return Row("optimum of requests against HiGHS, times faster", highs / ours, detail, at_least=10)


def _captured(slots: pd.DataFrame, requests: pd.DataFrame) -> float:
    immediate, planner, optimum = (
        simulate(slots, policy, requests=requests).figures.cost_usd
        for policy in ("immediate", "planner", "optimum")
    )
    return (immediate - planner) / (immediate - optimum)


def _shares_row(
    name: str, summed_up: Callable[[list[float]], float], shares: dict[str, float], at_least: float
) -> Row:
    detail = ", ".join(f"{case} {share:.2f}" for case, share in shares.items())
    share = summed_up(list(shares.values()))
    return Row(f"planner's savings on {name}", share, detail, data.on_real_data(at_least))


def at_homes_of(slots: pd.DataFrame) -> Case:
    first, last = slots["slot_start_utc"].iloc[[0, -1]].dt.date
    requests = synthetic_requests("home", first, last, SlotsContext.of(slots).timezone)
    start, end = slots["slot_start_utc"].iloc[[0, -1]]
    requests = requests[(requests["arrival_utc"] >= start) & (requests["departure_utc"] <= end)]
    wind_kwh = slots["supply_mw"].sum() * 1000 / SLOTS_PER_HOUR
    return _with_wind_times(WIND_SHARE * requests["energy_kwh"].sum() / wind_kwh, slots), requests


def _scaling_rows(slots: pd.DataFrame, requests: pd.DataFrame) -> Iterator[Row]:
    """The same months with ten times the cars, no two alike, and ten times the wind."""
    random, crowd = np.random.default_rng(0), pd.concat([requests] * 10, ignore_index=True)
    shift = random.integers(-6, 7, len(crowd)) * np.timedelta64(SLOT)
    crowd["arrival_utc"] += shift
    crowd["departure_utc"] += shift
    crowd["energy_kwh"] *= random.uniform(0.8, 1.2, len(crowd))
    windy = _with_wind_times(10, slots)
    runs = {
        policy: (
            partial(_schedule, slots, requests, policy),
            partial(_schedule, windy, crowd, policy),
        )
        for policy in allocators_for("requests")
    }
    yield from tenfold_rows("requests", runs)
    charged = {
        policy: (partial(runs[policy][0], **FULL), partial(runs[policy][1], **FULL))
        for policy in ("planner", "optimum")
    }
    yield from tenfold_rows("requests, with the full tariff", charged)


def _schedule(
    slots: pd.DataFrame, requests: pd.DataFrame, policy: str, **tariff: object
) -> pd.DataFrame | None:
    return simulate(slots, policy, requests=requests, **tariff).schedule


def _with_wind_times(factor: float, slots: pd.DataFrame) -> pd.DataFrame:
    return slots.assign(**slots.filter(like="supply_") * factor)
