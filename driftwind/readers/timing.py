"""The interval that each row stands for."""

from dataclasses import replace
from datetime import UTC, tzinfo

import numpy as np

from driftwind.readers import times_of_day, zones
from driftwind.readers.errors import OpenQuestionError
from driftwind.readers.stamps import (
    DAY_S,
    HOUR_S,
    MINUTE_S,
    Stamps,
    parse_calendar,
    parse_stamps,
)
from driftwind.readers.table import Cells, Columns, Ints
from driftwind.readers.time_columns import Clock
from driftwind.series import ReadOptions


def read_stamps(clock: Clock, cells: Columns, options: ReadOptions) -> tuple[Clock, Stamps]:
    """The stamps, and the clock once it is settled which edge of an interval they mark."""
    parts = [cells[column] for column in clock.date]
    dates = parse_stamps(parts[0], options.date_order) if len(parts) == 1 else parse_calendar(parts)
    clock, stamps = times_of_day.join(clock, dates, cells, options)
    if options.stamps and clock.end is None:
        clock = replace(clock, edge="end" if options.stamps == "end" else "start")
    return clock, stamps


def choose_zone(clock: Clock, stamps: Stamps, options: ReadOptions, notes: list[str]) -> tzinfo:
    """What the file states comes first, then --timezone, then the layout's habit."""
    given = zones.find_zone(options.timezone) if options.timezone else None
    stated = UTC if stamps.is_utc.all() else clock.zone
    if stated and given and stated != given:
        notes.append("The file states its own time zone, so --timezone was not used.")
    if zone := stated or given or clock.usual_zone:
        return zone
    raise OpenQuestionError(
        f"{stamps.cells.describe(int(stamps.is_utc.argmin()))} has no time zone",
        "Name it with --timezone, such as America/Los_Angeles, UTC, or UTC-8 for standard time",
    )


def find_intervals(
    clock: Clock,
    cells: Columns,
    stamps: Stamps,
    zone: tzinfo,
    options: ReadOptions,
    notes: list[str],
) -> tuple[Ints, Ints, int]:
    """The UTC start and end of each row of one series, and its step, all in seconds."""
    instants = _to_instants(stamps, zone, clock.edge == "end", notes)
    if clock.end is not None:
        ends = _read_ends(cells[clock.end], stamps.cells.heading, instants, zone, options)
        return instants, ends, int(np.bincount(ends - instants).argmax())
    if options.step_minutes:
        step_s = options.step_minutes * MINUTE_S
        times, places = np.unique(instants, return_inverse=True)
        spaces = np.diff(times, prepend=times[0] - step_s, append=times[-1] + step_s)
        lengths = np.minimum(spaces[places + (clock.edge != "end")], step_s)
    else:
        step_s = _find_step_s(stamps.cells, instants, clock.usual_step_s)
        lengths = np.full(len(instants), step_s)
    if clock.edge == "end":
        notes.append("Each time marks the end of its interval.")
        instants += _shortfall_s(instants)
        return instants - lengths, instants, step_s
    return instants, instants + lengths, step_s


def _to_instants(stamps: Stamps, zone: tzinfo, are_ends: bool, notes: list[str]) -> Ints:
    instants, is_local = stamps.seconds.copy(), ~stamps.is_utc
    if is_local.any():
        to_utc = zones.ends_to_utc if are_ends else zones.to_utc
        instants[is_local] = to_utc(stamps.cells.keep(is_local), instants[is_local], zone, notes)
    return instants


def _find_step_s(cells: Cells, instants: Ints, usual_step_s: int | None) -> int:
    """The spacing of the rows. Longer spaces are gaps, so they must be whole steps."""
    times, rows = np.unique(instants, return_index=True)
    spaces = np.diff(times)
    if usual_step_s and not (spaces % usual_step_s).any():
        return usual_step_s
    if not len(spaces):
        raise _open_step(f"{cells.describe(0)} is the only time, so the step is unknown")
    sizes, counts = np.unique(spaces, return_counts=True)
    step_s = int(sizes[np.argmax(counts >= counts.max() / 10)])
    if (uneven := spaces % step_s != 0).any():
        where = cells.describe(rows[uneven.argmax() + 1])
        raise _open_step(f"{where} is off the {step_s / 60:g}-minute step of the other rows")
    if step_s > HOUR_S:
        where = cells.describe(rows[0])
        raise _open_step(f"{where} begins rows that are {step_s / HOUR_S:g} hours apart")
    if (change := _coarser_run(spaces, step_s)) is not None:
        raise _open_step(
            f"{cells.describe(rows[change])} begins rows {spaces[change] / 60:g} minutes apart, "
            f"where others are {step_s / 60:g}"
        )
    return step_s


def _read_ends(
    cells: Cells, start_heading: str, starts: Ints, zone: tzinfo, options: ReadOptions
) -> Ints:
    """The ends of intervals, for a file that states them."""
    stamps = parse_stamps(cells, options.date_order)
    ends = stamps.seconds.copy()
    if (is_local := ~stamps.is_utc).any():
        own_zone = zones.zone_in_heading(cells.heading)
        if own_zone and own_zone != zones.zone_in_heading(start_heading):
            zone = own_zone
        ends[is_local] = zones.ends_after(starts[is_local], ends[is_local], zone)
    ends += (ends - starts) % MINUTE_S == 59  # An end written as the last second.
    ends += _shortfall_s(ends - starts) if _shortfall_s(ends) else 0
    cells.refuse(
        (ends <= starts) | (ends - starts > DAY_S + HOUR_S),
        "does not end an interval of at most a day after its start. Correct it",
    )
    return ends


def _shortfall_s(ends: Ints) -> int:
    """What is missing from ends written as the last second or minute, such as 00:14."""
    short_s = int(-ends[0] % (5 * MINUTE_S))
    return short_s if short_s in (1, MINUTE_S) and not (np.diff(ends) % (5 * MINUTE_S)).any() else 0


def _open_step(cause: str) -> OpenQuestionError:
    return OpenQuestionError(cause, "Say how long a row lasts, at most, with --step-minutes")


def _coarser_run(spaces: Ints, step_s: int, length: int = 12) -> int | None:
    """Where a dozen equal spaces in a row are a longer step, rather than a dozen gaps."""
    starts = np.flatnonzero(np.diff(spaces, prepend=0))
    is_long = np.diff(starts, append=len(spaces)) >= length
    runs = starts[is_long & (spaces[starts] > step_s) & (spaces[starts] <= HOUR_S)]
    return int(runs[0]) if len(runs) else None
