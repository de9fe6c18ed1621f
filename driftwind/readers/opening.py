"""The tables of a file that are worth reading, and what to say of the others."""

from collections.abc import Iterator
from contextlib import contextmanager

from driftwind.domain.series import RawFile, ReadOptions
from driftwind.errors import InputError
from driftwind.readers.errors import (
    NoColumnError,
    NoRowsError,
    NoTableError,
    OpenQuestionError,
    OtherSeriesError,
)
from driftwind.readers.formats.containers import Unpacker
from driftwind.readers.formats.reshape import long_form
from driftwind.readers.series.layout import find_publisher
from driftwind.readers.series.selection import pick_a_table
from driftwind.readers.spelling import argument, is_garbled, key, listed
from driftwind.readers.table import Table
from driftwind.readers.values.value_columns import is_named_for

# A part of a file may be a read-me, or hold only other series. The most telling come first.
_PASSED_OVER = (OtherSeriesError, NoColumnError, NoTableError, NoRowsError)


def most_telling(raw: RawFile, passed_over: dict[str, InputError]) -> InputError:
    """Why nothing was taken from the file."""
    empty = NoRowsError(f"{raw.name} is an empty archive. Download it again.")
    return min(passed_over.values(), key=lambda it: _PASSED_OVER.index(type(it)), default=empty)


def untaken(raw: RawFile, passed_over: dict[str, InputError]) -> tuple[str, ...]:
    members = listed(source.removeprefix(raw.name).lstrip(":, ") for source in sorted(passed_over))
    return (f"Took no rows from {members}.",) if members else ()


def open_tables(raw: RawFile, passed_over: dict[str, InputError]) -> Iterator[tuple[Table, str]]:
    """Each table that has rows, one row to a time, with the stem of its document's name."""
    unpacker = Unpacker(raw)
    for document in unpacker.documents():
        with passing_over(document.source, passed_over):
            found = [table for table in unpacker.tables(document) if table.sample]
            if not found:
                raise NoRowsError(f"{document.source} has headings but no rows. Get it again.")
            tables = []
            for table in found:
                with passing_over(table.source, passed_over):
                    tables.append(long_form(table, raw.options, document.stem))
            tables = _likeliest(tables, raw.options, passed_over) if len(tables) > 1 else tables
            layouts = {table.sheet: tuple(map(key, table.headings)) for table in reversed(tables)}
            if len(set(layouts.values())) > 1:
                sheets = [sheet or "" for sheet in reversed(layouts)]
                parts = "lists" if tables[0].format == "JSON" else "sheets"
                cause = f"{document.source} has {parts} of different layouts: {listed(sheets)}"
                raise OpenQuestionError(cause, f"Pick one, as with --sheet {argument(sheets[0])}")
            yield from ((table, document.stem) for table in tables)


def _likeliest(
    tables: list[Table], options: ReadOptions, passed_over: dict[str, InputError]
) -> list[Table]:
    """Beside a publisher's own tables, or those with a heading for the kind, others are extras."""
    if known := list(filter(find_publisher, tables)):
        return known
    if options.kind == "requests" or options.column or tables[0].heading_line is None:
        return tables
    named = [table for table in tables if is_named_for(table, options.kind)] or tables
    longest = max(named, key=lambda table: len(table.sample))
    # One row under other headings is a summary.
    named = [table for table in named if table.sample[1:] or table.headings == longest.headings]
    for source in {table.source for table in tables} - {table.source for table in named}:
        passed_over[source] = NoRowsError(f"{source} has no {options.kind} column.")
    return named


@contextmanager
def advising(table: Table) -> Iterator[None]:
    """Adds to a refusal what may lie behind it: the wrong encoding, or the wrong table."""
    try:
        yield
    except InputError as error:
        advice = ""
        if table.is_encoding_guessed and any(map(is_garbled, table.headings)):
            advice = "Its headings could not be decoded, so name its encoding with --encoding"
        elif table.heading_line is not None:
            advice = f"The file has several tables. {pick_a_table(table.heading_lines)}"
        if not advice or "--encoding" in str(error):
            raise
        kind = type(error) if isinstance(error, _PASSED_OVER) else InputError
        raise kind(f"{error} {advice}.") from error


@contextmanager
def passing_over(source: str, passed_over: dict[str, InputError]) -> Iterator[None]:
    try:
        yield
    except _PASSED_OVER as error:
        passed_over[source] = type(error)(*error.args)  # Without its frames.
