"""JSON that lists records, as ACN-Data's site and API give it, or that has one to a line."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from driftwind.errors import InputError
from driftwind.readers.errors import NoTableError
from driftwind.readers.formats import limits
from driftwind.readers.table import SAMPLE_ROWS, Batch, Table, collect


def read_json_records(utf8: bytes, source: str, rows: limits.Tally) -> Table:
    """Values that are nested in a record are left out."""
    records = _records(_parse(utf8, source), source)
    rows.add(len(records))
    headings = list(dict.fromkeys(name for record in records for name in record))
    limits.COLUMNS.check(len(headings), source)

    def cells(record: dict[str, Any]) -> list[str]:
        values = map(record.get, headings)
        return [value.strip() if isinstance(value, str) else "" for value in values]

    def load(columns: Sequence[int]) -> Iterator[Batch]:
        return collect(enumerate(map(cells, records), 1), columns)

    sample = list(map(cells, records[:SAMPLE_ROWS]))
    return Table(source, "JSON", headings, sample, load, row_word="record")


def _parse(utf8: bytes, source: str) -> object:
    parse = json.JSONDecoder(parse_float=str, parse_int=str).decode
    text = utf8.decode("utf-8-sig")
    try:
        try:
            return parse(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [parse(line) for line in text.split("\n") if line.strip()]
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{source} is damaged or cut-off JSON ({error}). Download it again, in shorter spans."
        ) from error


def _records(content: object, source: str) -> list[dict[str, Any]]:
    candidates = list(content.values()) if isinstance(content, dict) else [content]
    lists = [
        each
        for each in candidates
        if isinstance(each, list) and all(isinstance(record, dict) for record in each)
    ]
    if not lists:
        raise NoTableError(f"{source} is JSON with no list of records. Save the log as CSV.")
    return max(lists, key=len)
