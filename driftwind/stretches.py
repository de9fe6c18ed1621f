"""Slots in words, for messages."""

from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from driftwind.clock import SLOT, spoken_name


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
