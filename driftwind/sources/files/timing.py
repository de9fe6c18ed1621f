"""Which columns tell the time, and the interval that each row stands for."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, timezone, tzinfo
from typing import Literal

import numpy as np

from driftwind.errors import InputError
from driftwind.series import ReadOptions
from driftwind.sources.files import zones
from driftwind.sources.files.errors import NoTableError, OpenQuestionError
from driftwind.sources.files.header import names_a_time
from driftwind.sources.files.spelling import key, listed, words
from driftwind.sources.files.stamps import (
    DAY_S,
    HOUR_S,
    MINUTE_S,
    Stamps,
    add_time_of_day,
    looks_like_stamp,
    looks_like_time_of_day,
    match_stamp,
    parse_calendar,
    parse_stamps,
    parse_whole,
)
from driftwind.sources.files.table import Cells, Ints, Table

_NOT_THE_INTERVAL = re.compile("publish|creat|updat|modif|retriev|download|export|issue")


@dataclass(frozen=True)
class Clock:
    """The columns that tell when a row is, and what the file says about them."""

    date: tuple[int, ...]  # A date or a whole timestamp; or year, month and day.
    time_of_day: int | None = None
    hour: int | None = None
    minute: int | None = None
    end: int | None = None
    edge: Literal["start", "end", None] = None
    zone: tzinfo | None = None  # As the file states it.
    usual_zone: tzinfo | None = None  # As the layout is known to have it.
    usual_step_s: int | None = None

    @property
    def columns(self) -> list[int]:
        others = (self.time_of_day, self.hour, self.minute, self.end)
        return [*self.date, *(column for column in others if column is not None)]


def find_clock(table: Table) -> Clock:
    """Of several columns of times, the one that leaves least open."""
    hour = table.find("hour ending", "he", "opr_hr", "hour beginning", "hour", "hr", "hour number")
    by_numbers = Clock((), hour=hour, minute=table.find("minute") if hour is not None else None)
    dated = [column for column in range(len(table.headings)) if _holds_stamps(table, column)]
    calendar = [table.find(name) for name in ("year", "month", "day")]
    if not dated and None not in calendar:
        return replace(by_numbers, date=tuple(column for column in calendar if column is not None))
    dated = dated or [at for at, name in enumerate(table.headings) if names_a_time(name)][:1]
    if not dated:
        raise NoTableError(
            f"{table.source} is not a series over time: none of its columns holds times "
            f"({listed(table.headings)}). Check that it is the right file."
        )
    best = max(dated, key=lambda column: _rank(table, column))
    heading = table.headings[best]
    if not _has_time_of_day(table, best):
        times = [
            at for at in range(len(table.headings)) if _most(table, at, looks_like_time_of_day)
        ]
        if times:
            time = max(times, key=lambda column: _rank(table, column))
            return _described(Clock((best,), time), f"{heading} {table.headings[time]}")
        if hour is not None:
            return _described(replace(by_numbers, date=(best,)), heading)
    clock = _described(Clock((best,)), heading)
    ends = [at for at in dated if _edge(table.headings[at]) == "end" and _is_utc(table, at)]
    if ends and clock.edge != "end" and _is_utc(table, best):
        return replace(clock, end=ends[0], edge="start")
    return clock


def read_stamps(clock: Clock, cells: Mapping[int, Cells], options: ReadOptions) -> Stamps:
    dates = [cells[column] for column in clock.date]
    if len(dates) == 1:
        stamps = parse_stamps(dates[0], options.date_order)
    else:
        stamps = parse_calendar(dates)
    if clock.time_of_day is not None:
        return add_time_of_day(stamps, cells[clock.time_of_day])
    if clock.hour is None:
        return stamps
    hours = parse_whole(cells[clock.hour], 0, 24)
    minutes = 0 if clock.minute is None else parse_whole(cells[clock.minute], 0, 59)
    seconds = stamps.seconds + hours * HOUR_S + minutes * MINUTE_S
    return replace(stamps, cells=cells[clock.hour], seconds=seconds)


def settle_edge(clock: Clock, cells: Mapping[int, Cells], options: ReadOptions) -> Clock:
    """Hours that are numbered from 1 to 24 are named for their ends."""
    if clock.end is not None:
        return clock
    if options.stamps:
        return replace(clock, edge="end" if options.stamps == "end" else "start")
    if clock.hour is not None and clock.minute is None:
        hours = cells[clock.hour]
        if _edge(hours.heading) == "end" or parse_whole(hours, 0, 24).max() == 24:
            return replace(clock, edge="end", usual_step_s=HOUR_S)
    return clock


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


def to_instants(stamps: Stamps, zone: tzinfo, clock: Clock, notes: list[str]) -> Ints:
    """The UTC seconds of one series' stamps."""
    is_local = ~stamps.is_utc
    if not is_local.any():
        return stamps.seconds
    local, instants = stamps.keep(is_local), stamps.seconds.copy()
    if clock.edge == "end":
        # At a clock change, some files end an interval by the clock on which it began.
        with suppress(InputError):
            remarks: list[str] = []
            instants[is_local] = zones.to_utc(local.cells, local.seconds - 1, zone, remarks) + 1
            if not remarks and _is_regular(instants):
                return instants
    instants[is_local] = zones.to_utc(local.cells, local.seconds, zone, notes)
    return instants


