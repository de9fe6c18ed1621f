"""Cells to readings of a clock, in whole seconds since 1970."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from driftwind.readers import limits
from driftwind.readers.dates import DATE_PATTERN, parse_dates
from driftwind.readers.numbers import parse_numbers
from driftwind.readers.spelling import fold
from driftwind.readers.table import Cells, Floats, Ints, Mask, as_mask, distinct
from driftwind.readers.zones import OFFSET_PATTERN, offset_seconds

MINUTE_S, HOUR_S, DAY_S = 60, 3600, 86_400

_TIME = (
    r"(?P<hour>\d{1,2})(?:[:.]?(?P<minute>\d{2})(?:[:.]?(?P<second>\d{2}(?:\.\d+)?))?)?"
    rf" ?(?P<half>[ap]\.?m\.?)? ?(?P<offset>{OFFSET_PATTERN})?"
)
STAMP_PATTERN = (
    rf"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?P<date>{DATE_PATTERN})"
    rf"(?:(?:,? +|[t_:]|){_TIME})?(?:\[[a-z_/]+\])?$"
)
_SERIAL_1970 = 25_569  # Spreadsheets count days from the end of 1899.
_NOT_A_TIME = "is not a date and time. Write it like 2024-01-31T08:00:00Z"


@dataclass(frozen=True)
class Stamps:
    cells: Cells  # For messages.
    seconds: Ints  # UTC where `is_utc`, and elsewhere the face of some local clock.
    is_utc: Mask

    def keep(self, rows: Mask) -> "Stamps":
        return Stamps(self.cells.keep(rows), self.seconds[rows], self.is_utc[rows])


def match_stamp(text: str) -> re.Match[str] | None:
    return re.match(STAMP_PATTERN, fold(text)) if len(text) < 60 else None


def looks_like_stamp(text: str) -> bool:
    return match_stamp(text) is not None


def looks_like_time_of_day(text: str) -> bool:
    return ":" in text and re.fullmatch(_TIME, fold(text)) is not None


def hour_of_day(text: str) -> int:
    """From 0 to 24 for a time of day, and 0 for other text."""
    if not (match := re.fullmatch(_TIME, fold(text))):
        return 0
    hour = int(match["hour"])
    return hour % 12 + 12 * match["half"].startswith("p") if match["half"] else hour


def parse_stamps(cells: Cells, date_order: str | None) -> Stamps:
    stamps = _parse_iso(cells) or _parse_counts(cells) or _parse_spelled(cells, date_order)
    first, last = (
        np.datetime64(str(year), "s").astype(np.int64)
        for year in (limits.FIRST_YEAR, limits.LAST_YEAR + 1)
    )
    cells.refuse(
        (stamps.seconds < first) | (stamps.seconds >= last),
        f"is past the limit on time span, the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}. "
        "Correct it",
    )
    return stamps


def add_time_of_day(dates: Stamps, times: Cells) -> Stamps:
    """For a file with the date in one column and the time in another."""
    text = times.text()
    if pc.all(pc.ascii_is_decimal(text)).as_py():  # 0005, or 5 once a spreadsheet has saved it.
        times = replace(times, values=pa.chunked_array([pc.utf8_lpad(text, 4, "0")]))
    parts = _extract(times, rf"^{_TIME}$", "is not a time of day. Write it like 08:00")
    return _on_day(times, dates.seconds, parts)


def parse_whole(cells: Cells, lowest: int, highest: int) -> Ints:
    values = parse_numbers(cells, None)
    fits = (values >= lowest) & (values <= highest) & (values % 1 == 0)
    cells.refuse(~fits, f"is not a whole number from {lowest} to {highest}. Correct it")
    return values.astype(np.int64)


def parse_calendar(columns: Sequence[Cells]) -> Stamps:
    """From columns of year, month and day."""
    year = parse_whole(columns[0], limits.FIRST_YEAR, limits.LAST_YEAR)
    month = ((year - 1970) * 12 + parse_whole(columns[1], 1, 12) - 1).astype("M8[M]")
    day = month.astype("M8[D]") + parse_whole(columns[2], 1, 31) - 1
    columns[2].refuse(day.astype("M8[M]") != month, "is not a day of that month. Correct it")
    return Stamps(columns[2], day.astype(np.int64) * DAY_S, np.zeros(len(day), bool))


def _parse_iso(cells: Cells) -> Stamps | None:
    """Typed timestamps, and ISO 8601 throughout, which Arrow reads fast."""
    values = cells.values
    if cells.is_text:
        first = match_stamp(values[0].as_py() or "")
        try:
            values = values.cast(pa.timestamp("us", "UTC" if first and first["offset"] else None))
        except pa.ArrowInvalid:
            return None
    if not pa.types.is_timestamp(values.type):
        return None
    cells.refuse(as_mask(values.is_null()), _NOT_A_TIME)
    per_second = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[values.type.unit]
    seconds = (values.cast(pa.int64()).to_numpy() + per_second // 2) // per_second
    return Stamps(cells, seconds, np.full(len(cells), values.type.tz is not None))


def _parse_counts(cells: Cells) -> Stamps | None:
    """Unix time in seconds or finer, or a spreadsheet's serial days."""
    first = cells.values.slice(0, 1).cast(pa.string())[0].as_py() or ""
    if not re.fullmatch(r"\s*\d{5,}([.,]\d+)?\s*|\d(\.\d+)?[eE]\+?\d+", first):
        return None
    if looks_like_stamp(first.strip()):  # 202401310800
        return None
    text = pc.replace_substring(cells.text(), ",", ".")
    is_count = pc.match_substring_regex(text, r"^\d{1,19}(\.\d+)?([eE]\+?\d\d?)?$")
    cells.refuse(~as_mask(is_count), _NOT_A_TIME)
    counts = np.asarray(text.cast(pa.float64()))
    if is_serial := counts[0] < 1e5:
        seconds = np.round((counts - _SERIAL_1970) * DAY_S / MINUTE_S) * MINUTE_S
    else:
        cells.refuse(counts < 1e8, _NOT_A_TIME)
        seconds = np.round(counts / 1000 ** ((np.log10(counts[0]) - 8) // 3))
    return Stamps(
        cells, seconds.clip(max=1e12).astype(np.int64), np.full(len(cells), not is_serial)
    )


def _parse_spelled(cells: Cells, date_order: str | None) -> Stamps:
    parts = _extract(cells, STAMP_PATTERN, _NOT_A_TIME)
    return _on_day(cells, parse_dates(cells, parts.field("date"), date_order) * DAY_S, parts)


def _extract(cells: Cells, pattern: str, problem: str) -> pa.StructArray:
    text = cells.text()
    if not pc.all(pc.string_is_ascii(text)).as_py():
        text = pc.utf8_normalize(text, "NFKC")
    parts = pc.extract_regex(pc.utf8_lower(text), pattern)
    cells.refuse(as_mask(parts.is_null()), problem)
    return parts


def _on_day(cells: Cells, midnight: Ints, parts: pa.StructArray) -> Stamps:
    hour, minute, second = (_or_zero(parts.field(name)) for name in ("hour", "minute", "second"))
    is_am, is_pm = (as_mask(pc.starts_with(parts.field("half"), letter)) for letter in "ap")
    past_twelve = (is_am | is_pm) & (hour > 12)
    hour = np.where(is_am | is_pm, hour % 12 + 12 * is_pm, hour)
    time_of_day = np.round(hour * HOUR_S + minute * MINUTE_S + second).astype(np.int64)
    impossible = past_twelve | (minute >= 60) | (second >= 60) | (time_of_day > DAY_S)
    cells.refuse(impossible, "is not a time of day. Correct it")
    spellings, codes = distinct(parts.field("offset"))
    offsets = np.array([offset_seconds(spelling) for spelling in spellings], float)[codes]
    has_offset = as_mask(pc.not_equal(parts.field("offset"), ""))
    cells.refuse(has_offset & np.isnan(offsets), "has an unknown offset. Write it like -08:00")
    return Stamps(cells, midnight + time_of_day - np.nan_to_num(offsets).astype(int), has_offset)


def _or_zero(digits: pa.Array) -> Floats:
    return np.asarray(pc.if_else(pc.equal(digits, ""), "0", digits).cast(pa.float64()))
