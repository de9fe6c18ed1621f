"""Which columns of a table tell the time, and what their headings say about it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import timezone, tzinfo
from itertools import pairwise
from typing import Literal

from driftwind.readers import zones
from driftwind.readers.errors import NoTableError
from driftwind.readers.header import names_a_time
from driftwind.readers.spelling import key, listed, words
from driftwind.readers.stamps import (
    MINUTE_S,
    hour_of_day,
    looks_like_stamp,
    looks_like_time_of_day,
    match_stamp,
)
from driftwind.readers.table import Table

Edge = Literal["start", "end", None]

_NOT_THE_INTERVAL = re.compile(
    "publish|posted|creat|updat|modif|revis|retriev|download|export|issue|asof|fetch|ingest|insert"
)
_HOURS = (
    "hour ending",
    "he",
    "opr_hr",
    "hour beginning",
    "hour",
    "hr",
    "hour number",
    "delivery hour",
)
_INTERVALS = ("interval", "interval number", "delivery interval", "opr_interval")


@dataclass(frozen=True)
class Clock:
    """The columns that tell when a row is, and what the file says about them."""

    date: tuple[int, ...]  # A date or a whole timestamp; or year, month and day.
    time_of_day: int | None = None
    hour: int | None = None
    minute: int | None = None
    interval: int | None = None  # Numbered from 1 within the hour.
    end: int | None = None
    edge: Edge = None
    zone: tzinfo | None = None  # As the file states it.
    usual_zone: tzinfo | None = None  # As the layout is known to have it.
    usual_step_s: int | None = None

    @property
    def columns(self) -> list[int]:
        others = (self.time_of_day, self.hour, self.minute, self.interval, self.end)
        return [*self.date, *(column for column in others if column is not None)]


def find_clock(table: Table) -> Clock:
    """Of several columns of times, the one that leaves least open."""
    by_numbers = _numbered(table)
    dated = [column for column in range(len(table.headings)) if _holds_stamps(table, column)]
    calendar = [table.find(name) for name in ("year", "month", "day")]
    if None not in calendar and all(_is_about_the_record(table, column) for column in dated):
        return replace(by_numbers, date=tuple(column for column in calendar if column is not None))
    dated = dated or [at for at, name in enumerate(table.headings) if names_a_time(name)][:1]
    if not dated:
        raise NoTableError(
            f"{table.source} is not a series over time: none of its columns holds times "
            f"({listed(table.headings)}). Check that it is the right file."
        )
    best = max(dated, key=lambda column: _rank(table, column))
    heading = table.headings[best]
    if not _has_time_of_day(table, best) and (joined := _beside(table, best, by_numbers)):
        return joined
    if not names_a_time(heading) and not _is_utc(table, best):
        # Date and Hour outrank timestamps under a heading that says nothing of time.
        for date in dated:
            is_date = "date" in words(table.headings[date]) and not _has_time_of_day(table, date)
            if is_date and (joined := _beside(table, date, by_numbers)):
                return joined
    clock = _described(Clock((best,)), heading)
    ends = [
        column
        for column in dated
        if edge_in_heading(table.headings[column]) == "end"
        and _rank(table, column)[:3] == _rank(table, best)[:3]
    ]
    if ends and clock.edge != "end":
        return replace(clock, end=ends[0], edge="start")
    return clock


def has_other_times(table: Table, clock: Clock) -> bool:
    others = set(range(len(table.headings))) - set(clock.columns)
    return any(
        _holds_stamps(table, at) or _most(table, at, looks_like_time_of_day) for at in others
    )


def _numbered(table: Table) -> Clock:
    """The columns that number hours and their parts, as yet with no date."""
    if (hour := table.find(*_HOURS)) is None:
        return Clock(())
    minute, interval = table.find("minute"), table.find(*_INTERVALS)
    if minute is None and interval is not None:
        numbers = {text.lstrip("0").removesuffix(".0") for text in table.examples(interval)}
        if numbers and numbers <= set(map(str, range(1, 13))):
            return Clock((), hour=hour, interval=interval)
    return Clock((), hour=hour, minute=minute)


def _beside(table: Table, date: int, by_numbers: Clock) -> Clock | None:
    """A column of dates with the time of day that belongs to it, if the table has one."""
    heading = table.headings[date]
    times = [at for at in range(len(table.headings)) if _most(table, at, looks_like_time_of_day)]
    if by_numbers.hour is not None:
        times = [at for at in times if not _is_about_the_record(table, at)]
    packed = table.find(*_HOURS, "time", "hhmm")
    if not times and packed is not None and _holds_hhmm(table, packed):
        times = [packed]
    if not times:
        has_hour = by_numbers.hour is not None
        return _described(replace(by_numbers, date=(date,)), heading) if has_hour else None

    def fit(time: int) -> tuple[bool, ...]:
        sort, _, is_utc, *rest = _rank(table, time)
        is_other_clock = is_utc != _is_utc(table, date)
        return sort, not is_other_clock or _turns_with(table, date, time), is_utc, *rest

    time = max(times, key=fit)
    return _described(Clock((date,), time), table.headings[time], heading)


def _turns_with(table: Table, date: int, time: int) -> bool:
    """Whether the first rows show the date changing just where the time passes midnight."""
    rows = [(row[date], hour_of_day(row[time])) for row in table.sample if row[time]]
    turns = {(one != other, abs(a - b) > 12) for (one, a), (other, b) in pairwise(rows)}
    return turns <= {(False, False), (True, True)} and (
        (True, True) in turns or table.examples(time)[0].startswith("00:00")
    )


def _described(clock: Clock, *headings: str) -> Clock:
    heading = " ".join(headings)
    step_s = 10 * MINUTE_S if key(heading) == "slotstartutc" else None  # driftwind's own export.
    clock = replace(clock, edge=edge_in_heading(heading), usual_step_s=step_s)
    zone = next(filter(None, map(zones.zone_in_heading, headings)), None)
    # "Local time (UTC-8)" may give only the winter's offset, so --timezone can correct it.
    if "local" in words(heading) and isinstance(zone, timezone) and zone.utcoffset(None):
        return replace(clock, usual_zone=zone)
    return replace(clock, zone=zone)


def edge_in_heading(heading: str) -> Edge:
    if re.search("start|begin", key(heading)) or "from" in words(heading):
        return "start"
    if words(heading) & {"end", "ending", "he", "to", "until"} or re.search(
        "(interval|period|hour|time)end|^end(time|date)|oprhr", key(heading)
    ):
        return "end"
    return None


def _rank(table: Table, column: int) -> tuple[bool, ...]:
    """The first three say what sort of column it is, and a start shares them with its end."""
    heading = table.headings[column]
    return (
        not _is_about_the_record(table, column),
        any(":" in text or _is_count(text) for text in table.examples(column)),
        _is_utc(table, column),
        edge_in_heading(heading) == "start",
        _has_time_of_day(table, column),
        edge_in_heading(heading) != "end",
        names_a_time(heading),
    )


def _is_about_the_record(table: Table, column: int) -> bool:
    return _NOT_THE_INTERVAL.search(key(table.headings[column])) is not None


def _holds_hhmm(table: Table, column: int) -> bool:
    """Times such as 0005 and 2355, of which some may have lost their leading zeros."""
    examples = table.examples(column)
    packed = [text for text in examples if re.fullmatch(r"[0-2]?\d[0-5]\d", text)]
    return len(set(packed)) > 1 and _most(table, column, str.isdigit)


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
