"""Cells to numbers, with a decimal point or comma and as spreadsheets dress them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from driftwind.readers.errors import OpenQuestionError
from driftwind.readers.spelling import argument
from driftwind.readers.table import Cells, Floats, Mask, Table, as_mask, as_texts

_MISSING = ["", "-", "--", "–", "na", "n/a", "n.a.", "n/e", "#n/a", "<na>", "nan", "null", "none"]
_MISSING += ["unavailable", "unknown"]  # As Home Assistant writes them.
_PLACEHOLDERS = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, 99999, 999999)
_LARGEST = 1e12
_NUMBER = re.compile(
    r"[-+−(]?\$? ?-?(\d[\d.,'\s]*|[.,]\d+)([eE][-+]?\d+)?[-)]?( ?(\S+ / )?\S*([wW][hH]?|m/s))?"
)
# Dress that leaves the value as it is, taken off in this order.
_DRESS = (
    (r"^([-+(]?)\$ ?|( ?\$)$", r"\1"),
    (r"^\((.+)\)$", r"-\1"),
    (r"^([^-]+)-$", r"-\1"),
    (r"^\+", ""),
    (r"(\d)[ '](\d{3})", r"\1\2"),
    (r"(\d)[ '](\d{3})", r"\1\2"),
)


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


def is_placeholder(values: Floats) -> Mask:
    """Numbers such as -9999, which loggers write where they have no value."""
    return np.isin(values, _PLACEHOLDERS)


def blanked(cells: Cells, spellings: Sequence[str]) -> Cells:
    """With an empty cell for each of these spellings of "no value". -999 covers -999.0."""
    if not spellings or pa.types.is_timestamp(cells.values.type):
        return cells
    text = cells.text()
    wanted = pc.utf8_lower(pc.utf8_trim_whitespace(as_texts(spellings)))
    forms = (
        pc.replace_substring_regex(each, r"^(-?\d+)[.,]0+$|^(-?\d+[.,]\d*?)0+$", r"\1\2")
        for each in (pc.utf8_lower(text), wanted)
    )
    written, wanted = (pc.replace_substring(each, ",", ".") for each in forms)
    return replace(cells, values=pc.if_else(pc.is_in(written, wanted.combine_chunks()), "", text))


def looks_like_number(text: str) -> bool:
    return len(text) < 40 and _NUMBER.fullmatch(text) is not None


def parse_numbers(
    cells: Cells, decimal: str | None, neighbours: Iterable[str] = (), *, are_small: bool = False
) -> Floats:
    """NaN where a value is missing. Other cells of the file may show its decimal mark.

    Values that `are_small` never reach a thousand, so a comma that could be either is decimal.
    """
    try:
        values = _parse_text(cells, decimal, neighbours) if cells.is_text else _cast(cells.values)
    except OpenQuestionError:
        if not are_small:
            raise
        values = _parse_text(cells, ",", ())
    if values is None:
        values = np.full(len(cells), np.inf)
    cells.refuse(
        (values > _LARGEST) | (values < -_LARGEST),
        "is not a usable number. Correct it",
    )
    return values


def about_thousands_points(table: Table, cells: Cells, decimal: str | None) -> list[str]:
    """Semicolons go with decimal commas, so 25.700 is suspect there unless 2.5 occurs too."""
    if decimal or table.separator != ";":
        return []
    text, others = cells.text(), as_texts([cell for row in table.sample for cell in row])
    pointed = as_mask(pc.match_substring(text, "."))
    is_told = ((_fits(each, ".") & ~_fits(each, ",")).any() for each in (text, others))
    has_commas = pc.any(pc.match_substring(text, ",")).as_py()
    if has_commas or not (pointed & _fits(text, ",")).any() or any(is_told):
        return []
    return [
        f"{cells.describe(int(pointed.argmax()))} was read with a decimal point. If the point "
        "separates thousands, import the file again with --decimal comma."
    ]


def _parse_text(cells: Cells, decimal: str | None, neighbours: Iterable[str]) -> Floats | None:
    text = cells.text()
    if decimal != "," and (values := _cast(text)) is not None:
        if decimal is None and _has_thousands_points(text, values):
            raise _open_mark(cells, as_mask(pc.match_substring(text, ".")))
        return values
    missing = as_mask(pc.is_in(pc.utf8_lower(text), pa.array(_MISSING)))
    text = _undress(pc.if_else(missing, "0", text))
    mark = decimal or _find_mark(cells, text, neighbours)
    if (unfit := ~_fits(text, mark)).any():
        cell = cells.text()[int(unfit.argmax())].as_py()
        problem = "is not a number" + (" with a decimal comma" if mark == "," else "")
        remedy = "Correct it"
        if not looks_like_number(cell):
            remedy += f". If it means no value, leave it empty or give --missing {argument(cell)}"
        cells.refuse(unfit, f"{problem}. {remedy}")
    text = pc.replace_substring(pc.replace_substring(text, _thousands(mark), ""), mark, ".")
    values = _cast(text)
    return None if values is None else np.where(missing, np.nan, values)


def _cast(values: pa.ChunkedArray) -> Floats | None:
    try:
        return np.asarray(values.cast(pa.float64(), safe=False), dtype=np.float64)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None


def _undress(text: pa.ChunkedArray) -> pa.ChunkedArray:
    if not pc.any(pc.match_substring_regex(text, r"[^0-9.,-]|-$")).as_py():
        return text
    text = pc.replace_substring(pc.utf8_normalize(text, "NFKC"), "−", "-")
    for pattern, replacement in _DRESS:
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def _thousands(mark: str) -> str:
    return "," if mark == "." else "."


def _fits(text: pa.ChunkedArray, mark: str) -> Mask:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{_thousands(mark)}]\d{{3}})+)"
    pattern = rf"^-?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?$"
    return as_mask(pc.match_substring_regex(text, pattern))


def _find_mark(cells: Cells, text: pa.ChunkedArray, neighbours: Iterable[str]) -> str:
    """The mark that more cells need. 1,234 fits both, and so tells nothing."""
    marked = as_mask(pc.match_substring(text, ","))
    if not marked.any():
        return "."
    others = as_texts([unicodedata.normalize("NFKC", cell) for cell in neighbours])
    for evidence in (text, others):
        point, comma = _fits(evidence, ".").sum(), _fits(evidence, ",").sum()
        if point != comma:
            return "." if point > comma else ","
    if (marked & _fits(text, ".") & _fits(text, ",")).any():
        raise _open_mark(cells, marked)
    return "."


def _has_thousands_points(text: pa.ChunkedArray, values: Floats) -> bool:
    """987 beside 1.012: every point is before three digits, and only hundreds go without one."""
    if not ((np.abs(values) >= 100) & (values == np.floor(values))).any():
        return False
    pointed = as_mask(pc.match_substring(text, "."))
    if pointed.all() or not pointed.any() or np.abs(values[~pointed]).max() >= 1000:
        return False
    return bool(np.median(np.abs(values[~pointed])) >= 100 and _fits(text, ",").all())


def _open_mark(cells: Cells, marked: Mask) -> OpenQuestionError:
    return OpenQuestionError(
        f"{cells.describe(int(marked.argmax()))} may have a decimal mark or a thousands mark",
        "Say which is the decimal mark with --decimal point or --decimal comma",
    )
