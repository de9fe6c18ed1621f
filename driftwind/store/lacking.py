"""Which days a service should be asked for. They are cut on the service's own clock."""

from datetime import date
from zoneinfo import ZoneInfo

import pandas as pd

from driftwind.domain.clock import SLOT
from driftwind.domain.series import SeriesKey
from driftwind.domain.window import Window, days_of
from driftwind.store import series
from driftwind.store.home import Home


def incomplete_days(
    home: Home, key: SeriesKey, first: date, last: date, zone: ZoneInfo
) -> set[date]:
    return days_with(_absent_slots(home, key, Window(first, last, zone).grid), zone)


def lacking_days(
    home: Home, key: SeriesKey, first: date, last: date, zone: ZoneInfo, max_filled_share: float
) -> set[date]:
    """The incomplete days, less those whose holes are real.

    A market publishes nothing during maintenance, so a hole in the middle of a reply is not asked
    for again. Empty days are, and so are all holes once they would stop a report.
    """
    grid = Window(first, last, zone).grid
    absent = _absent_slots(home, key, grid)
    if len(absent) > max_filled_share * len(grid):
        return days_with(absent, zone)
    empty_days = days_with(absent, zone) - days_with(grid.difference(absent), zone)
    for span in series.fetched_spans(home, key):
        start, end = pd.Timestamp(span.start_utc), pd.Timestamp(span.end_utc)
        absent = absent[(absent < start) | (absent + SLOT > end)]
    return empty_days | days_with(absent, zone)


def days_with(moments: pd.DatetimeIndex, zone: ZoneInfo) -> set[date]:
    return set(days_of(moments, zone).unique().date)


def _absent_slots(home: Home, key: SeriesKey, grid: pd.DatetimeIndex) -> pd.DatetimeIndex:
    stored = series.read(home, key)
    if stored is None:
        return grid
    return grid[~grid.isin(stored.slots.index[~stored.slots["partial"]])]
