"""Rows of a log that can hardly be true. They are kept, and the user is told their lines."""

from collections.abc import Iterator

import numpy as np

from driftwind.readers.requests.columns import LogColumns, meter_option, meter_pair
from driftwind.readers.requests.times import StayTimes
from driftwind.readers.spelling import counted
from driftwind.readers.table import Cells, Floats, Mask, Table
from driftwind.readers.times.stamps import DAY_S, HOUR_S, MINUTE_S

_LONGEST_STAY_DAYS = 14
_FASTEST_CHARGER_KW = 500
_LARGEST_CAR_KWH = 250
_LARGEST_BUS_KWH = 1000
_MOST_LINES_NAMED = 10


def name_rows(cells: Cells, rows: Mask) -> str:
    """By their lines, and without quoting them, since a log may hold people's names."""
    lines = cells.lines[rows]
    more = len(lines) - _MOST_LINES_NAMED
    return (
        f"{cells.source}, {cells.row_word}{'s' * (len(lines) > 1)} "
        f"{', '.join(map(str, lines[:_MOST_LINES_NAMED]))}"
        + (f" and {more:,} more" if more > 0 else "")
    )


def about_stays(cells: Cells, times: StayTimes, sound: Mask) -> Iterator[str]:
    if (long := sound & (times.departure - times.arrival > _LONGEST_STAY_DAYS * DAY_S)).any():
        yield (
            f"{name_rows(cells, long)}: {counted(long.sum(), 'session')} of over "
            f"{_LONGEST_STAY_DAYS} days. Check the dates. A spreadsheet may have swapped day and "
            "month, and then other rows are on the wrong day too."
        )
    is_reversed = times.departure < times.arrival
    if times.may_lack_am_and_pm and 10 * is_reversed.sum() > len(sound) >= 3:
        yield (
            f"{name_rows(cells, is_reversed)}: the departure is before the arrival, and no time is "
            "before 1:00 or after 12:59. If the file is on a 12-hour clock, export it again with "
            "24-hour times, or with AM and PM."
        )


def about_energy(
    table: Table, columns: LogColumns, cells: Cells, kwh: Floats, times: StayTimes, sound: Mask
) -> Iterator[str]:
    pair = meter_pair(table) if len(columns.energy) == 1 else None
    if pair and columns.energy[0] in pair:
        yield (
            f"{name_rows(cells, sound)}: the energy was taken from a meter's reading. To take the "
            f"difference of two, import the file again with {meter_option(table, pair)}."
        )
        return
    hours = np.maximum(times.departure - times.arrival, 5 * MINUTE_S) / HOUR_S
    most_kwh = np.clip(10 * np.median(kwh[sound]), _LARGEST_CAR_KWH, _LARGEST_BUS_KWH)
    is_rising = (np.diff(kwh[sound][times.departure[sound].argsort()]) > 0).all()
    if (large := sound & ((kwh > most_kwh) | (kwh > _FASTEST_CHARGER_KW * hours))).any():
        row = large.argmax()
        yield (
            f"{name_rows(cells, large)}: more energy than a vehicle takes, such as "
            f"{kwh[row]:,.1f} kWh in {hours[row]:.1f} hours ({kwh[row] / hours[row]:,.0f} kW). "
            "Check the unit, and that these are not a meter's running totals."
        )
    # A few sessions may rise by chance, but hardly past what a car holds.
    elif sound.sum() >= (4 if kwh[sound].max() > _LARGEST_CAR_KWH else 20) and is_rising:
        yield (
            f"{name_rows(cells, sound)}: the energy rises from each session to the next, as a "
            "meter's running total does. If the file has a reading for both the start and the "
            "stop, name them with --meter-columns."
        )
