"""Where the table lies among titles, export details, units, comments and totals."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass
from itertools import compress, pairwise, takewhile

import numpy as np
import pyarrow.compute as pc

from driftwind.errors import InputError
from driftwind.readers.errors import NoTableError
from driftwind.readers.formats import limits
from driftwind.readers.spelling import counted, fold, key, words
from driftwind.readers.table import PADDING, Columns, Mask, NumberedRow, Row, Table, as_mask, keep
from driftwind.readers.times.stamps import (
    DAY_S,
    STAMP_PATTERN,
    looks_like_stamp,
    looks_like_time_of_day,
    read_time_of_day,
)
from driftwind.readers.values.numbers import is_missing, looks_like_number

_TIME_NAME = re.compile(r"time(?!zone)|date|stamp|interval|period|slot|epoch|start|^end$|year|hour")
_HOUR_HEADING = re.compile(r"(?:(he|h(?:ou)?r[ _]?end(?:ing)?)|h|hr|hour)?[ _.-]?(\d\d?[x*]?)")
UNIT_AFTER_TIME = r"(?i) [(\[]?[kmg]wh?[)\]]?$"
_UNIT = re.compile(
    r"[(\[]?(-+|%|\$|usd|utc|gmt|local|m/s|deg|[kmg]?wh?|.{0,6}(/| per )[km]wh?"
    r"|y{2,4}\W.*|hh:mm.*)[)\]]?"
)
_ANNOTATION = re.compile("status|quality|flag|valid|qc|note|remark|comment|unit|uom|currency")
# A comment or a code fence, but no spreadsheet error such as #REF! or #####.
_COMMENT = r"^(```|#$|#[ \t]|#[A-Za-z][a-z])"
_REMARK = rf"{_COMMENT}|(?i:^((grand |sub)?totals?|sum|average|mean|(source|notes?):.*):?$)"


@dataclass(frozen=True)
class Header:
    headings: Row
    preamble: Sequence[Row]
    sample: Sequence[Row]
    line: int  # Of the headings, or 0 if there are none.
    first_data_line: int


def find_header(
    head: Sequence[NumberedRow], source: str, names: Sequence[str], line: int | None
) -> Header:
    """The headings among a table's first rows. The user may give some of them, or their line."""
    lines, rows = [number for number, _ in head], [clean(row) for _, row in head]
    limits.COLUMNS.check(max(map(len, rows), default=0), source)
    filled = [at for at, row in enumerate(rows) if any(row) and not is_comment(row)]
    first_reading = next((at for at in filled if is_reading(rows[at])), len(rows))
    if line == 0:
        best, figures = None, (at for at in filled if any(rows[at][1:]) and _is_data(rows[at]))
        first_reading = next(figures, len(rows))
    elif line:
        best = next((at for at in filled if lines[at] == line and any(rows[at][1:])), None)
        if best is None or (is_reading(rows[best]) and not times_across(rows[best])):
            raise NoTableError(
                f"{source} has no headings on line {line}. Give --header-row their line, "
                "counting from 1 with the empty lines, or 0 if there are none."
            )
    else:
        wanted = {key(name) for name in names if not name.isdigit()}
        named = (at for at in filled if wanted and wanted <= set(map(key, rows[at])))
        best = next((at for at in named if not _is_data(rows[at])), None)
        best = _find_headings(rows, filled, first_reading) if best is None else best
    if best is not None:
        headings, above, first = _completed(rows[best], rows[max(best - 1, 0)]), best, best + 1
        if first < len(rows) and is_units(rows[first]):
            headings, first = with_units(headings, rows[first]), first + 1
    elif first_reading < len(rows):
        headings = [f"column {place + 1}" for place in range(len(rows[first_reading]))]
        above = first = first_reading
    else:
        raise NoTableError(
            f"{source} is not a series over time: it has no column of times beside a column of "
            "values. If it has, give the line of its headings with --header-row (0 for none), "
            "and name the times with --time-column and --time-format."
        )
    body = [rows[at] for at in filled if at >= first]
    headings = _over_their_values(headings, body)
    sample = [[*row, *[""] * len(headings)][: len(headings)] for row in body]
    first_data_line = lines[first] if first < len(rows) else lines[-1] + 1
    heading_line = 0 if best is None else lines[best]
    return Header(headings, rows[:above], sample, heading_line, first_data_line)


