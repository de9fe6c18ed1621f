"""The tables of one CSV file or sheet, which may stand one below another."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile, islice, takewhile

from driftwind.domain.series import ReadOptions
from driftwind.readers.formats import limits
from driftwind.readers.formats.header import (
    Header,
    clean,
    find_header,
    is_comment,
    is_reading,
    is_units,
    names_a_time,
)
from driftwind.readers.spelling import key
from driftwind.readers.table import SAMPLE_ROWS, Loader, NumberedRow, Row, Rows, Table
from driftwind.readers.times.stamps import looks_like_stamp
from driftwind.readers.values.numbers import is_missing, looks_like_number

_TABLES = limits.Limit(10_000, "tables in one file")


@dataclass(frozen=True)
class Section:
    header: Header
    end_line: int | None  # The first line of the next table, with its titles.
    opening: Sequence[Row] = ()  # The titles at the top of the document.


def find_sections(
    source: str,
    head: Sequence[NumberedRow],
    rows: Rows,
    options: ReadOptions,
    may_hold_more: Callable[[Header], bool],
) -> list[Section]:
    """`may_hold_more` is a quick test that saves most files a slow pass over all their rows."""
    top = takewhile(lambda numbered: not _has_figures(numbered[1]), head)
    opening = [clean(row) for _, row in top]
    if options.header_row:
        head = _around(rows(), options.header_row)
    first = find_header(head, source, options.time_columns, options.header_row)
    if not (options.header_row or may_hold_more(first)):
        return [Section(first, None)]
    body = dropwhile(lambda numbered: numbered[0] < first.first_data_line, rows())
    headers, starts = [first], list[int]()
    for line, later_head in _later_tables(body, first.headings):
        if options.header_row is not None:
            return [Section(first, later_head[0][0], opening)]
        _TABLES.check(len(headers), source)
        starts.append(later_head[0][0])
        headers.append(find_header(later_head, source, (), line))
    ends = [*starts, None]
    if starts:  # The first sample must stop where its table does.
        own = list(takewhile(lambda numbered: numbered[0] < starts[0], head))
        headers[0] = first = find_header(own, source, (), first.line)
        is_other = first.headings != headers[1].headings
        if is_other and len(first.sample) == 1 < len(headers[1].sample) and len(own) < len(head):
            # A table of one row holds details, such as the meter and the unit, of the next.
            details = [*(clean(row) for _, row in own), *headers[1].preamble]
            headers, ends = [replace(headers[1], preamble=details), *headers[2:]], ends[1:]
    return [Section(header, end, opening) for header, end in zip(headers, ends, strict=True)]


def as_tables(
    source: str, file_format: str, sections: Sequence[Section], loaders: Iterable[Loader]
) -> list[Table]:
    tables, lines = [], [section.header.line for section in sections]
    for number, (section, load) in enumerate(zip(sections, loaders, strict=True), 1):
        header = section.header
        table = Table(source, file_format, header.headings, header.sample, load, header.preamble)
        table = replace(table, opening=section.opening)
        if len(sections) > 1:
            name = f"{source}, table {number}"
            table = replace(table, source=name, heading_line=header.line, heading_lines=lines)
        elif section.end_line:
            note = f"Stopped at line {section.end_line}, where another table begins."
            table = replace(table, notes=(note,))
        tables.append(table)
    return tables


def _around(rows: Iterator[NumberedRow], heading_line: int) -> list[NumberedRow]:
    """The titles above that line, but not an earlier table, and the first rows from it on."""
    above, readings = deque[NumberedRow](maxlen=SAMPLE_ROWS), 0
    for line, row in rows:
        if line >= heading_line:
            return [*above, (line, row), *islice(rows, SAMPLE_ROWS)]
        above.append((line, row))
        readings = readings + 1 if _has_figures(row) else 0
        if readings > 2:  # Details take a row or two, so this is an earlier table.
            above.clear()
    return list(above)


def _later_tables(
    rows: Iterable[NumberedRow], headings: Row
) -> Iterator[tuple[int, list[NumberedRow]]]:
    """The line of each further table's headings, and its first rows from its titles on."""
    between = deque[NumberedRow](maxlen=SAMPLE_ROWS)  # The rows since the last one with figures.
    heading_line, head = 0, list[NumberedRow]()
    for numbered in rows:
        if not _has_figures(numbered[1]):
            between.append(numbered)
            continue
        if between and (new := _new_headings(between, headings)):
            if head:
                yield heading_line, head
            (heading_line, headings), head = new, []
        if heading_line and len(head) < SAMPLE_ROWS:
            head += [*between, numbered]
        between.clear()
    if head:
        yield heading_line, head


def _new_headings(between: Iterable[NumberedRow], previous: Row) -> NumberedRow | None:
    """The same headings again, with no title, only show where two files were joined."""
    rows = [(line, clean(row)) for line, row in between]
    rows = [(line, row) for line, row in rows if any(row) and not is_comment(row)]
    rows = [(line, row) for line, row in rows if not is_units(row)]
    if not rows or not _is_headings(rows[-1][1], previous):
        return None
    names, old_names = ([key(name) for name in row if name] for row in (rows[-1][1], previous))
    is_same = len(names) == len(old_names) and all(map(str.startswith, old_names, names))
    has_title = any(not any(map(looks_like_stamp, row[:1])) or any(row[1:]) for _, row in rows[:-1])
    return rows[-1] if has_title or not is_same else None


def _is_headings(row: Row, previous: Row) -> bool:
    names = [cell for cell in row if cell]
    is_value = (looks_like_stamp(name) or looks_like_number(name) for name in names)
    if len(names) < 2 or any(is_value) or is_missing(names[-1]):
        return False
    return any(map(names_a_time, names)) or names[0] == next(filter(None, previous), None)


def _has_figures(row: Row) -> bool:
    figures = sum(cell.lstrip(" -+$(")[:1].isdigit() for cell in row)
    return figures > 1 or (figures == 1 and is_reading(clean(row)))
