"""A day's tables as CSV, with the names and the full precision of `summary.json`."""

import csv
import io
from collections.abc import Iterable, Sequence

from driftwind.records.base import Figures

Row = dict[str, object]

# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@")


def rows(figures: Iterable[Figures]) -> list[Row]:
    return [each.model_dump(mode="json") for each in figures]


def named_rows(column: str, figures: Iterable[tuple[str, Figures]]) -> list[Row]:
    return [{column: name, **each.model_dump(mode="json")} for name, each in figures]


def to_csv(rows: Sequence[Row], *, synthetic: bool) -> bytes:
    """Nested values are left to `summary.json`. A table of synthetic data says so in each row."""
    flat = [
        {key: _cell(value) for key, value in row.items() if not isinstance(value, dict | list)}
        | ({"data": "synthetic"} if synthetic else {})
        for row in rows
    ]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in flat for key in row)))
    writer.writeheader()
    writer.writerows(flat)
    return text.getvalue().encode()


def _cell(value: object) -> object:
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
