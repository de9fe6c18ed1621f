"""A log's arrivals and departures, to UTC. Its rows are in no order, so each is read by itself."""

import re
from dataclasses import dataclass
from datetime import UTC, tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from driftwind.domain.series import ReadOptions
from driftwind.errors import InputError
from driftwind.readers.errors import OpenQuestionError
from driftwind.readers.requests.columns import LogColumns, Moment
from driftwind.readers.spelling import counted, fold, key, quoted, words
from driftwind.readers.table import Cells, Columns, Floats, Mask, Table, as_mask, distinct, keep
from driftwind.readers.times import zones
from driftwind.readers.times.stamps import (
    DAY_S,
    HOUR_S,
    MINUTE_S,
    STAMP_PATTERN,
    Stamps,
    add_time_of_day,
    may_lack_am_and_pm,
    parse_formatted,
    parse_stamps,
)
from driftwind.readers.values.numbers import is_missing, parse_numbers

DURATION_UNITS_S = {"seconds": 1, "minutes": MINUTE_S, "hours": HOUR_S}

_UNIT_WORDS = {"seconds": "s|secs?|seconds?", "minutes": "mins?|minutes?", "hours": "h|hrs?|hours?"}
_SPELLED_DURATION = re.compile(
    r"(?:(\d+) ?d(?:ays?)?,? ?)?"
    r"(?:(\d+):(\d\d)(?::(\d\d)(?:\.\d+)?)?"
    r"|(?:(\d+(?:\.\d+)?) ?h[a-z]* ?)?(?:(\d+(?:\.\d+)?) ?m[a-z]* ?)?(?:(\d+) ?s[a-z]*)?)"
)
_CLOCK_OF_LABEL = {
    "p": "America/Los_Angeles",
    "m": "America/Denver",
    "c": "America/Chicago",
    "e": "America/New_York",
}


@dataclass(frozen=True)
class StayTimes:
    """In seconds since 1970, UTC. NaN where a row has none, or its clock skips that time."""

    arrival: Floats
    departure: Floats
    is_skipped: Mask
    timezone: str
    may_lack_am_and_pm: bool  # No time, as it is written, is before 1:00 or after 12:59.


@dataclass(frozen=True)
class _Passes:
    """The two differ only in the hour that a clock repeats."""

    first: Floats
    second: Floats
    is_skipped: Mask
    zones: set[str]
    may_lack_am_and_pm: bool = True


def read_stay_times(
    table: Table, columns: LogColumns, cells: Columns, options: ReadOptions, notes: list[str]
) -> StayTimes:
    count = len(cells[columns.energy[0]])
    duration_s = np.full(count, np.nan)
    if columns.duration is not None:
        try:
            duration_s = _durations_s(cells[columns.duration], options)
        except InputError:
            if columns.departure is None:  # Otherwise it only helps.
                raise
    arrival = _passes(table, columns.arrival, cells, np.zeros(count, bool), None, options, notes)
    if columns.departure is None:
        departure = _Passes(
            arrival.first * np.nan, arrival.first * np.nan, arrival.is_skipped, set()
        )
    else:
        spared = ~np.isnan(duration_s)
        departure = _passes(
            table, columns.departure, cells, spared, columns.arrival, options, notes
        )

    # Of the four readings, the first that is not reversed and is nearest to any stated duration.
    starts = np.stack([arrival.first, arrival.first, arrival.second, arrival.second])
    ends = np.stack([departure.first, departure.second, departure.first, departure.second])
    misfit_s = np.nan_to_num(np.abs(ends - starts - duration_s)) + DAY_S * (ends < starts)
    best, rows = misfit_s.argmin(axis=0), np.arange(count)
    is_open = (misfit_s == misfit_s.min(axis=0)) & (
        (starts > starts[best, rows]) | (ends > ends[best, rows])
    )
    if guessed := int(is_open.any(axis=0).sum()):
        notes.append(
            f"In {counted(guessed, 'row')}, a time in the hour that the clock repeats could be "
            "either pass, and was taken as the first."
        )
    start, end = starts[best, rows], ends[best, rows]
    by_duration = np.isnan(end) & ~np.isnan(start + duration_s)
    if columns.departure and by_duration.any():
        notes.append(f"The duration gave the departure of {counted(by_duration.sum(), 'row')}.")
    return StayTimes(
        start,
        np.where(by_duration, start + duration_s, end),
        arrival.is_skipped | (departure.is_skipped & ~by_duration),
        " and ".join(sorted(arrival.zones | departure.zones)),
        arrival.may_lack_am_and_pm and departure.may_lack_am_and_pm,
    )


