"""Which columns of a table tell the time, and what their headings say about it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import timezone, tzinfo
from typing import Literal

from driftwind.sources.files import zones
from driftwind.sources.files.errors import NoTableError
from driftwind.sources.files.header import names_a_time
from driftwind.sources.files.spelling import key, listed, words
from driftwind.sources.files.stamps import (
    MINUTE_S,
    looks_like_stamp,
    looks_like_time_of_day,
    match_stamp,
)
from driftwind.sources.files.table import Table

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
    ends = [
        column
        for column in dated
        if edge_in_heading(table.headings[column]) == "end"
        and _rank(table, column)[:3] == _rank(table, best)[:3]
    ]
    if ends and clock.edge != "end":
        return replace(clock, end=ends[0], edge="start")
    return clock


def _described(clock: Clock, heading: str) -> Clock:
    step_s = 10 * MINUTE_S if key(heading) == "slotstartutc" else None  # driftwind's own export.
    return replace(
        clock,
        edge=edge_in_heading(heading),
        zone=zones.zone_in_heading(heading),
        usual_step_s=step_s,
    )


def edge_in_heading(heading: str) -> Literal["start", "end", None]:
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
        not _NOT_THE_INTERVAL.search(key(heading)),
        any(":" in text or _is_count(text) for text in table.examples(column)),
        _is_utc(table, column),
        edge_in_heading(heading) == "start",
        _has_time_of_day(table, column),
        edge_in_heading(heading) != "end",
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
