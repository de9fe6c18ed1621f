"""The rows of one series, from one table or several, to ordered intervals that never overlap."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from driftwind.errors import InputError
from driftwind.readers import limits
from driftwind.readers.errors import OpenQuestionError
from driftwind.readers.layout import Layout
from driftwind.readers.spelling import counted, listed
from driftwind.readers.stamps import DAY_S, HOUR_S, MINUTE_S
from driftwind.readers.table import Cells, Floats, Ints, Mask
from driftwind.series import Series, SeriesKey


@dataclass(frozen=True)
class Readings:
    """One series as one table has it: in the table's order, with repeats and missing values."""

    layout: Layout
    cells: Cells  # The column of values, for messages.
    starts: Ints
    ends: Ints
    values: Floats
    unit: str
    timezone: str
    step_s: int
    notes: list[str]


def build_series(key: SeriesKey, parts: Sequence[Readings], duplicates: str | None) -> Series:
    first = parts[0]
    notes = [note for part in parts for note in part.notes]
    starts = np.concatenate([part.starts for part in parts])
    ends = np.concatenate([part.ends for part in parts])
    values = np.concatenate([part.values for part in parts])
    rows = np.flatnonzero(~np.isnan(values))
    if blank := len(values) - len(rows):
        notes.append(f"Left {counted(blank, 'blank or N/A value')} out, as missing.")
    rows = rows[np.argsort(starts[rows], kind="stable")]
    rows = _without_repeats(parts, rows, (starts, ends, values), duplicates, notes)
    starts, ends, values = starts[rows], ends[rows], values[rows]
    if (overlaps := starts[1:] < ends[:-1]).any():
        raise _overlap(parts, rows, int(overlaps.argmax()))
    earliest, latest = (np.datetime64(int(time), "s").astype("M8[D]") for time in starts[[0, -1]])
    limits.SPAN_YEARS.check(
        (ends[-1] - starts[0]) / (365.25 * DAY_S),
        f"{first.cells.source}, from {earliest} to {latest},",
    )
    return Series(
        key=key,
        intervals=pd.DataFrame(
            {"start_utc": as_utc(starts), "end_utc": as_utc(ends), "value": values}
        ),
        layout=first.layout.title,
        unit=first.unit,
        timezone=first.timezone,
        step_minutes=first.step_s / MINUTE_S,
        dataset=first.layout.dataset,
        notes=tuple(dict.fromkeys(notes)),
    )


def as_utc(seconds: Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex((seconds * 1_000_000).view("M8[us]"), tz="UTC")


def _without_repeats(
    parts: Sequence[Readings],
    rows: Ints,
    columns: tuple[Ints, Ints, Floats],
    duplicates: str | None,
    notes: list[str],
) -> Ints:
    """One row for each interval, from rows sorted by their start."""
    starts, ends, values = (column[rows] for column in columns)
    repeats = (starts[1:] == starts[:-1]) & (ends[1:] == ends[:-1])
    conflicts = repeats & ~np.isclose(values[1:], values[:-1], rtol=1e-12, atol=0)
    if conflicts.any() and duplicates is None:
        at = int(conflicts.argmax())
        (earlier, row), (later, repeat) = _origin(parts, rows[at]), _origin(parts, rows[at + 1])
        raise OpenQuestionError(
            f"{later.describe(repeat)} is a conflicting duplicate: {earlier.locate(row)} has "
            f"another value for {np.datetime64(int(starts[at]), 's')}Z",
            _remedy(parts[0], starts[1:][conflicts]),
        )
    if conflicting := int(conflicts.sum()):
        notes.append(
            f"Settled {counted(conflicting, 'conflicting duplicate')} by the {duplicates}."
        )
    if identical := int(repeats.sum()) - conflicting:
        notes.append(f"Dropped {counted(identical, 'identical repeat')}.")
    kept: Mask = np.append(~repeats, True) if duplicates == "last" else np.append(True, ~repeats)
    return rows[kept]


def _remedy(readings: Readings, conflicts: Ints) -> str:
    """--duplicates drops rows, so it is offered alone only where nothing tells them apart."""
    times = as_utc(conflicts)
    are_autumn_sundays = (times.day_of_week == calendar.SUNDAY) & times.month.isin((10, 11))
    is_autumn_hour = are_autumn_sundays.all() and np.ptp(conflicts % DAY_S) < HOUR_S
    if is_autumn_hour and readings.timezone.startswith("UTC"):
        return (
            "That is an hour which local clocks repeat in autumn. If the file is on one, name it "
            "with --timezone, such as America/Los_Angeles; if not, use --duplicates first or last"
        )
    if labels := readings.layout.other_labels:
        return (
            f"Rows of one time differ under {listed(labels, 3)}. Head a column of nodes or sites "
            '"node" or "site", or else give each row its own time, or each series its own file'
        )
    return (
        "If the rows are of one series, say which wins with --duplicates first or "
        f"--duplicates last, which drops {counted(len(conflicts), 'row')}"
    )


def _overlap(parts: Sequence[Readings], rows: Ints, at: int) -> InputError:
    (earlier, row), (later, next_row) = _origin(parts, rows[at]), _origin(parts, rows[at + 1])
    return InputError(
        f"{later.locate(next_row)} overlaps the interval of {earlier.locate(row)}. "
        "Keep each step or market in a file of its own."
    )


def _origin(parts: Sequence[Readings], row: int) -> tuple[Cells, int]:
    """The column that a row of the joined parts came from, and its place there."""
    firsts = np.cumsum([0, *(len(part.cells) for part in parts)])
    part = int(np.searchsorted(firsts, row, "right")) - 1
    return parts[part].cells, int(row - firsts[part])