def find_step_s(cells: Cells, instants: Ints, usual_step_s: int | None) -> int:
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


def read_ends(clock: Clock, cells: Cells, starts: Ints, options: ReadOptions) -> Ints:
    """The ends of intervals, for a file that states them."""
    stamps = parse_stamps(cells, options.date_order)
    zone = zones.zone_in_heading(cells.heading) or clock.zone or UTC
    ends = to_instants(stamps, zone, clock, [])
    ends = ends + ((ends - starts) % MINUTE_S == 59)  # An end written as the last second.
    cells.refuse(
        (ends <= starts) | (ends - starts > DAY_S + HOUR_S),
        "does not end an interval of at most a day after its start. Correct it",
    )
    return ends


def _open_step(cause: str) -> OpenQuestionError:
    return OpenQuestionError(cause, "Say how long a row lasts, at most, with --step-minutes")


def _coarser_run(spaces: Ints, step_s: int, length: int = 12) -> int | None:
    """Where a dozen equal spaces in a row are a longer step, rather than a dozen gaps."""
    starts = np.flatnonzero(np.diff(spaces, prepend=0))
    is_long = np.diff(starts, append=len(spaces)) >= length
    runs = starts[is_long & (spaces[starts] > step_s) & (spaces[starts] <= HOUR_S)]
    return int(runs[0]) if len(runs) else None


def _is_regular(instants: Ints) -> bool:
    return len(np.unique(instants)) == len(instants)


def _described(clock: Clock, heading: str) -> Clock:
    step_s = 10 * MINUTE_S if key(heading) == "slotstartutc" else None  # driftwind's own export.
    return replace(
        clock, edge=_edge(heading), zone=zones.zone_in_heading(heading), usual_step_s=step_s
    )


def _edge(heading: str) -> Literal["start", "end", None]:
    if re.search("start|begin", key(heading)):
        return "start"
    if words(heading) & {"end", "ending", "he"} or re.search(
        "(interval|period|hour|time)end|^end(time|date)|oprhr", key(heading)
    ):
        return "end"
    return None


def _rank(table: Table, column: int) -> tuple[bool, ...]:
    heading = table.headings[column]
    return (
        not _NOT_THE_INTERVAL.search(key(heading)),
        _has_time_of_day(table, column),
        _is_utc(table, column),
        _edge(heading) == "start",
        _edge(heading) != "end",
        names_a_time(heading),
    )


def _most(table: Table, column: int, test: Callable[[str], object]) -> bool:
    examples = table.examples(column)[:20]
    return 2 * sum(bool(test(example)) for example in examples) > len(examples)


def _is_count(text: str) -> bool:
    return re.fullmatch(r"\d{5}([.,]\d+)?|\d{9,19}(\.\d+)?|1\.\d+e\+\d+", text) is not None


def _holds_stamps(table: Table, column: int) -> bool:
    if names_a_time(table.headings[column]):
        return _most(table, column, lambda text: looks_like_stamp(text) or _is_count(text))
    return _most(table, column, lambda text: looks_like_stamp(text) and not text.isdigit())


def _has_time_of_day(table: Table, column: int) -> bool:
    def has_time(text: str) -> bool:
        if match := match_stamp(text):
            return bool(int(match["hour"] or 0) or int(match["minute"] or 0) or match["offset"])
        return _is_count(text) and len(text) > 5

    return any(map(has_time, table.examples(column)))


def _is_utc(table: Table, column: int) -> bool:
    """Whether the column gives instants with no help from the rules of a local clock."""
    if isinstance(zones.zone_in_heading(table.headings[column]), timezone):
        return True
    return _most(table, column, lambda text: (match := match_stamp(text)) and match["offset"])
