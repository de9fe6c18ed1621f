"""Finding gaps, and filling them from the past."""

from dataclasses import dataclass
from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.domain.clock import SLOT, SLOTS_PER_HOUR
from driftwind.domain.window import Window


@dataclass(frozen=True)
class Filled:
    """A series on a window's grid."""

    values: "pd.Series[float]"
    flags: "pd.Series[bool]"  # The slot was absent, or only partly covered.


def fill_window(slots: pd.DataFrame, window: Window) -> Filled:
    known, inside = slots.reindex(window.with_lead_in.grid), slice(window.grid[0], None)
    values = _fill_gaps(known["value"], window.zone)
    return Filled(values[inside], known["partial"].ne(False)[inside])


def _runs(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The start and stop of each stretch of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _fill_gaps(values: "pd.Series[float]", zone: ZoneInfo) -> "pd.Series[float]":
    """Fill a gap's first hour with the last value, and the rest of it with the day before.

    So no slot's filling depends on how long the gap will last. `values` lies on an unbroken
    grid. A slot with no past to copy stays NaN.
    """
    filled = values.to_numpy(dtype=float, copy=True)
    gaps = _runs(np.isnan(filled))
    day_before = _same_time_the_day_before(pd.DatetimeIndex(values.index), zone) if gaps else []
    for start, stop in gaps:
        if start == 0:
            continue
        after_an_hour = min(start + SLOTS_PER_HOUR, stop)
        filled[start:after_an_hour] = filled[start - 1]
        for slot in range(after_an_hour, stop):  # In order: a long gap copies its own filling.
            if day_before[slot] >= 0:
                filled[slot] = filled[day_before[slot]]
    return pd.Series(filled, values.index)


def _same_time_the_day_before(grid: pd.DatetimeIndex, zone: ZoneInfo) -> list[int]:
    """Positions on the grid, by the market's clock, which is the one that prices follow."""

    def utc_offset(moments: pd.DatetimeIndex) -> pd.TimedeltaIndex:
        return moments.tz_convert(zone).tz_localize(None) - moments.tz_localize(None)

    earlier = grid - timedelta(days=1)
    earlier += utc_offset(grid) - utc_offset(earlier)
    return list(((earlier - grid[0]) // SLOT).tolist())


def absent_slots(slots: pd.DataFrame) -> pd.DatetimeIndex:
    """The slots between a series' first and last that have no row."""
    grid = pd.date_range(slots.index[0], slots.index[-1], freq=SLOT)
    return grid[~grid.isin(slots.index)]