def _passes(
    table: Table,
    moment: Moment,
    cells: Columns,
    spared: Mask,
    arrival: Moment | None,
    options: ReadOptions,
    notes: list[str],
) -> _Passes:
    """A `spared` row can do without this time, so a cell that holds none is passed over."""
    borrowed = arrival.columns if arrival and moment.date is None else []
    given = ~np.any([_is_blank(cells[at]) for at in (*moment.columns, *borrowed)], axis=0)
    if (column := cells[moment.columns[0]]).is_text and spared.any():
        is_stamp = as_mask(pc.match_substring_regex(column.text(), STAMP_PATTERN, ignore_case=True))
        given &= is_stamp | ~spared | ~is_stamp.any()
    first, second = np.full((2, len(given)), np.nan)
    is_skipped, names = np.zeros(len(given), bool), set[str]()
    if not given.any():
        return _Passes(first, second, is_skipped, names)
    cells, rows = keep(cells, given), np.flatnonzero(given)
    stamps = _stamps(moment, cells, arrival, options)
    # Departures may all be set to midnight, but arrivals do not all come then.
    is_suspect = ":" not in stamps.cells.text()[0].as_py() or (not arrival and len(rows) > 2)
    if is_suspect and not (stamps.seconds % DAY_S).any():
        cause = f"{stamps.cells.describe(0)} has no time of day, nor has any other row"
        flag = "--departure-column" if arrival else "--arrival-column"
        raise OpenQuestionError(cause, f"Give {flag} for the date, and again for the time")
    first[rows] = second[rows] = stamps.seconds
    if stamps.is_utc.any():
        names.add("as each time states it")
    labels, codes = [""], np.zeros(len(rows), np.int32)
    if moment.zone is not None:
        labels, codes = distinct(cells[moment.zone].text())
    for code, label in enumerate(map(fold, labels)):
        if not (local := (codes == code) & ~stamps.is_utc).any():
            continue
        zone = _zone(table, moment, stamps.cells.keep(local), label, options, notes)
        earlier, later = zones.both_readings(stamps.seconds[local], zone)
        skipped = zones.is_skipped(stamps.seconds[local], zone)
        if re.fullmatch("[pmce][sd]t", label):
            earlier = later = later if label[1] == "s" else earlier
        first[rows[local]], second[rows[local]] = np.where(skipped, np.nan, [earlier, later])
        is_skipped[rows[local]] = skipped
        names.add(str(zone))
    return _Passes(first, second, is_skipped, names, may_lack_am_and_pm(stamps.seconds))


def _stamps(moment: Moment, cells: Columns, arrival: Moment | None, options: ReadOptions) -> Stamps:
    own = [cells[at] for at in moment.columns]
    if moment.date is None and arrival:  # A time of day alone is the first such after the arrival.
        start = _stamps(arrival, cells, None, options)
        start.cells.refuse(start.is_utc, "has an offset, so the departure needs its own date")
        stamps = add_time_of_day(start.seconds - start.seconds % DAY_S, own[0])
        stamps.seconds[stamps.seconds < start.seconds] += DAY_S
        return stamps
    if options.time_format and re.search("%[HI]", options.time_format):
        return parse_formatted(own, options.time_format)
    if options.time_format:
        stamps = parse_formatted(own[:1], options.time_format)
    else:
        stamps = parse_stamps(own[0], options.date_order)
    return add_time_of_day(stamps.seconds, own[1]) if own[1:] else stamps


def _zone(
    table: Table, moment: Moment, cells: Cells, label: str, options: ReadOptions, notes: list[str]
) -> tzinfo:
    """Logs write MDT or PST all year, so such a label names a clock and not an offset."""
    headings = (zones.zone_in_heading(table.headings[at]) for at in moment.columns)
    stated = next(filter(None, headings), None) or (UTC if label in ("utc", "z") else None)
    given = zones.find_zone(options.timezone) if options.timezone else None
    note = "Where the file states its own time zone, --timezone was not used."
    if stated and given and stated != given and note not in notes:
        notes.append(note)
    if zone := stated or given:
        return zone
    if re.fullmatch("[pmce][sd]?t", label):
        return zones.find_zone(_CLOCK_OF_LABEL[label[0]])
    if "/" in label or re.fullmatch(r"(utc|gmt)?[-+][\d:]+", label):
        return zones.find_zone(label)
    if zone := zones.zone_in_titles([" ".join(row) for row in table.preamble], cells.heading):
        return zone
    raise OpenQuestionError(
        f"{cells.describe(0)} has no time zone",
        "Name it with --timezone, such as America/Los_Angeles, UTC, or UTC-8 for standard time",
    )


def _is_blank(cells: Cells) -> Mask:
    if pa.types.is_timestamp(cells.values.type):
        return as_mask(cells.values.is_null())
    texts, codes = distinct(cells.text())
    return np.array([is_missing(text) or text == "NaT" for text in texts], bool)[codes]


def _durations_s(cells: Cells, options: ReadOptions) -> Floats:
    texts, codes = distinct(cells.text())
    if any(re.search(r":|\d ?[dhms]", fold(text)) for text in texts):
        if "mmss" in key(cells.heading).replace("hmmss", ""):
            texts = [f"0:{text:0>5}" if text.count(":") == 1 else text for text in texts]
        seconds = np.array([_spelled_s(fold(text)) for text in texts])[codes]
        cells.refuse(np.isnan(seconds) & ~_is_blank(cells), "is not a duration like 2:30:00")
        return np.asarray(seconds)
    said = (
        unit
        for unit, spelling in _UNIT_WORDS.items()
        if any(re.fullmatch(spelling, word) for word in words(cells.heading))
    )
    if not (unit := options.duration_unit or next(said, None)):
        cause = f"{cells.source}, column {quoted(cells.heading)} does not say its unit"
        raise OpenQuestionError(cause, "Give --duration-unit hours, minutes or seconds")
    seconds = np.round(parse_numbers(cells, options.decimal) * DURATION_UNITS_S[unit])
    cells.refuse(seconds > 3660 * DAY_S, "is too long for a stay. Check --duration-unit")
    return np.asarray(seconds)


def _spelled_s(text: str) -> float:
    """Such as 26:30:00, 1 day 2:30 or 2h 30m."""
    if not (match := _SPELLED_DURATION.fullmatch(text)) or not text or len(text) > 30:
        return np.nan
    sizes_s = (DAY_S, *(HOUR_S, MINUTE_S, 1) * 2)
    parts = zip(match.groups(), sizes_s, strict=True)
    return round(sum(float(part or 0) * size for part, size in parts))
