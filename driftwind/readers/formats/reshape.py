"""Tables of other shapes to the usual one, which has a row for each date and time."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from driftwind.domain.series import ReadOptions
from driftwind.readers.errors import NoTableError, OpenQuestionError
from driftwind.readers.formats.header import (
    UNIT_AFTER_TIME,
    clean,
    names_a_time,
    times_across,
    with_units,
)
from driftwind.readers.series.publishers import STACKS, Stack
from driftwind.readers.spelling import fold, quoted
from driftwind.readers.table import (
    PADDING,
    SAMPLE_ROWS,
    Batch,
    NumberedRow,
    Row,
    Rows,
    Table,
    as_mask,
    as_texts,
    collect,
)
from driftwind.readers.times.dates import DATE_PATTERN
from driftwind.readers.times.stamps import looks_like_stamp
from driftwind.readers.times.time_columns import NOT_THE_INTERVAL, has_time_of_day, lacks_a_date


def unstack(source: str, file_format: str, head: Sequence[NumberedRow], rows: Rows) -> list[Table]:
    """The tables of a document that stacks them as `STACKS` describes, and otherwise none."""
    first_rows = [row for _, row in head]
    stack = next((each for each in STACKS if _is_stacked(first_rows, each)), None)
    if stack is None:
        return []

    def under_headings() -> Iterator[tuple[Row, int, Row]]:
        headings: Row = ()
        previous = ""
        for line, row in rows():
            first = _first_text(row)
            if re.fullmatch(stack.units, previous) and re.fullmatch(stack.units, first):
                headings = tuple(with_units(headings, clean(row)))
            elif re.fullmatch(stack.headings, first):
                headings = tuple(clean(row))
            elif first and not (headings and re.fullmatch(stack.remark, first)):
                yield headings, line, row
            previous = first

    def load(wanted: Row, columns: Sequence[int]) -> Iterator[Batch]:
        return collect(((at, row) for by, at, row in under_headings() if by == wanted), columns)

    samples: dict[Row, list[Row]] = {}
    for headings, _, row in under_headings():
        if len(sample := samples.setdefault(headings, [])) < SAMPLE_ROWS:
            sample.append([*clean(row), *[""] * (len(headings) - len(row))])
    titles = samples.pop((), [])
    sources = (f"{source}, table {at}" if len(samples) > 1 else source for at in count(1))
    return [
        Table(next(sources), file_format, headings, sample, partial(load, headings), titles)
        for headings, sample in samples.items()
    ]


def _is_stacked(head: Sequence[Row], stack: Stack) -> bool:
    headings = (clean(row) for row in head if re.fullmatch(stack.headings, _first_text(row)))
    return any(re.fullmatch(stack.sign, _first_text(row)) for row in head) and any(
        any(map(names_a_time, row)) and not any(map(looks_like_stamp, row)) for row in headings
    )


def _first_text(row: Row) -> str:
    return next(filter(None, (cell.strip(PADDING) for cell in row)), "").lower()


def long_form(table: Table, options: ReadOptions, stem: str) -> Table:
    times = times_across(table.headings)
    others = [at for at in range(len(table.headings)) if at not in times]
    if times and not any(has_time_of_day(table, at) for at in others):
        if options.column and table.find(options.column) in times:
            cause = f"{table.source} has its times across the top, and {quoted(options.column)}"
            raise OpenQuestionError(f"{cause} is only one of them", "Leave out --column")
        table = _melted(table, others, times)
    return _dated(table, stem, options) if lacks_a_date(table) else table


def _melted(table: Table, others: list[int], times: dict[int, str]) -> Table:
    """Empty cells are left out, since most days have no use for the repeated hour's column."""
    labels = list(times.values())

    def load(columns: Sequence[int]) -> Iterator[Batch]:
        kept = [others[at] for at in columns if at < len(others)]
        for loaded, lines in table.loader([*kept, *times]):
            chunks = [
                part for column in loaded[len(kept) :] for part in column.cast(pa.string()).chunks
            ]
            values = pa.chunked_array(chunks, pa.string())
            order = np.arange(len(values)).reshape(len(times), -1).T.ravel()
            order = order[as_mask(pc.not_equal(pc.utf8_trim_whitespace(values), ""))[order]]
            places, rows = np.divmod(order, len(lines))
            added = {
                len(others): as_texts(labels).take(places),
                len(others) + 1: values.take(order),
            }
            repeated = [column.take(rows) for column in loaded[: len(kept)]]
            yield [*repeated, *(added[at] for at in columns[len(kept) :])], lines[rows]

    sample = [
        [*(row[at] for at in others), labels[place], row[column]]
        for row in table.sample
        for place, column in enumerate(list(times)[:4])
    ]
    time = "Time" if ":" in labels[0] or "-" in labels[0] else "Hour"
    unit = "".join(re.findall(UNIT_AFTER_TIME, table.headings[min(times)]))
    headings = [*(table.headings[at] for at in others), time, f"Values{unit}"]
    return replace(table, headings=headings, sample=sample, loader=load, is_melted=True)


def _dates_in(text: str) -> set[str]:
    return set(re.findall(rf"(?<!\w)(?:{DATE_PATTERN})(?!\d)", text))


def _dates_above(titles: Sequence[Row]) -> set[str]:
    """Of several, those that fill a cell. A date inside a sentence is more often the export's."""
    titles = [row for row in titles if not NOT_THE_INTERVAL.search(fold(" ".join(row)))]
    dates = _dates_in(fold(" ; ".join(map(" ".join, titles))))
    return dates & {fold(cell) for row in titles for cell in row} or dates


def _dated(table: Table, stem: str, options: ReadOptions) -> Table:
    """A report of one day may give its date only above the rows, or in its name."""
    in_titles = _dates_above([*table.preamble, table.headings]) or _dates_above(table.opening)
    in_name = _dates_in(fold(stem).replace("_", " "))
    dates, place = (in_titles, "title") if len(in_titles) == 1 else (in_name, "name")
    if len(dates) != 1 and (options.time_columns or options.time_format):
        return table
    if len(dates) != 1:
        raise NoTableError(
            f"{table.source} has times of day but no date. Put it in the file's name, like "
            "2024-01-31.csv, or if a column has it, give --time-column and --time-format."
        )
    date, at = dates.pop(), len(table.headings) - table.is_melted

    def load(columns: Sequence[int]) -> Iterator[Batch]:
        for loaded, lines in table.loader([each - (each > at) for each in columns if each != at]):
            if at in columns:
                loaded.insert(columns.index(at), pa.chunked_array([pa.repeat(date, len(lines))]))
            yield loaded, lines

    return replace(
        table,
        headings=[*table.headings[:at], "Date", *table.headings[at:]],
        sample=[[*row[:at], date, *row[at:]] for row in table.sample],
        loader=load,
        added_date=at,
        notes=(*table.notes, f"Took the date {quoted(date)} from the file's {place}."),
    )
