"""Finding gaps, and filling them from the past."""

from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.clock import PACIFIC, SLOT, SLOTS_PER_HOUR, spoken_name


def runs(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The start and stop of each stretch of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def fill_gaps(values: "pd.Series[float]") -> "pd.Series[float]":
    """Fill up to an hour with the last value, and longer gaps with the day before.

    `values` lies on an unbroken grid. A slot with no past to copy stays NaN.
    """
    filled = values.to_numpy(dtype=float, copy=True)
    gaps = runs(np.isnan(filled))
    day_before = _same_time_the_day_before(pd.DatetimeIndex(values.index)) if gaps else []
    for start, stop in gaps:
        if start == 0:
            continue
        if stop - start <= SLOTS_PER_HOUR:
            filled[start:stop] = filled[start - 1]
            continue
        for slot in range(start, stop):  # In order: a gap of several days copies its own filling.
            if day_before[slot] >= 0:
                filled[slot] = filled[day_before[slot]]
    return pd.Series(filled, values.index)


def _same_time_the_day_before(grid: pd.DatetimeIndex) -> list[int]:
    """Positions on the grid, by the Pacific clock, which is the one that prices follow."""

    def utc_offset(moments: pd.DatetimeIndex) -> pd.TimedeltaIndex:
        return moments.tz_convert(PACIFIC).tz_localize(None) - moments.tz_localize(None)

    earlier = grid - timedelta(days=1)
    earlier += utc_offset(grid) - utc_offset(earlier)
    return list(((earlier - grid[0]) // SLOT).tolist())


def describe_spans(slot_starts: pd.DatetimeIndex, zone: ZoneInfo = PACIFIC, most: int = 3) -> str:
    """Sorted slots as stretches of local time: '2019-03-05 10:00 to 2019-03-05 12:00 Pacific'."""
    breaks = np.flatnonzero((slot_starts[1:] - slot_starts[:-1]) > pd.Timedelta(SLOT))
    firsts = slot_starts[np.append(0, breaks + 1)].tz_convert(zone)
    ends = (slot_starts[np.append(breaks, -1)] + SLOT).tz_convert(zone)
    spans = [
        f"{first:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"
        for first, end in zip(firsts[:most], ends, strict=False)
    ]
    rest = len(firsts) - most
    more = f", and {rest:,} more up to {ends[-1]:%Y-%m-%d}" if rest > 0 else ""
    return f"{', '.join(spans)} {spoken_name(zone.key)}{more}"


def absent_slots(slots: pd.DataFrame) -> pd.DatetimeIndex:
    """The slots between a series' first and last that have no row."""
    grid = pd.date_range(slots.index[0], slots.index[-1], freq=SLOT)
    return grid[~grid.isin(slots.index)]
