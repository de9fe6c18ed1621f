"""planner with day-ahead prices, and with a spot price that comes late."""

import sys
from collections.abc import Iterator, Mapping

import pandas as pd

import driftwind
from benchmarks import data, learners, model
from benchmarks.measure import Row, best_seconds

# By deadline: what planner must capture on average, and in its worst market.
TARGETS = {415: (0.915, 0.83), 72: (0.855, 0.68)}
CRISIS_TARGET = 0.6
# And on average, in the windows without forecasts, when the price is a slot late.
LATE_TARGETS = {415: 0.852, 72: 0.750}


def rows() -> Iterator[Row]:
    for deadline_slots, least in LATE_TARGETS.items():
        late = shares(data.windows(), deadline_slots, price_delay_slots=1)
        name = f"planner's savings_captured at {deadline_slots} slots with a late price, mean"
        yield Row(name, late.mean(), f"{len(late)} windows", data.on_real_data(least))
    if (slots := data.timed_market()) is None:
        print(
            "No file has day-ahead prices, so planner is not measured with them.", file=sys.stderr
        )
        return
    yield from learners.target_rows(data.markets(), TARGETS, "with day-ahead prices")
    for deadline_slots in TARGETS if data.IS_REAL else ():
        name = f"planner's savings_captured at {deadline_slots} slots in the Texas freeze"
        yield Row(name, shares(data.crisis(), deadline_slots).iloc[0], "", CRISIS_TARGET)
    seconds = best_seconds(lambda: driftwind.simulate(slots, "planner"))
    highs_s = model.solver_seconds(slots)
    detail = f"{seconds:.3f} s against {highs_s:.3f} s"
    yield Row("planner's time with forecasts over HiGHS's", seconds / highs_s, detail, at_most=1)


def shares(windows: Mapping[str, pd.DataFrame], deadline_slots: int, **settings: int) -> pd.Series:
    return learners.savings_table(windows, ["planner"], [deadline_slots], **settings).iloc[:, 0]
