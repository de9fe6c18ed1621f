"""Which days a service should be asked for."""

from datetime import date

import pandas as pd

from driftwind.clock import SLOT
from driftwind.series import SeriesKey
from driftwind.slots.window import pacific_days_of, slot_grid
from driftwind.store import series
from driftwind.store.home import Home


def incomplete_days(home: Home, key: SeriesKey, first: date, last: date) -> set[date]:
    return _days(_absent_slots(home, key, first, last))


def lacking_days(
    home: Home, key: SeriesKey, first: date, last: date, max_filled_share: float
) -> set[date]:
    """The incomplete days, less those whose holes are real.

    CAISO publishes nothing during maintenance, so a hole in the middle of a reply is not asked
    for again. Empty days are, and so are all holes once they would stop a report.
    """
    grid = slot_grid(first, last)
    absent = _absent_slots(home, key, first, last)
    if len(absent) > max_filled_share * len(grid):
        return _days(absent)
    empty_days = _days(absent) - _days(grid.difference(absent))
    for span in series.fetched_spans(home, key):
        start, end = pd.Timestamp(span.start_utc), pd.Timestamp(span.end_utc)
        absent = absent[(absent < start) | (absent + SLOT > end)]
    return empty_days | _days(absent)


def _absent_slots(home: Home, key: SeriesKey, first: date, last: date) -> pd.DatetimeIndex:
    grid = slot_grid(first, last)
    stored = series.read(home, key)
    if stored is None:
        return grid
    return grid[~grid.isin(stored.slots.index[~stored.slots["partial"]])]


def _days(slot_starts: pd.DatetimeIndex) -> set[date]:
    return set(pacific_days_of(slot_starts).unique().date)
