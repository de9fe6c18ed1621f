"""Excel workbooks."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, time, timedelta
from itertools import islice
from typing import Any

from driftwind.errors import InputError
from driftwind.readers import limits
from driftwind.readers.errors import DamagedArchiveError, NoTableError, OpenQuestionError
from driftwind.readers.header import find_header
from driftwind.readers.spelling import key, listed, quoted
from driftwind.readers.table import SAMPLE_ROWS, Batch, Row, Table, collect

_SHEET_ROWS = limits.Limit(1_048_576, "rows in a sheet", "Save it as CSV")


def read_workbook(content: bytes, source: str, sheet_name: str | None) -> Table:
    """The named sheet, or else the only one that holds a table."""
    import openpyxl  # Slow to load, and most files are not workbooks.

    with _reading(source):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if sheet_name is not None:
        for title, sheet in sheets.items():
            if key(title) == key(sheet_name):
                return _read_sheet(sheet, source)
        raise InputError(
            f"{source} has no sheet {quoted(sheet_name)}. Give --sheet one of {listed(sheets)}."
        )
    tables = dict(_sheets_with_tables(sheets, source))
    filled = {title: table for title, table in tables.items() if table.sample} or tables
    if len(filled) > 1:
        cause = f"{source} has tables on several sheets: {listed(filled)}"
        raise OpenQuestionError(cause, "Pick one with --sheet")
    if not filled:
        raise NoTableError(f"{source} has no sheet with a column of times and a column of values.")
    return filled.popitem()[1]


def _sheets_with_tables(sheets: dict[str, Any], source: str) -> Iterator[tuple[str, Table]]:
    for title, sheet in sheets.items():
        try:
            yield title, _read_sheet(sheet, source)
        except NoTableError:
            continue


def _read_sheet(sheet: Any, book_name: str) -> Table:
    source = f"{book_name}, sheet {quoted(sheet.title)}"
    sheet.reset_dimensions()  # Some programs state a wrong size.
    with _reading(source):
        head = [row for _, row in islice(_rows(sheet, source), SAMPLE_ROWS)]
    header = find_header(head, source)

    def load(columns: Sequence[int]) -> Iterator[Batch]:
        rows = _rows(sheet, source, width=max(columns) + 1)
        with _reading(source):
            yield from collect(islice(rows, header.first_data_row, None), columns)

    return Table(
        source, "Excel", header.headings, header.sample, load, header.preamble, row_word="row"
    )


def _rows(sheet: Any, source: str, width: int | None = None) -> Iterator[tuple[int, Row]]:
    for number, values in enumerate(sheet.iter_rows(max_col=width, values_only=True), start=1):
        _SHEET_ROWS.check(number, source)
        yield number, [_as_text(value) for value in values]


def _as_text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):  # A time of day in the format [h]:mm, which allows 24:00.
        hours, minutes = divmod(round(value.total_seconds() / 60), 60)
        return f"{hours}:{minutes:02}"
    # One long shared string can stand in a million cells, and no cell that matters is long.
    return "" if value is None else str(value)[:200]


@contextmanager
def _reading(source: str) -> Iterator[None]:
    """openpyxl warns about styles, and answers a broken file with any exception at all."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise DamagedArchiveError(
            f"{source} is a damaged workbook ({quoted(error)}). Save it again, or as CSV."
        ) from error
