"""Which days a service should be asked for. They are cut on the service's own clock."""

from datetime import date
from zoneinfo import ZoneInfo

import pandas as pd

from driftwind.clock import DAY, SLOT, day_start_utc
from driftwind.series import SeriesKey
from driftwind.store import series
from driftwind.store.home import Home


def incomplete_days(
    home: Home, key: SeriesKey, first: date, last: date, zone: ZoneInfo
) -> set[date]:
    return days_of(_absent_slots(home, key, _grid(first, last, zone)), zone)


def lacking_days(
    home: Home, key: SeriesKey, first: date, last: date, zone: ZoneInfo, max_filled_share: float
) -> set[date]:
    """The incomplete days, less those whose holes are real.

    A market publishes nothing during maintenance, so a hole in the middle of a reply is not asked
    for again. Empty days are, and so are all holes once they would stop a report.
    """
    grid = _grid(first, last, zone)
    absent = _absent_slots(home, key, grid)
    if len(absent) > max_filled_share * len(grid):
        return days_of(absent, zone)
    empty_days = days_of(absent, zone) - days_of(grid.difference(absent), zone)
    for span in series.fetched_spans(home, key):
        start, end = pd.Timestamp(span.start_utc), pd.Timestamp(span.end_utc)
        absent = absent[(absent < start) | (absent + SLOT > end)]
    return empty_days | days_of(absent, zone)


def days_of(moments: pd.DatetimeIndex, zone: ZoneInfo) -> set[date]:
    return set(moments.tz_convert(zone).tz_localize(None).normalize().unique().date)


def _grid(first: date, last: date, zone: ZoneInfo) -> pd.DatetimeIndex:
    start, end = (pd.Timestamp(day_start_utc(day, zone)) for day in (first, last + DAY))
    return pd.date_range(start.ceil(SLOT), end, freq=SLOT, inclusive="left")


def _absent_slots(home: Home, key: SeriesKey, grid: pd.DatetimeIndex) -> pd.DatetimeIndex:
    stored = series.read(home, key)
    if stored is None:
        return grid
    return grid[~grid.isin(stored.slots.index[~stored.slots["partial"]])]