def _over_their_values(headings: Row, body: Sequence[Row]) -> Row:
    """A report that is padded with tabs for the eye has fewer after a long heading."""
    places = [at for at, name in enumerate(headings) if name]
    if not (places and body) or places[-1] - places[0] < len(places):
        return headings
    patterns = Counter(tuple(at for at, cell in enumerate(row) if cell) for row in body[:20])
    used = patterns.most_common(1)[0][0]
    is_padded = all(after - before > 1 for before, after in pairwise(used))
    if not is_padded or len(used) != len(places) or used[0] != places[0]:
        return headings
    moved = dict(zip(used, (headings[at] for at in places), strict=True))
    return [moved.get(at, "") for at in range(max(len(headings), used[-1] + 1))]


def clean(row: Row) -> Row:
    return [cell.strip(PADDING) for cell in row]


def times_across(headings: Row) -> dict[int, str]:
    """The columns, if any, that each stand for an hour or a time of day, with its spelling."""
    headings = [re.sub(UNIT_AFTER_TIME, "", heading) for heading in headings]
    packed = {at: int(h) for at, h in enumerate(headings) if re.fullmatch("[0-9]{1,4}", h)}
    if {1000, 2300} <= set(packed.values()) and len(packed) >= 23:
        return {at: f"{hhmm // 100}:{hhmm % 100:02}" for at, hhmm in packed.items()}
    matches = {at: _HOUR_HEADING.fullmatch(fold(heading)) for at, heading in enumerate(headings)}
    hours = {at: f"{'he' * bool(match[1])}{match[2]}" for at, match in matches.items() if match}
    # A few columns such as H1 or 7 could be anything.
    if len(hours) >= 23 or sum(hour.startswith("he") for hour in hours.values()) > 2:
        return hours
    timed = (looks_like_time_of_day(h) or (":" in h and looks_like_stamp(h)) for h in headings)
    times = dict(compress(enumerate(headings), timed))
    for before, at in pairwise(list(times)):  # A midnight after the evening closes the day.
        if read_time_of_day(times[at])[0] == 0 and read_time_of_day(times[before])[0] > DAY_S / 2:
            times[at] = "24:00"
    return times if len(times) > 2 else {}


def names_a_time(heading: str) -> bool:
    return bool(_TIME_NAME.search(key(heading)) or words(heading) & {"ts", "dt", "utc", "gmt"})


def may_be_left_off(heading: str) -> bool:
    """Whether a row may end before this column, as it may before one of remarks."""
    return _ANNOTATION.search(key(heading)) is not None


def is_comment(row: Row) -> bool:
    """A heading row may begin with `#` too, but then it goes on in further cells."""
    return bool(row) and not any(row[1:]) and re.match(_COMMENT, row[0]) is not None


def data_rows(table: Table, cells: Columns, time_column: int, notes: list[str]) -> Mask:
    """False for empty rows, comments, totals, and headings repeated where files were joined."""
    if time_column == table.added_date and not table.is_melted:  # Every row has that date.
        cells = {at: each for at, each in cells.items() if at != time_column}
        time_column = next((at for at in cells if names_a_time(table.headings[at])), min(cells))
    times = cells[time_column]
    if not times.is_text:
        present = (as_mask(each.values.is_valid()) for each in cells.values())
        return np.asarray(np.logical_or.reduce(list(present)))
    odd = ~as_mask(pc.ascii_is_decimal(pc.utf8_slice_codeunits(times.values, 0, 1)))
    if not odd.any():
        return ~odd
    text = times.keep(odd).text()
    others = (each.keep(odd).text() for column, each in cells.items() if column != time_column)
    stands_alone = np.logical_and.reduce([as_mask(pc.equal(other, "")) for other in others])
    is_stamp = as_mask(pc.match_substring_regex(text, STAMP_PATTERN, ignore_case=True))
    is_blank = as_mask(pc.equal(text, ""))
    is_footer = np.logical_and.accumulate(odd[::-1])[::-1][odd] & ~is_stamp & ~is_blank
    is_remark = (stands_alone & is_footer) | as_mask(pc.match_substring_regex(text, _REMARK))
    is_heading = as_mask(pc.equal(pc.utf8_lower(text), times.heading.lower())) & ~is_blank
    if is_heading.any() and not table.is_melted:
        _refuse_other_headings(keep(keep(cells, odd), is_heading))
    if remarks := int(is_remark.sum()):
        notes.append(f"Left out {counted(remarks, 'row')} of totals or remarks.")
    is_data = np.ones(len(times), bool)
    is_data[odd] = ~((stands_alone & is_blank) | is_remark | is_heading)
    return is_data


