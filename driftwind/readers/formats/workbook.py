"""Excel workbooks."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, time, timedelta
from functools import partial
from itertools import islice
from typing import Any

from driftwind.domain.series import ReadOptions
from driftwind.errors import InputError
from driftwind.readers.errors import NoTableError, unpacking
from driftwind.readers.formats import limits
from driftwind.readers.formats.reshape import unstack
from driftwind.readers.formats.sections import Section, as_tables, find_sections
from driftwind.readers.spelling import key, listed, quoted
from driftwind.readers.table import SAMPLE_ROWS, Batch, NumberedRow, Table, collect

_SHEET_ROWS = limits.Limit(1_048_576, "rows in a sheet", "Save it as CSV")
_SEARCHED_BYTES = 500_000  # In a larger workbook, a further table is refused when its turn comes.


def read_workbook(content: bytes, source: str, options: ReadOptions) -> list[Table]:
    """The tables of the named sheet, or else of all."""
    import openpyxl  # Slow to load, and most files are not workbooks.

    with _reading(source):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    is_small = len(content) <= _SEARCHED_BYTES
    if options.sheet is not None:
        for title, sheet in sheets.items():
            if key(title) == key(options.sheet):
                return _read_sheet(sheet, source, options, is_small)
        raise InputError(
            f"{source} has no sheet {quoted(options.sheet)}. Give --sheet one of {listed(sheets)}."
        )
    tables, refusals = [], []
    for sheet in sheets.values():
        try:
            tables += _read_sheet(sheet, source, options, is_small)
        except NoTableError as error:
            refusals.append(error)
    if len(refusals) == len(sheets) == 1:
        raise refusals[0]
    if not tables:
        raise NoTableError(f"{source} has no sheet with a column of times and a column of values.")
    return tables


def _read_sheet(sheet: Any, book_name: str, options: ReadOptions, is_small: bool) -> list[Table]:
    source = f"{book_name}, sheet {quoted(sheet.title)}"
    sheet.reset_dimensions()  # Some programs state a wrong size.

    def rows(width: int | None = None) -> Iterator[NumberedRow]:
        with _reading(source):
            for number, values in enumerate(sheet.iter_rows(max_col=width, values_only=True), 1):
                _SHEET_ROWS.check(number, source)
                yield number, [_as_text(value) for value in values]

    def load(section: Section, columns: Sequence[int]) -> Iterator[Batch]:
        first, end = section.header.first_data_line, section.end_line
        return collect(islice(rows(max(columns) + 1), first - 1, end and end - 1), columns)

    head = list(islice(rows(), SAMPLE_ROWS))
    if options.header_row is None and (stacked := unstack(source, "Excel", head, rows)):
        return [replace(table, row_word="row") for table in stacked]
    sections = find_sections(source, head, rows, options, lambda _: is_small)
    tables = as_tables(source, "Excel", sections, (partial(load, each) for each in sections))
    return [replace(table, row_word="row", sheet=sheet.title) for table in tables]


def _as_text(value: object) -> str:
    if isinstance(value, date | time) and value.isoformat().startswith("1900-01-01T00:00"):
        return "24:00"  # One whole day, in a cell that is formatted as a time.
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):  # A time of day in the format [h]:mm, which allows 24:00.
        hours, minutes = divmod(round(value.total_seconds() / 60), 60)
        return f"{hours}:{minutes:02}"
    # One long shared string can stand in a million cells, and no cell that matters is long.
    return "" if value is None else str(value)[:200]


@contextmanager
def _reading(source: str) -> Iterator[None]:
    """openpyxl warns about styles."""
    remedy = "Save it again, or as CSV"
    with unpacking(source, "a damaged workbook", remedy), warnings.catch_warnings(action="ignore"):
        yield
