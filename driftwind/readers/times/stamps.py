"""Cells to readings of a clock, in whole seconds since 1970."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.tseries.api import guess_datetime_format

from driftwind.errors import InputError
from driftwind.readers.formats import limits
from driftwind.readers.spelling import argument, fold, quoted
from driftwind.readers.table import Cells, Ints, Mask, as_mask, distinct
from driftwind.readers.times.dates import DATE_PATTERN, parse_dates
from driftwind.readers.times.zones import OFFSET_PATTERN, offset_seconds
from driftwind.readers.values.numbers import parse_numbers

MINUTE_S, HOUR_S, DAY_S = 60, 3600, 86_400

_TIME = (
    r"(?P<hour>\d{1,2})(?:[:.]?(?P<minute>\d{2})(?:[:.]?(?P<second>\d{2}(?:\.\d+)?))?)?"
    rf" ?(?P<half>[ap]\.?m\.?)? ?\(?(?:(?P<offset>{OFFSET_PATTERN})|(?P<repeat>dst|\*))?\)?"
)
_STAMP = (
    rf"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?P<date>{DATE_PATTERN})"
    r"(?:(?:,? +|[t_:]|)(?P<time>TIME))?(?:\[[a-z_/]+\])?$"
)
STAMP_PATTERN = _STAMP.replace("TIME", _TIME)
_DATE_AND_TIME = _STAMP.replace("TIME", re.sub(r"\?P<\w+>", "?:", _TIME))
# Between the ends of a range. Ê is the fixed space of a file saved on a Mac.
_UNTIL = "[ \u00a0Ê]+(?:[-–]|to)[ \u00a0Ê]+"
_SERIAL_1970 = 25_569  # Spreadsheets count days from the end of 1899.
_NOT_A_TIME = "is not a date and time. If it is one, give its spelling with --time-format"


@dataclass(frozen=True)
class Stamps:
    cells: Cells  # For messages.
    seconds: Ints  # UTC where `is_utc`, and elsewhere the face of some local clock.
    is_utc: Mask
    is_repeat: Mask | None = None  # Where the file flags the repeated hour's second pass.
    ends: "Stamps | None" = None

    def keep(self, rows: Mask) -> "Stamps":
        if rows.all():
            return self
        is_repeat = None if self.is_repeat is None else self.is_repeat[rows]
        ends = self.ends and self.ends.keep(rows)
        return Stamps(self.cells.keep(rows), self.seconds[rows], self.is_utc[rows], is_repeat, ends)


def match_stamp(text: str) -> re.Match[str] | None:
    """A date with or without a time, or the first of a range of them."""
    return re.match(STAMP_PATTERN, fold(re.split(_UNTIL, text)[0])) if len(text) < 120 else None


def looks_like_stamp(text: str) -> bool:
    return match_stamp(text) is not None


def looks_like_time_of_day(text: str) -> bool:
    """Or like a range of them, which may be one bare hour: 23 - 00."""
    parts = re.split(f"{_UNTIL}|[-–]", text, maxsplit=1)
    if len(parts) == 2 and all(re.fullmatch("[0-9]{1,2}", part) for part in parts):
        return (int(parts[1]) - int(parts[0])) % 24 == 1
    return ":" in text and all(re.fullmatch(_TIME, fold(part)) for part in parts)


def are_ranges(texts: Sequence[str]) -> bool:
    """Unlike an offset, the end in 00:00-01:00 changes with every start."""
    tight = {text for text in texts if looks_like_time_of_day(text) and re.search("[-–]", text)}
    ends = {re.split("[-–]", text)[1] for text in tight}
    halves = (re.split(_UNTIL, text) for text in texts)
    spaced = (len(parts) == 2 and (":" in parts[0]) >= (":" in parts[1]) for parts in halves)
    return any(spaced) or len(ends) > min(2, len(tight) - 1) > 0


def split_ranges(cells: Cells) -> tuple[Cells, Cells]:
    """A zone that stands only after the end is that of the whole column, and is left out."""
    text = cells.text()
    until = _UNTIL if re.search(_UNTIL, text[0].as_py()) else "[-–]"
    text = pc.replace_substring_regex(text, rf"^([^(]*{until}[^(]*?) *\(.*$", r"\1")
    halves = (pc.replace_substring_regex(text, cut, "") for cut in (f"{until}.*", f"^.*?{until}"))
    starts, ends = (pc.replace_substring_regex(half, r"^(\d\d?)$", r"\1:00") for half in halves)
    return replace(cells, values=starts), replace(cells, values=ends)


def read_time_of_day(text: str) -> tuple[float, float, bool, bool]:
    """The seconds since midnight, the offset, whether there is one, and any flag of a repeat."""
    if not (match := re.fullmatch(_TIME, fold(text))):
        return np.nan, 0, False, False
    hour, minute, second = (float(match[part] or 0) for part in ("hour", "minute", "second"))
    if match["half"]:
        hour = hour % 12 + 12 * match["half"].startswith("p") if hour <= 12 else np.nan
    seconds = np.round(hour * HOUR_S + minute * MINUTE_S + second)
    offset = offset_seconds(match["offset"] or "z")
    if offset is None or max(minute, second) >= 60 or seconds > DAY_S:
        return np.nan, 0, False, False
    return seconds, offset, bool(match["offset"]), bool(match["repeat"])


def parse_stamps(cells: Cells, order: str | None, usual_order: str | None = None) -> Stamps:
    stamps = _parse_iso(cells) or _parse_counts(cells) or _parse_spelled(cells, order, usual_order)
    return _within_limits(stamps)


def parse_formatted(columns: Sequence[Cells], time_format: str) -> Stamps:
    """By `strptime`'s directives, with a space between the cells of several columns."""
    text = pc.binary_join_element_wise(*(column.text() for column in columns), " ")
    cells = replace(columns[0], values=text)
    if not re.search("%[Yy]", time_format):
        raise InputError(f"--time-format {quoted(time_format)} has no year. Add %Y or %y.")
    try:
        times = pd.to_datetime(text.to_pandas(), format=time_format, errors="coerce", utc=True)
    except (ValueError, re.error) as error:
        raise InputError(
            f"--time-format cannot be used ({quoted(error)}). Write it like '%d.%m.%Y %H:%M'."
        ) from error
    cells.refuse(times.isna().to_numpy(), f"does not fit --time-format {quoted(time_format)}")
    is_utc = np.full(len(cells), "%z" in time_format.lower())
    return _within_limits(Stamps(cells, times.to_numpy("M8[s]").astype(np.int64), is_utc))


