"""A run of whole days on a market's clock, and its grid of slots."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from driftwind.domain.clock import DAY, SLOT, day_start_utc, spoken_name
from driftwind.domain.schema import SLOT_START

# How far before a window gap filling and fitting may look. It is fixed, so that a day's figures
# do not depend on how much more history a home happens to hold.
LEAD_IN = timedelta(days=30)


@dataclass(frozen=True)
class Window:
    """The days that a report covers, ends included."""

    first_day: date
    last_day: date
    zone: ZoneInfo

    @cached_property
    def grid(self) -> pd.DatetimeIndex:
        """The start of every slot. Midnight is off the grid on a few clocks, such as Nepal's."""
        start, end = (
            pd.Timestamp(day_start_utc(day, self.zone)).ceil(SLOT)
            for day in (self.first_day, self.last_day + DAY)
        )
        return pd.date_range(
            start, end, freq=SLOT, inclusive="left", unit="us", name=SLOT_START.name
        )

    @property
    def with_lead_in(self) -> Self:
        return replace(self, first_day=self.first_day - LEAD_IN)

    @property
    def next_day(self) -> Self:
        return replace(self, first_day=self.last_day + DAY, last_day=self.last_day + DAY)

    def last(self, days: int) -> Self:
        return replace(self, first_day=self.last_day - (days - 1) * DAY)


def days_of(slot_starts: pd.DatetimeIndex, zone: ZoneInfo) -> pd.DatetimeIndex:
    """Each slot's day, as a midnight with no zone."""
    return slot_starts.tz_convert(zone).tz_localize(None).floor("D")


def describe_spans(slot_starts: pd.DatetimeIndex, zone: ZoneInfo, most: int = 3) -> str:
    """Sorted slots as stretches of local time: '2019-03-05 10:00 to 2019-03-05 12:00 Pacific'."""
    breaks = np.flatnonzero((slot_starts[1:] - slot_starts[:-1]) > pd.Timedelta(SLOT))
    firsts = slot_starts[np.append(0, breaks + 1)].tz_convert(zone)
    ends = (slot_starts[np.append(breaks, -1)] + SLOT).tz_convert(zone)
    spans = [
        f"{first:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"
        for first, end in zip(firsts[:most], ends[:most], strict=True)
    ]
    rest = len(firsts) - most
    more = f", and {rest:,} more up to {ends[-1]:%Y-%m-%d}" if rest > 0 else ""
    return f"{', '.join(spans)} {spoken_name(zone.key)}{more}"
