"""The columns of a clock to stamps: a date beside a time, or beside numbered hours and parts."""

import re
from dataclasses import replace
from datetime import tzinfo

import numpy as np
import pyarrow.compute as pc

from driftwind.domain.series import ReadOptions
from driftwind.errors import InputError
from driftwind.readers.errors import OpenQuestionError
from driftwind.readers.series.publishers import Edge
from driftwind.readers.spelling import key
from driftwind.readers.table import Cells, Columns, Ints, Mask, distinct
from driftwind.readers.times import zones
from driftwind.readers.times.stamps import (
    DAY_S,
    HOUR_S,
    MINUTE_S,
    Stamps,
    add_time_of_day,
    looks_like_time_of_day,
    may_lack_am_and_pm,
    parse_calendar,
    parse_formatted,
    parse_stamps,
    parse_whole,
    split_ranges,
)
from driftwind.readers.times.time_columns import Clock, edge_in_heading


def read_stamps(
    clock: Clock, cells: Columns, options: ReadOptions, notes: list[str]
) -> tuple[Clock, Stamps]:
    """Each row's time, and the clock with what the rows show of its edge and its step."""
    end = None if clock.end is None else cells[clock.end]
    if clock.end is not None and clock.end in (*clock.date, clock.time_of_day):
        start, end = split_ranges(cells[clock.end])
        cells = {**cells, clock.end: start}
    parts = [cells[column] for column in clock.date]
    if options.time_format:
        stamps = parse_formatted(parts, options.time_format)
    elif len(parts) > 1:
        stamps = parse_calendar(parts)
    else:
        stamps = _parse_as_published(parts[0], clock, options, notes)
    dates = stamps.seconds
    if clock.time_of_day is not None:
        stamps = add_time_of_day(dates, cells[clock.time_of_day])
        if not stamps.is_utc.any():
            times = _closed(dates, stamps.seconds - dates, DAY_S)
            if times[-1] == 0 and len(times) > 24 and _is_one_day_in_order(dates, times[:-1]):
                times[-1] = DAY_S  # As CAISO's days run from one midnight to the next.
            clock = replace(clock, edge=clock.edge or _edge_shown(times, DAY_S))
            stamps = _on_one_clock(replace(stamps, seconds=dates + times))
    elif clock.hour is not None:
        clock, stamps = _by_numbers(clock, replace(stamps, cells=cells[clock.hour]), cells, options)
    if clock.hour is None:
        _refuse_a_12_hour_clock(stamps)
    if clock.repeat_flag is not None:
        flags, codes = distinct(cells[clock.repeat_flag].values)
        is_set = np.array([key(flag) in ("y", "yes", "true", "1") for flag in flags])
        stamps = replace(stamps, is_repeat=is_set[codes])
    if end is None:
        return clock, stamps
    if looks_like_time_of_day(end.text()[0].as_py()):
        ends = add_time_of_day(dates - dates % DAY_S, end)
        ends.seconds[ends.seconds < stamps.seconds - HOUR_S] += DAY_S
    elif options.time_format:
        ends = parse_formatted([end], options.time_format)
    else:
        ends = _parse_as_published(end, clock, options, notes)
    return clock, replace(stamps, ends=ends)


def _parse_as_published(
    cells: Cells, clock: Clock, options: ReadOptions, notes: list[str]
) -> Stamps:
    """Where no date tells day from month, the publisher's habit does, if the dates allow it."""
    try:
        return parse_stamps(cells, options.date_order)
    except OpenQuestionError:
        usual = clock.publisher.date_order
        if not usual:
            raise
        stamps = parse_stamps(cells, None, usual)
        # A spreadsheet in another country may have turned the dates round.
        turned = parse_stamps(cells, "dmy" if usual == "mdy" else "mdy")
        if np.ptp(turned.seconds) < np.ptp(stamps.seconds):
            raise
    first = "month" if usual == "mdy" else "day"
    notes.append(
        f"No date in {cells.source} tells day from month, so the {first} was taken first, as it is "
        f"published. Confirm that with --date-order {usual}, or give another order."
    )
    return stamps


