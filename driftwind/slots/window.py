"""The rolling window, and its grid of slots."""

from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from driftwind.clock import DAY, PACIFIC, SLOT, day_start_utc, today
from driftwind.errors import InputError
from driftwind.schema import SLOT_START

WINDOW_MONTHS = 6
# How far before the window gap filling may look. It is fixed, so that a day's figures do not
# depend on how much more history a home happens to hold.
LEAD_IN = timedelta(days=30)
FIRST_DAY = date(1998, 4, 1)  # CAISO's market opened.
MAX_RANGE_DAYS = 3660


@dataclass(frozen=True)
class Window:
    """The six calendar months that end with `last_day`."""

    last_day: date

    @property
    def first_day(self) -> date:
        return (pd.Timestamp(self.last_day + DAY) - pd.DateOffset(months=WINDOW_MONTHS)).date()

    @property
    def grid(self) -> pd.DatetimeIndex:
        return slot_grid(self.first_day, self.last_day)

    @property
    def grid_with_lead_in(self) -> pd.DatetimeIndex:
        return slot_grid(self.first_day - LEAD_IN, self.last_day)


def slot_grid(first_day: date, last_day: date) -> pd.DatetimeIndex:
    """The start of every slot of these Pacific days."""
    return pd.date_range(
        day_start_utc(first_day),
        day_start_utc(last_day + DAY),
        freq=SLOT,
        inclusive="left",
        unit="us",
        name=SLOT_START.name,
    )


def pacific_days_of(slot_starts: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return slot_starts.tz_convert(PACIFIC).tz_localize(None).normalize()


def check_range(start: date, end: date) -> None:
    """Refuse days that cannot have a report, before any work is done."""
    if start > end:
        raise InputError(f"The range is reversed: start {start} is after end {end}. Swap them.")
    if end >= today():
        when = "is in the future" if end > today() else "is not over yet in California"
        raise InputError(f"{end} {when}. The latest day with a report is {today() - DAY}.")
    if (days := (end - start).days + 1) > MAX_RANGE_DAYS:
        raise InputError(
            f"The range is too long: {days:,} days, and the limit is {MAX_RANGE_DAYS:,}. "
            "Check the years, or split it."
        )
    if start < FIRST_DAY:
        raise InputError(f"{start} is before CAISO's market opened on {FIRST_DAY}. Check the year.")
