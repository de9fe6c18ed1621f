"""Calendar dates, however they are spelled."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np
import pyarrow as pa

from driftwind.readers.errors import OpenQuestionError
from driftwind.readers.formats import limits
from driftwind.readers.table import Cells, Ints, distinct

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_YEAR = r"(?:\d{4}|\d{2})"
# In the syntax that Python and Arrow share, for text in lower case.
DATE_PATTERN = "|".join(
    (
        r"\d{4}[-/.]\d{1,2}[-/.]\d{1,2}|\d{4} \d\d \d\d|\d\d? \d\d? \d{4}",
        r"(?:19|20)\d{2}[01]\d[0-3]\d",
        rf"\d{{1,2}}[-/.]\d{{1,2}}[-/.]{_YEAR}",
        rf"\d{{1,2}}\.?[-/ ]?{_MONTH},?[-/ ]?{_YEAR}",
        rf"{_MONTH}[-/ ]\d{{1,2}},?[-/ ]{_YEAR}",
        rf"\d{{4}}[-/ ]{_MONTH}[-/ ]\d{{1,2}}",
    )
)
_EITHER_ORDER = re.compile(r"(\d{1,2})[-/. ](\d{1,2})[-/. ](\d+)")
_NO_DATE = np.iinfo(np.int64).min


def parse_dates(cells: Cells, text: pa.ChunkedArray, order: str | None, usual: str | None) -> Ints:
    """Days since 1970, for text that matches `DATE_PATTERN`. Each spelling is read only once."""
    spellings, codes = distinct(text)
    limits.SPAN_YEARS.check(len(spellings) / 366 / 2, cells.source)
    order = order or _find_order(cells, spellings, text, usual)
    days = np.array([_day_number(spelling, order) for spelling in spellings], np.int64)[codes]
    reading = {"dmy": " with the day first", "mdy": " with the month first"}.get(order, "")
    cells.refuse(days == _NO_DATE, f"is not a date{reading}. Correct it")
    return days


def _find_order(
    cells: Cells, spellings: Sequence[str], text: pa.ChunkedArray, usual: str | None
) -> str:
    """Day or month first, as the dates past the 12th show, or else as the publisher has it."""
    matches = [_EITHER_ORDER.fullmatch(spelling) for spelling in spellings]
    fields = [tuple(map(int, match.groups())) for match in matches if match]
    if not fields:
        return ""
    firsts, seconds, years = (np.array(field) for field in zip(*fields, strict=True))
    day_first, month_first = np.sum(firsts > 12), np.sum(seconds > 12)
    # 24-01-15, 24-01-16 are not a year apart: the year comes first.
    year_may_lead = years.max() <= 31 and len(set(years)) > len(set(firsts))
    year_may_lead = year_may_lead or (day_first > 0 and _is_as_short_by_year(spellings))
    if not year_may_lead and (day_first or month_first or (firsts == seconds).all()):
        return "dmy" if day_first > month_first else "mdy"
    open_date = next(filter(None, matches))[0]
    if usual and not year_may_lead and (usual == "dmy" or "." not in open_date):  # No 12.31.2024
        return usual
    row = text.cast(pa.string()).index(open_date).as_py()
    choices = "the year, the day or the month" if year_may_lead else "the day or the month"
    raise OpenQuestionError(
        f"{cells.describe(row)} may have {choices} first, and no other date tells",
        "Give --date-order mdy (month first), dmy (day first) or ymd (year first)",
    )


def _is_as_short_by_year(spellings: Sequence[str]) -> bool:
    """Whether dates such as a lone 24-01-15 lie as close with the year first as with the day."""
    if not all(re.fullmatch(r"\d\d[-/]\d\d[-/]\d\d", spelling) for spelling in spellings):
        return False
    by_year, by_day = ([_day_number(each, order) for each in spellings] for order in ("ymd", "dmy"))
    return _NO_DATE not in by_year and max(by_year) - min(by_year) <= max(by_day) - min(by_day)


def _day_number(spelling: str, order: str) -> int:
    numbers = re.findall(r"\d+", spelling)
    if name := re.search("|".join(_MONTHS), spelling):
        year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
        month = str(_MONTHS.index(name[0]) + 1)
    elif len(numbers) == 1:
        year, month, day = spelling[:4], spelling[4:6], spelling[6:]
    else:
        fields = "ymd" if len(numbers[0]) == 4 else order
        year, month, day = (numbers[fields.index(field)] for field in "ymd")
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    try:
        return (date(century + int(year), int(month), int(day)) - date(1970, 1, 1)).days
    except ValueError:
        return _NO_DATE