def _refuse_other_headings(repeats: Columns) -> None:
    for cells in repeats.values():
        for row, name in enumerate(cells.text().to_pylist()):
            if key(name) not in key(cells.heading) and cells.heading.strip():
                raise InputError(
                    f"{cells.describe(row)} begins another table. "
                    "Give the line of one table's headings with --header-row."
                )


def _find_headings(rows: Sequence[Row], filled: Sequence[int], first_reading: int) -> int | None:
    """The row of names that the most data follows. Of equals, the first."""
    ranks: dict[int, tuple[int, bool, int]] = {}
    for place, at in enumerate(filled):
        names = [cell for cell in rows[at] if cell]
        if len(names) < 2 or _is_data(rows[at]):
            continue
        timed = any(len(name) < 80 and names_a_time(name) for name in names)
        # Export details above the headings can look like a reading, but no reading is given up.
        has_headings = any(following and named for following, named, _ in ranks.values())
        if at > first_reading and (has_headings or not timed):
            break
        below = [rows[other] for other in filled[place + 1 : place + 6]]
        below = [row for row in below if row != rows[at] and not is_units(row)][:4]
        # Under times of day, a row's label may well name a time: "Hour-ahead forecast".
        if not ranks and below and _has_values(below[0], times_across(rows[at])):
            return at
        # Rows with only a time of day are readings too, and a table below them must not win.
        if not ranks and timed and len(below) > 1 and all(map(_is_timed_by_the_day, below[:2])):
            return at
        following = len(list(takewhile(_is_data, below)))
        if following or (timed and (not below or any(map(_is_data, below)))):
            ranks[at] = (4 if following == len(below) else following, timed, len(names))
    return max(ranks, key=ranks.__getitem__, default=None)


def _is_data(row: Row) -> bool:
    """A timestamp, or a few numbers with no heading such as `time` among them."""
    if any(map(looks_like_stamp, row)):
        are_times = not any(map(looks_like_number, row)) and len(times_across(row))
        return not are_times or are_times < len(list(filter(None, row))) - 1
    texts = [cell for cell in row if not (looks_like_number(cell) or is_missing(cell))]
    return 2 * sum(map(looks_like_number, row)) >= len(texts) and not any(map(names_a_time, texts))


def _is_timed_by_the_day(row: Row) -> bool:
    time, *rest = filter(None, row)
    is_time = looks_like_time_of_day(time) or re.fullmatch(r"[0-2]?\d", time) is not None
    return is_time and bool(rest) and all(map(looks_like_number, rest))


def _has_values(row: Row, columns: Container[int]) -> bool:
    return any(at in columns and looks_like_number(cell) for at, cell in enumerate(row))


def _completed(headings: Row, above: Row) -> Row:
    """Headings may begin in the row above, which then has that of the times to itself."""
    if headings[0] or len(above) != len(headings) or not any(above[1:]) or _is_data(above):
        return headings
    joined = [" ".join(parts).strip() for parts in zip(above, headings, strict=True)]
    return joined if names_a_time(above[0]) else headings


def is_reading(row: Row) -> bool:
    return any(map(looks_like_stamp, row)) and any(map(looks_like_number, row))


def is_units(row: Row) -> bool:
    return any(row) and all(_UNIT.fullmatch(fold(cell)) for cell in row if cell)


def with_units(headings: Row, units: Row) -> Row:
    padded = [*units, *[""] * len(headings)]
    return [
        f"{heading} ({unit})" if is_units([unit]) and key(unit) not in key(heading) else heading
        for heading, unit in zip(headings, padded, strict=False)
    ]