def add_time_of_day(midnights: Ints, times: Cells) -> Stamps:
    """For a file with the date in one column and the time in another."""
    text = times.text()
    if pc.all(pc.ascii_is_decimal(text)).as_py():  # 0005, or 5 once a spreadsheet has saved it.
        text = pc.utf8_lpad(text, 4, "0")
    return _on_day(times, midnights, text)


def may_lack_am_and_pm(seconds: Ints) -> bool:
    """Whether all the hours are from 1 to 12. The first rows settle that for most files."""
    parts = (part // HOUR_S % 24 for part in (seconds[:2000], seconds))
    return all(hours.min() >= 1 and hours.max() <= 12 for hours in parts)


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


def _within_limits(stamps: Stamps) -> Stamps:
    first, last = limits.FIRST_YEAR, limits.LAST_YEAR
    since, until = np.array([str(first), str(last + 1)], "M8[s]").astype(np.int64)
    if (outside := (stamps.seconds < since) | (stamps.seconds >= until)).any():
        text, remedy = stamps.cells.text()[int(outside.argmax())].as_py(), "Correct it"
        if text.startswith("00") and (spelling := guess_datetime_format(f"20{text[2:]}")):
            option = f"--time-format {argument(spelling.replace('%Y', '00%y'))}"
            remedy += f". If the year {text[:4]} means 20{text[2:4]}, give {option}"
        problem = f"is past the limit on time span, the years {first} to {last}"
        stamps.cells.refuse(outside, f"{problem}. {remedy}")
    return stamps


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
    is_utc = np.full(len(cells), not is_serial)
    return Stamps(cells, seconds.clip(max=1e12).astype(np.int64), is_utc)


def _parse_spelled(cells: Cells, order: str | None, usual_order: str | None) -> Stamps:
    """Dates and times of day repeat, so they are taken apart and each spelling is read once."""
    dates, times = [], []
    for chunk in cells.values.chunks:  # Piece by piece, since each step copies the text.
        text = replace(cells, values=pa.chunked_array([chunk])).text().combine_chunks()
        parts = pc.extract_regex(pc.utf8_lower(pc.utf8_normalize(text, "NFKC")), _DATE_AND_TIME)
        date, time = (part.fill_null("") for part in parts.flatten())
        dates.append(date.dictionary_encode())
        times.append(pc.if_else(pc.equal(time, ""), "0", time).dictionary_encode())
    cells.refuse(as_mask(pc.equal(pa.chunked_array(dates), "")), _NOT_A_TIME)
    days = parse_dates(cells, pa.chunked_array(dates), order, usual_order)
    return _on_day(cells, days * DAY_S, pa.chunked_array(times))


def _on_day(cells: Cells, midnights: Ints, times: pa.ChunkedArray) -> Stamps:
    spellings, codes = distinct(times)
    face, offset, is_utc, is_repeat = map(
        np.array, zip(*map(read_time_of_day, spellings), strict=True)
    )
    cells.refuse(np.isnan(face)[codes], "is not a time of day. Write it like 08:00 or 08:00-07:00")
    seconds = (face - offset).astype(np.int64)[codes]
    seconds += midnights
    return Stamps(cells, seconds, is_utc[codes], is_repeat[codes] if is_repeat.any() else None)
