"""Which columns of a table tell the time, and what their headings say about it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import timezone, tzinfo
from itertools import pairwise

from driftwind.domain.series import ReadOptions
from driftwind.readers.errors import NoTableError, OpenQuestionError
from driftwind.readers.formats.header import names_a_time
from driftwind.readers.series.publishers import PLAIN, Edge, Publisher
from driftwind.readers.spelling import key, listed, words
from driftwind.readers.table import Table
from driftwind.readers.times import zones
from driftwind.readers.times.stamps import (
    DAY_S,
    MINUTE_S,
    Stamps,
    are_ranges,
    looks_like_stamp,
    looks_like_time_of_day,
    match_stamp,
    read_time_of_day,
)

NOT_THE_INTERVAL = re.compile(
    "publish|posted|creat|updat|modif|revis|retriev|download|export|issue|asof|fetch|ingest|insert"
    "|generated|lastchanged"
)
_HOURS = (
    "hour ending|he|opr_hr|hour beginning|hour|hr|hour number|delivery hour|hr end|*hour end|"
    "settlement period|trading period"
)
_INTERVALS = "interval|interval number|delivery interval|opr_interval"
_REPEAT_FLAGS = "repeated hour flag|repeat hour flag|dst flag"


@dataclass(frozen=True)
class Clock:
    """The columns that tell when a row is, and what the file says about them."""

    date: tuple[int, ...]  # A date or a whole timestamp; or year, month and day.
    time_of_day: int | None = None
    hour: int | None = None
    minute: int | None = None
    interval: int | None = None  # Numbered from 1 within the hour.
    end: int | None = None  # Where it is also the start's column, each cell holds a range.
    repeat_flag: int | None = None  # Set in the second pass of the hour that autumn repeats.
    edge: Edge = None
    zone: tzinfo | None = None  # As the heading states it.
    title_zone: tzinfo | None = None  # As a title states it, or the publisher always has it.
    usual_zone: tzinfo | None = None
    usual_step_s: int = 0
    publisher: Publisher = PLAIN

    @property
    def columns(self) -> list[int]:
        numbered = (self.hour, self.minute, self.interval)
        others = (self.time_of_day, *numbered, self.end, self.repeat_flag)
        return list(dict.fromkeys([*self.date, *(at for at in others if at is not None)]))

    def zone_for(self, stamps: Stamps, options: ReadOptions) -> tzinfo:
        """The zone of the stamps that have no offset."""
        given = zones.find_zone(options.timezone) if options.timezone else None
        if zone := self.zone or given or self.title_zone or self.usual_zone:
            return zone
        raise OpenQuestionError(
            f"{stamps.cells.describe(int(stamps.is_utc.argmin()))} has no time zone",
            "Name it with --timezone, such as America/Los_Angeles, UTC, or UTC-8 for standard time",
        )


def find_clock(table: Table, named: Sequence[int] = (), time_format: str | None = None) -> Clock:
    """From the columns that are `named`, or else those of all that leave least open."""
    clock = _formatted(table, named, time_format) if time_format else _found(table, named)
    start = clock.date[0] if clock.time_of_day is None else clock.time_of_day
    examples, is_spelled_whole = table.examples(start), re.search(" (-|–|to) ", time_format or "")
    if are_ranges(examples) and not is_spelled_whole:
        # ENTSO-E may name the zone after each range rather than in the heading.
        zone = clock.zone or zones.zone_in_heading(examples[0].partition("(")[2])
        clock = replace(clock, end=start, edge="start", zone=zone)
    return replace(clock, repeat_flag=table.find(_REPEAT_FLAGS))


def lacks_a_date(table: Table) -> bool:
    """Whether the rows give only their time of day."""
    columns = range(len(table.headings))
    if table.matching("*date*=*|day|year") or any(holds_stamps(table, at) for at in columns):
        return False
    return table.find(_HOURS) is not None or bool(_times_of_day(table, columns))


def _formatted(table: Table, named: Sequence[int], time_format: str) -> Clock:
    date = list(named) or [_found(table, ()).date[0]]
    is_whole = len(date) > 1 or re.search("%[HI]", time_format)
    whole = _described(Clock(tuple(date)), *(table.headings[at] for at in date))
    return whole if is_whole else _beside(table, date[0], ()) or whole


def _found(table: Table, named: Sequence[int]) -> Clock:
    columns = range(len(table.headings))
    dated = [at for at in columns if holds_stamps(table, at)]
    calendar = tuple(at for name in ("year", "month", "day") for at in table.matching(name)[:1])
    if _spell_a_date(table, named):
        return replace(_numbered(table, named[3:]), date=tuple(named[:3]))
    is_best = calendar[:1] == tuple(named[:1]) or not (named or set(dated) - _of_the_record(table))
    if len(calendar) == 3 and is_best:
        return replace(_numbered(table, ()), date=calendar)
    if named and (set(named) & set(dated) or not _times_of_day(table, named[:1])):
        dated = [at for at in named if at in dated] or [named[0]]
    dated = dated or [at for at in columns if names_a_time(table.headings[at])][:1]
    if not dated:
        raise NoTableError(
            f"{table.source} is not a series over time: none of its columns holds times "
            f"({listed(table.headings)}). If one does, give --time-column and --time-format."
        )
    best = max(dated, key=lambda column: _rank(table, column))
    heading, beside = table.headings[best], [at for at in named if at not in dated]
    if not has_time_of_day(table, best) and (joined := _beside(table, best, beside)):
        return joined
    if not names_a_time(heading) and not _is_utc(table, best):
        # Date and Hour outrank timestamps under a heading that says nothing of time.
        for date in dated:
            is_date = "date" in words(table.headings[date]) and not has_time_of_day(table, date)
            if is_date and (joined := _beside(table, date, beside)):
                return joined
    return _with_end(table, _described(Clock((best,)), heading), best, dated)


def _spell_a_date(table: Table, named: Sequence[int]) -> bool:
    """Whether the first three hold a year, a month and a day, whatever their headings."""
    patterns = (r"(19|20)\d\d", r"\d\d?", r"\d\d?")
    tests = (re.compile(rf"{pattern}([.,]0+)?").fullmatch for pattern in patterns)
    return len(named) > 3 and all(map(_most, [table] * 3, named, tests))


def _with_end(table: Table, clock: Clock, start: int, columns: Sequence[int]) -> Clock:
    ends = (at for at in columns if edge_in_heading(table.headings[at]) == "end")
    end = next((at for at in ends if _rank(table, at)[:3] == _rank(table, start)[:3]), None)
    return clock if end is None or clock.edge == "end" else replace(clock, end=end, edge="start")


def has_other_times(table: Table, clock: Clock) -> bool:
    others = [at for at in range(len(table.headings)) if at not in clock.columns]
    return any(holds_stamps(table, at) for at in others) or bool(_times_of_day(table, others))


def _times_of_day(table: Table, columns: Sequence[int]) -> list[int]:
    return [at for at in columns if _most(table, at, looks_like_time_of_day)]


def _numbered(table: Table, named: Sequence[int]) -> Clock:
    """The columns that number hours and their parts, as yet with no date."""
    if (hour := named[0] if named else table.find(_HOURS)) is None:
        return Clock(())
    minute, interval = table.find("minute"), table.find(_INTERVALS)
    if named[1:] and _holds_minutes(table, named[1]):
        minute = named[1]
    elif named[1:]:
        return Clock((), hour=hour, interval=named[1])
    if minute is None and interval is not None:
        numbers = {text.lstrip("0").removesuffix(".0") for text in table.examples(interval)}
        if numbers and numbers <= set(map(str, range(1, 13))):
            return Clock((), hour=hour, interval=interval)
    return Clock((), hour=hour, minute=minute)


def _holds_minutes(table: Table, column: int) -> bool:
    """Intervals within an hour are numbered from 1 to at most 12."""
    numbers = {int(text) for text in table.examples(column) if text.isdecimal()}
    return "min" in key(table.headings[column]) or not numbers <= set(range(1, 13))


def _beside(table: Table, date: int, named: Sequence[int]) -> Clock | None:
    """A column of dates with the time of day that belongs to it, if the table has one."""
    heading, by_numbers = table.headings[date], _numbered(table, named)
    times = _times_of_day(table, named or range(len(table.headings)))
    if by_numbers.hour is not None:
        times = [at for at in times if at not in _of_the_record(table)]
    packed = named[0] if named else table.find(f"{_HOURS}|time|hhmm|interval ending")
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
    clock = _described(Clock((date,), time), table.headings[time], heading)
    filled = [at for at in times if len(table.examples(at)) == len(table.examples(time))]
    return _with_end(table, clock, time, filled) if clock.edge == "start" else clock


def _turns_with(table: Table, date: int, time: int) -> bool:
    """Whether the first rows show the date changing just where the time passes midnight."""
    rows = [(row[date], read_time_of_day(row[time])[0]) for row in table.sample if row[time]]
    turns = {(one != other, abs(a - b) > DAY_S / 2) for (one, a), (other, b) in pairwise(rows)}
    return turns <= {(False, False), (True, True)} and (
        (True, True) in turns or table.examples(time)[0].startswith("00:00")
    )


def _described(clock: Clock, *headings: str) -> Clock:
    heading = " ".join(headings)
    step_s = 10 * MINUTE_S if key(heading) == "slotstartutc" else 0  # driftwind's own export.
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
        "(interval|period|hour|hr|time)end|^end(time|date)|oprhr", key(heading)
    ):
        return "end"
    return None


def _rank(table: Table, column: int) -> tuple[bool, ...]:
    """The first three say what sort of column it is, and a start shares them with its end."""
    heading = table.headings[column]
    return (
        column not in _of_the_record(table),
        any(":" in text or _is_count(text) for text in table.examples(column)),
        _is_utc(table, column),
        edge_in_heading(heading) == "start",
        has_time_of_day(table, column),
        edge_in_heading(heading) != "end",
        names_a_time(heading),
    )


def _of_the_record(table: Table) -> set[int]:
    return {at for at, name in enumerate(table.headings) if NOT_THE_INTERVAL.search(key(name))}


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


def holds_stamps(table: Table, column: int) -> bool:
    if names_a_time(table.headings[column]):
        return _most(table, column, lambda text: looks_like_stamp(text) or _is_count(text))
    return _most(table, column, lambda text: looks_like_stamp(text) and not text.isdigit())


def has_time_of_day(table: Table, column: int) -> bool:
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
