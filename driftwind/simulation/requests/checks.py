"""What must hold of every run on requests, judged by the schedule and trace that get published."""

from collections.abc import Iterator

import numpy as np

from driftwind.domain.clock import SLOT, SLOTS_PER_HOUR
from driftwind.domain.tariff import KW_PER_MW
from driftwind.model.requests.stays import Stays
from driftwind.simulation.checks import Check, at_most
from driftwind.simulation.result import Result


def schedule_checks(
    name: str,
    result: Result,
    stays: Stays,
    purchase_max_mw: float | None,
    *,
    promised: bool,
) -> Iterator[Check]:
    """Where full service is not `promised`, what was missed must have been reported."""
    trace, schedule = result.trace, result.schedule
    assert schedule is not None
    by_row = np.zeros(stays.row.max() + 1, np.int64)
    by_row[stays.row] = np.arange(len(stays.row))
    stay, power_mw = by_row[schedule["request"]], schedule["power_kw"].to_numpy() / KW_PER_MW
    t = ((schedule["slot_start_utc"] - trace["slot_start_utc"].iloc[0]) // SLOT).to_numpy()

    short = stays.energy - np.bincount(stay, power_mw, len(stays.row))
    if promised:
        yield at_most(name, "every request served in full", (short / stays.energy).max(), 0, 1)
    unreported_mwh = abs(short.sum() / SLOTS_PER_HOUR - (result.figures.missed_mwh or 0))
    yield at_most(name, "missed energy reported", unreported_mwh, 0, result.figures.demand_mwh)
    yield at_most(name, "no request served too much", (-short / stays.energy).max(), 0, 1)
    outside = (t < stays.first[stay]) | (t >= stays.stop[stay])
    yield at_most(name, "every request inside its stay", outside.sum(), 0)
    loading = (power_mw / stays.limit_mw[stay]).max(initial=0)
    yield at_most(name, "every request under its limit", loading, 1, 1)

    wind_mw, purchase_mw = trace["wind_used_mw"].to_numpy(), trace["purchase_mw"].to_numpy()
    load_mw = np.bincount(t.clip(0, len(trace) - 1), power_mw, len(trace))
    for check, excess_mw in {
        "energy balance": np.abs(load_mw - wind_mw - purchase_mw).max(),
        "wind used within supply": (wind_mw - trace["supply_mw"]).max(),
        "no negative flow": -min(wind_mw.min(), purchase_mw.min()),
    }.items():
        yield at_most(name, check, excess_mw, 0, load_mw.max())
    if purchase_max_mw:
        yield at_most(name, "purchase limit", purchase_mw.max(), purchase_max_mw, purchase_max_mw)
