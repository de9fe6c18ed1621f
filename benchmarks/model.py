"""The model's speed and scaling on one window, against rivals in the same run."""

import logging
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import cache, partial
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from benchmarks.data import timed_window
from benchmarks.measure import Row, best_seconds, tenfold_rows
from driftwind import simulate, sweep
from driftwind.domain.policies import POLICIES
from driftwind.model.delays import Delays, measure_delays
from driftwind.model.parameters import Parameters
from driftwind.model.plant import new_plant
from driftwind.model.policies.lyapunov import Lyapunov
from driftwind.model.slot_arrays import SlotArrays
from driftwind.simulation.frames import VALUES, read_window
from driftwind.simulation.night import run_night
from tests.support.reference_model import highs_settled_cost_usd, optimum_program, plain_lyapunov
from tests.support.slots_model import parameters

COUNT_COMPILES = """
import sys, pandas, driftwind
from numba.core.event import install_recorder
from driftwind.domain.policies import POLICIES
slots = pandas.read_parquet(sys.argv[1])
with install_recorder("numba:run_pass") as recorder:
    for policy in POLICIES:
        driftwind.simulate(slots, policy)
    driftwind.sweep(slots, seeds=[0])
print(len(recorder.buffer))
"""


def rows() -> Iterator[Row]:
    yield from _optimum_rows()
    yield _kernel_row()
    yield _sweep_row()
    yield from _scaling_rows()
    yield _classes_row()
    yield _study_row()
    yield _cache_row()


def solver_seconds(slots: pd.DataFrame) -> float:
    """HiGHS alone: the program is built before the clock starts."""
    program = optimum_program(slots)
    return best_seconds(lambda: linprog(**program, method="highs"), repeats=3)


@cache
def highs_seconds() -> float:
    return solver_seconds(timed_window())


def _optimum_rows() -> Iterator[Row]:
    cost_usd = simulate(timed_window(), "optimum").summary["settled_cost_usd"]
    np.testing.assert_allclose(cost_usd, highs_settled_cost_usd(timed_window()), rtol=1e-9)
    ours = best_seconds(lambda: simulate(timed_window(), "optimum").trace, repeats=30)
    yield _faster("optimum against HiGHS", ours, highs_seconds(), at_least=100)
    if find_spec("pypsa"):
        np.testing.assert_allclose(cost_usd, _pypsa_settled_cost_usd(), rtol=1e-9)
        theirs = best_seconds(_pypsa_settled_cost_usd, repeats=2)
        yield _faster("optimum against PyPSA, model building included", ours, theirs)


def _pypsa_settled_cost_usd(deadline_slots: int = 415) -> float:
    """The backlog is a store that runs negative, and is bought out in the last slot."""
    import pypsa

    for name in "pypsa", "linopy":
        logging.getLogger(name).setLevel(logging.ERROR)
    pypsa.options.api.legacy_string_dtype = False
    price, supply_mw, demand_mw = (timed_window()[name] for name in VALUES)
    load_mw = demand_mw.shift(fill_value=0)
    not_due = load_mw.rolling(deadline_slots - 1, min_periods=1).sum()
    last = pd.Series(price.index == price.index[-1], dtype=float)
    network = pypsa.Network(snapshots=price.index)
    network.add("Bus", "bus")
    add = partial(network.add, bus="bus")
    add("Load", "demand", p_set=load_mw)
    add("Generator", "wind", p_nom=1, p_max_pu=supply_mw)
    add("Generator", "market", p_nom=400, marginal_cost=price)
    add("Generator", "settlement", p_nom=1, p_max_pu=last * not_due, marginal_cost=price.mean())
    add("Store", "backlog", e_nom=1, e_min_pu=(last - 1) * not_due, e_max_pu=0)
    network.optimize(
        io_api="direct", include_objective_constant=False, solver_options={"output_flag": False}
    )
    return float(network.objective + demand_mw.iloc[-1] * price.mean()) / 6


def _kernel_run(arrays: SlotArrays, settings: Parameters) -> Delays:
    plant = new_plant(arrays, settings)
    Lyapunov(settings).advance(plant, 0, len(arrays))
    return measure_delays(plant)


def _kernel_row() -> Row:
    kernel = partial(_kernel_run, read_window(timed_window()), parameters())
    loop = partial(plain_lyapunov, *(timed_window()[name].tolist() for name in VALUES))
    np.testing.assert_equal(kernel().longest_slots, loop()["max_delay_slots"])
    name = "lyapunov kernel with delays against a Python loop"
    return _faster(name, best_seconds(kernel, repeats=200), best_seconds(loop, 10), at_least=100)


def _sweep_row() -> Row:
    vs, epsilons = np.linspace(10, 320, 32), np.linspace(0, 87.5, 32)
    arrays = read_window(timed_window())
    grid = [parameters(v=v, epsilon=epsilon) for v, epsilon in product(vs, epsilons)]

    def singly() -> list[int]:
        return [_kernel_run(arrays, settings).longest_slots for settings in grid]

    together = partial(sweep, timed_window(), vs, epsilons)
    np.testing.assert_equal(together()["max_delay_slots"].tolist(), singly())
    name = "sweep of 1,024 settings against single kernel runs"
    return _faster(name, best_seconds(together, 10), best_seconds(singly, 3), at_least=3)


def _scaling_rows() -> Iterator[Row]:
    longer = pd.concat([timed_window()] * 10, ignore_index=True)
    start = longer["slot_start_utc"].iloc[0]
    longer["slot_start_utc"] = pd.date_range(start, periods=len(longer), freq="10min")
    runs = {
        policy: (partial(_trace, timed_window(), policy), partial(_trace, longer, policy))
        for policy in POLICIES
    }
    yield from tenfold_rows("slots", runs)


def _classes_row() -> Row:
    def seconds(count: int) -> float:
        classes = [
            {"name": f"c{index}", "share": 1 / count, "deadline_slots": 24 + index * 400 // count}
            for index in range(count)
        ]
        return best_seconds(lambda: simulate(timed_window(), "lyapunov", classes=classes))

    ten, hundred = seconds(10), seconds(100)
    detail = f"{hundred * 1e3:.1f} ms against {ten * 1e3:.1f} ms"
    return Row("time of 100 classes over 10", hundred / ten, detail, at_most=13)


def _study_row() -> Row:
    night = partial(run_night, timed_window(), parameters(), supply_max_mw=90, own_demand=False)
    return Row("seconds for all that a night computes", best_seconds(night, 3), "two threads")


def _cache_row() -> Row:
    with tempfile.TemporaryDirectory() as scratch:
        timed_window().to_parquet(file := Path(scratch, "slots.parquet"))
        command = [sys.executable, "-c", COUNT_COMPILES, file]
        _, second = (int(subprocess.check_output(command)) for _ in range(2))
    return Row("compiler passes in a second process", second, "every policy", at_most=0)


def _trace(slots: pd.DataFrame, policy: str) -> pd.DataFrame:
    return simulate(slots, policy).trace


def _faster(name: str, ours_s: float, theirs_s: float, at_least: float | None = None) -> Row:
    detail = f"{ours_s * 1e3:.2f} ms against {theirs_s * 1e3:.0f} ms"
    return Row(f"{name}, times faster", theirs_s / ours_s, detail, at_least=at_least)
