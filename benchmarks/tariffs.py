"""Under a tariff: the planner's savings, and the optimum's speed and growth."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from benchmarks import data
from benchmarks.measure import Row, best_seconds, tenfold_rows
from driftwind import simulate
from driftwind.domain.clock import SLOT
from tests.support.tariff_model import FULL, program, reference_cases

# The least mean, and the least of any one case.
_TARGETS = {
    "wind sold at spot, 415 slots": (0.915, None),
    "wind sold at spot, 72 slots": (0.86, None),
    "the full tariff, 415 slots": (0.88, 0.75),
    "the full tariff, 72 slots": (0.87, 0.75),
    "charging logs": (0.90, 0.86),
}


def rows() -> Iterator[Row]:
    slots = data.timed_window().iloc[:, :4]
    yield from _speed_rows("a queue", slots, FULL)
    longer = pd.concat([slots] * 10, ignore_index=True)
    longer["slot_start_utc"] = pd.date_range(slots.iloc[0, 0], periods=len(longer), freq=SLOT)
    runs = {
        policy: (
            partial(simulate, slots, policy, **FULL),
            partial(simulate, longer, policy, **FULL),
        )
        for policy in ("planner", "optimum")
    }
    yield from tenfold_rows("slots, with the full tariff", runs)
    if data.IS_REAL:
        cases = list(reference_cases(data.REAL_DATA))
        yield from _speed_rows("a log", *cases[-2][1:])
        yield from _saving_rows(cases)


def _speed_rows(plant: str, slots: pd.DataFrame, settings: dict[str, Any]) -> Iterator[Row]:
    (arguments, fixed_usd), found = program(slots, **settings), []
    highs_s = best_seconds(lambda: found.append(linprog(**arguments).fun + fixed_usd), 1)
    optimum, planner = (partial(simulate, slots, it, **settings) for it in ("optimum", "planner"))
    np.testing.assert_allclose(optimum().figures.settled_cost_usd, found[0], rtol=1e-6)
    optimum_s, planner_s = best_seconds(optimum, 3), best_seconds(planner, 3)
    name = f"optimum of {plant} under a demand charge against HiGHS, times faster"
    yield Row(name, highs_s / optimum_s, f"{optimum_s:.2f} s against {highs_s:.1f} s", at_least=10)
    yield Row("planner's time over HiGHS's", planner_s / highs_s, f"{planner_s:.2f} s", at_most=0.5)


def _saving_rows(cases: list[Any]) -> Iterator[Row]:
    shares: dict[str, list[float]] = {name: [] for name in _TARGETS}
    for case, slots, settings in cases:
        tariff = "the full tariff" if "adder_usd_per_mwh" in settings else "wind sold at spot"
        deadline = settings.get("deadline_slots")
        cost_usd = simulate(slots, "planner", **settings).figures.settled_cost_usd
        share = (case["immediate_usd"] - cost_usd) / (case["immediate_usd"] - case["optimum_usd"])
        shares[f"{tariff}, {deadline} slots" if deadline else "charging logs"].append(share)
    for name, (mean, worst) in _TARGETS.items():
        detail = ", ".join(f"{share:.3f}" for share in shares[name])
        yield Row(f"planner's saving_share: {name}", np.mean(shares[name]), detail, at_least=mean)
        yield Row("its worst case", min(shares[name]), "", at_least=worst)
