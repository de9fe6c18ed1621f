"""How often the next day's purchases fall inside the plan's 80% range."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from benchmarks import data
from benchmarks.measure import Row
from driftwind.simulation.frames import read_window
from driftwind.simulation.queue.case import QueueCase
from tests.support.slots_model import parameters

DAYS, WINDOW_DAYS = 60, 60


def rows() -> Iterator[Row]:
    if data.IS_REAL:
        for name, slots in data.real_series(DAYS + WINDOW_DAYS).items():
            yield Row(f"days inside the plan's range, {name}", share_inside(slots), "", 0.7, 0.9)
    if shares := {name: share_inside(slots) for name, slots in data.markets().items()}:
        detail = ", ".join(f"{name} {share:.2f}" for name, share in shares.items())
        yield Row("days inside the plan's range, mean", np.mean([*shares.values()]), detail)


def share_inside(slots: pd.DataFrame) -> float:
    """Each of the last days is planned at the end of one window, and bought in the next."""
    whole = read_window(slots)
    edges = np.append(np.unique(whole.day, return_index=True)[1], len(whole))

    def case_ending(day: int) -> QueueCase:
        start, stop = int(edges[max(day - WINDOW_DAYS, 0)]), edges[day]
        window = replace(
            whole,
            first_slot=whole.first_slot + start,
            **{
                name: getattr(whole, name)[start:stop]
                for name in ("spot", "supply_mw", "demand_mw")
            },
            **{name: getattr(whole, name)[start:] for name in ("day_ahead", "supply_forecast_mw")},
        )
        return QueueCase(window, parameters(timezone=whole.timezone))

    cases = map(case_ending, range(max(len(edges) - DAYS - 1, 1), len(edges)))
    inside = []
    for (before, _), (_, run) in pairwise((case, case.run("planner")) for case in cases):
        if plan := before.next_day:
            low_mwh, high_mwh = plan.likely_range(plan.purchase_mwh.sum(axis=1))
            next_day = run.trace[run.trace["slot_start_utc"] >= plan.start_utc]
            inside.append(low_mwh - 1e-6 <= next_day["purchase_mw"].sum() / 6 <= high_mwh + 1e-6)
    return float(np.mean(inside))