def _refuse_a_12_hour_clock(stamps: Stamps) -> None:
    """With no AM or PM, 12 is followed by 1 on the same date, or each time comes twice."""
    if not may_lack_am_and_pm(stamps.seconds):
        return
    days, hours = np.divmod(stamps.seconds // HOUR_S, 24)
    turns = (np.abs(np.diff(hours)) == 11) & (np.diff(days) == 0)
    is_twice = np.ptp(hours) == 11 and 2 * len(zones.in_order(stamps.seconds)) <= len(hours) + 1
    is_in_order = (np.diff(hours) >= 0).all() or (np.diff(hours) <= 0).all()
    if (turns.any() and not is_in_order) or (is_twice and len(hours) >= 12):
        raise InputError(
            f"{stamps.cells.describe(int(hours.argmax()))} is on a 12-hour clock with no AM or PM: "
            "no time in the file is before 1:00 or after 12:59. Export the file again with "
            "24-hour times, or with AM and PM."
        )


def _by_numbers(
    clock: Clock, dates: Stamps, cells: Columns, options: ReadOptions
) -> tuple[Clock, Stamps]:
    """Hours that are numbered from 1 to 24 are named for their ends."""
    days, (hours, edge, is_repeat) = dates.seconds, _read_hours(dates.cells)
    heading, has_parts = key(dates.cells.heading), (clock.minute, clock.interval) != (None, None)
    is_shorter = (options.step_minutes or 60) < 60 and not (
        has_parts or edge or re.search("hour|hr", heading)
    )
    if hours.max() > 25 or "period" in heading or (is_shorter and hours.min() > 0):
        if not options.step_minutes:
            cause = f"{dates.cells.describe(int(hours.argmax()))} numbers a part of the day"
            raise OpenQuestionError(cause, "Say how long one lasts with --step-minutes")
        elapsed = hours * options.step_minutes * MINUTE_S
        return replace(clock, edge="end"), _counted(dates, elapsed, clock, options)
    if (is_25 := hours == 25).any() and options.hour_25 != "last":
        hours[is_25], is_repeat = _repeated_hours(dates.keep(is_25), clock, options), is_25
    if clock.minute is not None:
        minutes = parse_whole(cells[clock.minute], 0, 60)
        if hours.min() > 0 and (edge == "end" or minutes[hours == 24].any()):
            minutes = _closed(days + hours * HOUR_S, minutes * MINUTE_S, HOUR_S) // MINUTE_S
            hours, edge = hours - 1, edge_in_heading(cells[clock.minute].heading)
        times = _closed(days, hours * HOUR_S + minutes * MINUTE_S, DAY_S)
        shown = _edge_shown(minutes, 60) or _edge_shown(times, DAY_S)
        clock = replace(clock, edge=edge or clock.edge or shown)
    else:
        times = _closed(days, hours * HOUR_S, DAY_S)
        is_said = options.hour_25 or is_repeat is not None or clock.edge == "end"
        shown_ends = edge == "end" or times.max() >= DAY_S or (bool(is_said) and times.min() > 0)
        are_ends = options.stamps == "end" if options.stamps else shown_ends
        if not (are_ends or edge or options.stamps) and times.min() > 0:
            cause = f"{dates.cells.describe(0)} may be the hour's start or its end"
            raise OpenQuestionError(cause, "Say which with --stamps start or --stamps end")
        step_s = HOUR_S if are_ends else clock.usual_step_s
        if clock.interval is not None:
            numbers = parse_whole(cells[clock.interval], 1, 12)
            step_s = (options.step_minutes or 0) * MINUTE_S or clock.usual_step_s
            step_s = _interval_s(cells[clock.interval], numbers, times, step_s)
            times = times + numbers * step_s - (HOUR_S if are_ends else step_s)
        clock = replace(clock, edge="end" if are_ends else "start", usual_step_s=step_s)
    if options.hour_25 == "last":
        return clock, _counted(dates, times, clock, options)
    return clock, _on_one_clock(replace(dates, seconds=days + times, is_repeat=is_repeat))


def _read_hours(cells: Cells) -> tuple[Ints, Edge, Mask | None]:
    """The numbers, the edge that their heading or HE01 gives them, and those flagged as 02X is."""
    text = pc.utf8_lower(cells.text())
    edge = "end" if text[0].as_py().startswith("he") else edge_in_heading(cells.heading)
    is_repeat = np.asarray(pc.match_substring_regex(text, r"\d[x*]$"))
    bare = pc.replace_substring_regex(text, r"^(?:he[ _-]?)?(\d+)[x*]?$", r"\1")
    hours = parse_whole(replace(cells, values=bare), 0, 300)
    return hours, edge, is_repeat if is_repeat.any() else None


def _repeated_hours(dates: Stamps, clock: Clock, options: ReadOptions) -> Ints:
    """The number of the hour that the clock repeats on each of these days."""
    if not options.hour_25:
        raise OpenQuestionError(
            f"{dates.cells.describe(0)} is the repeated hour to some publishers and the day's "
            "last to others",
            "Say which with --hour-25 repeated or --hour-25 last",
        )
    zone = clock.zone_for(dates, options)
    hours = (dates.seconds[:, None] + np.arange(24) * HOUR_S).ravel()
    twice = np.not_equal(*zones.both_readings(hours, zone)).reshape(-1, 24)
    dates.cells.refuse(twice.sum(axis=1) == 0, _past_the_day(zone))
    return np.asarray(twice.argmax(axis=1) + 1)


def _counted(dates: Stamps, elapsed: Ints, clock: Clock, options: ReadOptions) -> Stamps:
    """From the time that has passed since midnight, which is not what the clock shows."""
    zone, days = clock.zone_for(dates, options), dates.seconds
    midnight, next_midnight = (zones.both_readings(day, zone)[0] for day in (days, days + DAY_S))
    # A short day that runs to 24 has skipped a number, as the clock has.
    skips = np.isin(days, days[(elapsed == DAY_S) & (next_midnight - midnight < DAY_S)])
    utc = midnight + elapsed - HOUR_S * (skips & (elapsed > 2 * HOUR_S))
    dates.cells.refuse(utc > next_midnight, _past_the_day(zone))
    lead_s = int(clock.edge != "start")
    face = zones.face(utc - lead_s, zone)
    is_repeat = utc - lead_s != zones.both_readings(face, zone)[0]
    return replace(dates, seconds=face + lead_s, is_repeat=is_repeat)


def _past_the_day(zone: tzinfo) -> str:
    return f"is more than that day has in {zone}. Check --timezone and the date"


def _interval_s(cells: Cells, numbers: Ints, hours: Ints, known_s: int) -> int:
    """The length of an hour's numbered parts. One hour alone may lack its last ones."""
    if known_s:
        cells.refuse(numbers * known_s > HOUR_S, "does not fit in its hour. Check --step-minutes")
        return known_s
    most = int(numbers.max())
    if most == 12 or (most in (1, 2, 4, 6) and np.ptp(hours)):
        return HOUR_S // most
    cause = f"{cells.describe(int(numbers.argmax()))} may not be the last interval of an hour"
    raise OpenQuestionError(cause, "Say how long one lasts with --step-minutes")


def _closed(periods: Ints, times: Ints, period_s: int) -> Ints:
    """Where each day's rows run 01:00 to 23:00 and then 00:00, that 00:00 is 24:00.

    The same goes for minutes within their hours.
    """
    forward = zones.in_time_order(periods + times)
    steps, is_zero = np.diff(periods[forward]), times[forward] == 0
    goes_on = steps == 0
    if (steps < 0).any() or goes_on[is_zero[:-1]].any() or not goes_on[is_zero[1:]].any():
        return times
    return np.where(times == 0, period_s, times)


def _is_one_day_in_order(dates: Ints, times: Ints) -> bool:
    return not np.ptp(dates) and times[-1] >= DAY_S - HOUR_S and np.diff(times).min() > -HOUR_S


def _edge_shown(times: Ints, whole: int) -> Edge:
    return "end" if times.min() > 0 and times.max() == whole else None


def _on_one_clock(stamps: Stamps) -> Stamps:
    """Refuses rows in order whose time passes midnight under one date: local beside UTC, say."""
    seconds = stamps.seconds[zones.in_time_order(stamps.seconds)]
    steps = np.diff(seconds)
    back = steps < -HOUR_S
    if back.any() and (steps[back] <= HOUR_S - DAY_S).all():
        wraps = stamps.seconds == seconds[back.argmax() + 1]
        if wraps.sum() == 1:  # Otherwise the day is in the file twice.
            problem = "passes midnight, but the date beside it stays the same"
            stamps.cells.refuse(wraps, f"{problem}. Write the date and the time by one clock")
    return stamps
