"""The rows of one series, from one table or several, to ordered intervals that never overlap."""

import calendar
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from driftwind.domain.series import ReadOptions, Series, SeriesKey
from driftwind.errors import InputError
from driftwind.readers.errors import NoRowsError, OpenQuestionError
from driftwind.readers.formats import limits
from driftwind.readers.series.layout import Layout
from driftwind.readers.series.selection import pick_a_table, tell_apart
from driftwind.readers.spelling import counted, fold, listed
from driftwind.readers.table import Cells, Floats, Ints, Table
from driftwind.readers.times.stamps import DAY_S, HOUR_S, MINUTE_S
from driftwind.readers.times.timing import Intervals
from driftwind.readers.values import meters

_Array = TypeVar("_Array", Ints, Floats)


@dataclass(frozen=True)
class Readings:
    """One series as one table has it: in the table's order, with repeats and missing values."""

    layout: Layout
    cells: Cells  # The column of values, for messages.
    times: Intervals
    values: Floats
    unit: str
    timezone: str
    notes: list[str]
    warnings: list[str]
    heading_line: int | None  # Where its document has several tables.


def build_series(
    key: SeriesKey, parts: Sequence[Readings], options: ReadOptions, reopen: Callable[[str], Table]
) -> Series:
    """`reopen` gives the table of a source again, which only a refusal needs."""
    first, notes = parts[0], [note for part in parts for note in part.notes]
    stacked = {fold(part.cells.heading): part for part in parts if part.heading_line is not None}
    if len(stacked) > 1 and not options.column:
        names = listed(part.cells.heading for part in stacked.values())
        cause = f"{first.cells.source} and a table below it have different columns: {names}"
        raise OpenQuestionError(cause, pick_a_table(part.heading_line for part in stacked.values()))
    # A running total is read at an instant, which is the end if the file speaks of intervals.
    at_ends = options.cumulative and first.times.stamps != "starts"
    starts = _joined([part.times.ends if at_ends else part.times.starts for part in parts])
    ends = starts if options.cumulative else _joined([part.times.ends for part in parts])
    values = _joined([part.values for part in parts])
    rows = np.flatnonzero(~np.isnan(values)).astype(np.int32)
    if blank := len(values) - len(rows):
        notes.append(f"Left {counted(blank, 'blank or N/A value')} out, as missing.")
    if blank or (starts[1:] < starts[:-1]).any():
        rows = rows[np.argsort(starts[rows], kind="stable")]
        starts = starts[rows]
        ends, values = ends[rows], values[rows]

    def origins(at: int | np.intp) -> list[tuple[Cells, int]]:
        return [_origin(parts, row) for row in rows[at : at + 2]]

    if (repeats := (starts[1:] == starts[:-1]) & (ends[1:] == ends[:-1])).any():
        conflicts = repeats & ~np.isclose(values[1:], values[:-1], rtol=1e-12, atol=0)
        if conflicts.any() and options.duplicates is None:
            raise _conflict(origins(conflicts.argmax()), starts[1:][conflicts], first, reopen)
        if conflicting := int(conflicts.sum()):
            settled = counted(conflicting, "conflicting duplicate")
            notes.append(f"Settled {settled} by the {options.duplicates}.")
        if identical := int(repeats.sum()) - conflicting:
            notes.append(f"Dropped {counted(identical, 'identical repeat')}.")
        kept = np.insert(~repeats, len(repeats) if options.duplicates == "last" else 0, True)
        rows, starts, ends, values = rows[kept], starts[kept], ends[kept], values[kept]
    if (overlaps := starts[1:] < ends[:-1]).any():
        (earlier, row), (later, next_row) = pair = origins(overlaps.argmax())
        remedy = tell_apart(pair, reopen) or "Keep each step or market in a file of its own"
        raise InputError(
            f"{later.locate(next_row)} overlaps the interval of {earlier.locate(row)}. {remedy}."
        )
    if options.cumulative:
        starts, ends, values = meters.rates(starts, values, first.times.step_s, options, notes)
        if not len(values):
            raise NoRowsError(f"{first.cells.source} has no two readings in a row. Export more.")
    earliest, latest = starts[[0, -1]].astype("M8[s]").astype("M8[D]")
    span = f"{first.cells.source}, from {earliest} to {latest},"
    limits.SPAN_YEARS.check((ends[-1] - starts[0]) / (365.25 * DAY_S), span)
    columns = {"start_utc": as_utc(starts), "end_utc": as_utc(ends), "value": values}
    return Series(
        key=key,
        intervals=pd.DataFrame(columns, copy=False),
        layout=first.layout.title,
        unit=first.unit.replace("per interval", "in total") if options.cumulative else first.unit,
        timezone=first.timezone,
        step_minutes=first.times.step_s / MINUTE_S,
        stamps="starts, and the next reading as the end"
        if options.cumulative
        else first.times.stamps,
        dataset=first.layout.publisher.dataset,
        notes=tuple(dict.fromkeys(notes)),
        warnings=tuple(dict.fromkeys(each for part in parts for each in part.warnings)),
    )


def as_utc(seconds: Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds * 1_000_000, dtype="datetime64[us, UTC]", copy=False)


def _conflict(
    pair: Sequence[tuple[Cells, int]], times: Ints, part: Readings, reopen: Callable[[str], Table]
) -> InputError:
    """--duplicates drops rows, so it is offered only where nothing tells them apart."""
    (earlier, row), (later, repeat) = pair
    days = as_utc(times)
    are_autumn_sundays = (days.day_of_week == calendar.SUNDAY) & days.month.isin((10, 11))
    if are_autumn_sundays.all() and np.ptp(times % DAY_S) < HOUR_S and part.timezone[:3] == "UTC":
        remedy = (
            "That is an hour which local clocks repeat in autumn. If the file is on one, name it "
            "with --timezone, such as America/Los_Angeles; if not, use --duplicates first or last"
        )
    else:
        remedy = tell_apart(pair, reopen) or (
            "If the rows are of one series, say which wins with --duplicates first or "
            f"--duplicates last, which drops {counted(len(times), 'row')}"
        )
    return OpenQuestionError(
        f"{later.describe(repeat)} is a conflicting duplicate: {earlier.locate(row)} has "
        f"another value for {days[0]:%Y-%m-%dT%H:%M:%SZ}",
        remedy,
    )


def _joined(arrays: Sequence[_Array]) -> _Array:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _origin(parts: Sequence[Readings], row: int) -> tuple[Cells, int]:
    """The column that a row of the joined parts came from, and its place there."""
    firsts = np.cumsum([0, *(len(part.cells) for part in parts)])
    part = int(np.searchsorted(firsts, row, "right")) - 1
    return parts[part].cells, int(row - firsts[part])
