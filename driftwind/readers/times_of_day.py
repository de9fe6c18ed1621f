"""A date in its own columns, beside a time of day or the numbers of hours and their parts."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from driftwind.readers.errors import OpenQuestionError
from driftwind.readers.stamps import (
    DAY_S,
    HOUR_S,
    MINUTE_S,
    Stamps,
    add_time_of_day,
    parse_whole,
)
from driftwind.readers.table import Cells, Columns, Ints
from driftwind.readers.time_columns import Clock, Edge, edge_in_heading
from driftwind.readers.zones import in_time_order
from driftwind.series import ReadOptions


def join(clock: Clock, dates: Stamps, cells: Columns, options: ReadOptions) -> tuple[Clock, Stamps]:
    """The whole stamps, and the clock with the edge of the intervals that they show."""
    if clock.time_of_day is not None:
        stamps = add_time_of_day(dates, cells[clock.time_of_day])
        if stamps.is_utc.any():
            return clock, stamps
        times = _closed(dates.seconds, stamps.seconds - dates.seconds, DAY_S)
        clock = replace(clock, edge=clock.edge or _edge_shown(times, DAY_S))
    elif clock.hour is not None:
        stamps = replace(dates, cells=cells[clock.hour])
        clock, times = _by_numbers(clock, dates.seconds, stamps.cells, cells, options)
    else:
        return clock, dates
    stamps = replace(stamps, seconds=dates.seconds + times)
    _check_one_clock(stamps)
    return clock, stamps


def _by_numbers(
    clock: Clock, days: Ints, hour_cells: Cells, cells: Columns, options: ReadOptions
) -> tuple[Clock, Ints]:
    """Seconds into the day. Hours that are numbered from 1 to 24 are named for their ends."""
    hours, edge = _read_hours(hour_cells)
    if clock.minute is not None:
        minutes = parse_whole(cells[clock.minute], 0, 60)
        if hours.min() > 0 and (edge == "end" or minutes[hours == 24].any()):
            minutes = _closed(days + hours * HOUR_S, minutes * MINUTE_S, HOUR_S) // MINUTE_S
            hours, edge = hours - 1, edge_in_heading(cells[clock.minute].heading)
        times = _closed(days, hours * HOUR_S + minutes * MINUTE_S, DAY_S)
        shown = _edge_shown(minutes, 60) or _edge_shown(times, DAY_S)
        return replace(clock, edge=edge or clock.edge or shown), times
    times = _closed(days, hours * HOUR_S, DAY_S)
    are_ends = options.stamps == "end" if options.stamps else edge == "end" or times.max() == DAY_S
    if not (are_ends or edge or options.stamps) and times.min() > 0:
        cause = f"{hour_cells.describe(0)} may be the hour's start or its end"
        raise OpenQuestionError(cause, "Say which with --stamps start or --stamps end")
    step_s = HOUR_S if are_ends else clock.usual_step_s
    if clock.interval is not None:
        numbers = parse_whole(cells[clock.interval], 1, 12)
        step_s = _interval_s(cells[clock.interval], numbers, times, options)
        times = times + numbers * step_s - (HOUR_S if are_ends else step_s)
    return replace(clock, edge="end" if are_ends else "start", usual_step_s=step_s), times


def _read_hours(cells: Cells) -> tuple[Ints, Edge]:
    """The numbers, and the edge that their heading or a spelling such as HE01 gives them."""
    edge = edge_in_heading(cells.heading)
    if cells.is_text and cells.text()[0].as_py().lower().startswith("he"):
        bare = pc.replace_substring_regex(cells.text(), r"(?i)^he[ _-]?", "")
        cells, edge = replace(cells, values=pa.chunked_array([bare])), "end"
    hours = parse_whole(cells, 0, 25)
    cells.refuse(
        hours == 25,
        "is the repeated hour to some publishers and the day's last to others. "
        "Import a file that has timestamps",
    )
    return hours, edge


def _interval_s(cells: Cells, numbers: Ints, hours: Ints, options: ReadOptions) -> int:
    """The length of an hour's numbered parts. One hour alone may lack its last ones."""
    if options.step_minutes:
        step_s = options.step_minutes * MINUTE_S
        cells.refuse(numbers * step_s > HOUR_S, "does not fit in its hour. Check --step-minutes")
        return step_s
    most = int(numbers.max())
    if most in (1, 12) or (most in (2, 4, 6) and np.ptp(hours)):
        return HOUR_S // most
    cause = f"{cells.describe(int(numbers.argmax()))} may not be the last interval of an hour"
    raise OpenQuestionError(cause, "Say how long one lasts with --step-minutes")


def _closed(periods: Ints, times: Ints, period_s: int) -> Ints:
    """Where each day's rows run 01:00 to 23:00 and then 00:00, that 00:00 is 24:00.

    The same goes for minutes within their hours.
    """
    forward = in_time_order(periods + times)
    steps, is_zero = np.diff(periods[forward]), times[forward] == 0
    goes_on = steps == 0
    if (steps < 0).any() or goes_on[is_zero[:-1]].any() or not goes_on[is_zero[1:]].any():
        return times
    return np.where(times == 0, period_s, times)


def _edge_shown(times: Ints, whole: int) -> Edge:
    return "end" if times.min() > 0 and times.max() == whole else None


def _check_one_clock(stamps: Stamps) -> None:
    """Rows in order whose time passes midnight under one date: a local date beside UTC, say."""
    rows = np.arange(len(stamps.seconds))[in_time_order(stamps.seconds)]
    steps = np.diff(stamps.seconds[rows])
    back = steps < -HOUR_S
    if back.any() and (steps[back] <= HOUR_S - DAY_S).all():
        wraps = stamps.seconds == stamps.seconds[rows[back.argmax() + 1]]
        if wraps.sum() == 1:  # Otherwise the day is in the file twice.
            stamps.cells.refuse(
                wraps,
                "passes midnight, but the date beside it stays the same. "
                "Write the date and the time by one clock",
            )
