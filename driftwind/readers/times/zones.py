"""Time zones, and local clocks to UTC across their changes."""

import re
import zoneinfo
from collections.abc import Sequence
from datetime import UTC, timedelta, timezone, tzinfo
from functools import cache

import numpy as np
import pandas as pd

from driftwind.errors import InputError
from driftwind.readers.spelling import fold, quoted, words
from driftwind.readers.table import Ints, Mask

_OFFSET_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cest": 2, "cet": 1, "eest": 3, "eet": 2}
_OFFSET_HOURS |= {"pst": -8, "pdt": -7, "mst": -7, "mdt": -6}
_OFFSET_HOURS |= {"cst": -6, "cdt": -5, "est": -5, "edt": -4}
_REGIONS = {
    "pacific": ("America/Los_Angeles", "pst"),
    "mountain": ("America/Denver", "mst"),
    "central": ("America/Chicago", "cst"),
    "eastern": ("America/New_York", "est"),
}
_EUROPE = {"cest": "Europe/Brussels", "eest": "Europe/Helsinki", "west": "Europe/Lisbon"}
_OFFSET = r"[-+]\d{1,2}(?::?\d{2})?"
# JavaScript names the zone after the offset, in any language: GMT+0200 (heure d'été).
OFFSET_PATTERN = rf"gmt[-+]\d{{4}} \([^()]*|(?:utc|gmt)?{_OFFSET}|{'|'.join(_OFFSET_HOURS)}"
_CHANGING_CLOCKS = {"pacific", "mountain", "central", "eastern", "prevailing", "ppt", "dst"}
_CLOCK_WORDS = {"date", "time", "timestamp", "hour", "interval", "period", "of"}
_CLOCK_WORDS |= {"start", "starting", "begin", "beginning", "end", "ending"}
_CLOCK_WORDS |= {"yyyy", "mm", "dd", "hh", "ss"}
_ROWS_AT_ONCE = 500_000
NOT_A_TIME = np.iinfo(np.int64).min


def offset_seconds(text: str) -> int | None:
    """For `-08:00`, `utc-8` or `pst`; None for anything else."""
    if text in _OFFSET_HOURS:
        return _OFFSET_HOURS[text] * 3600
    match = re.fullmatch(r"(?:utc|gmt)?([-+])(\d{1,2}):?([0-5]\d)?(?: \(.*)?", text)
    if not match or int(match[2]) > 14:
        return None
    return int(f"{match[1]}1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)


def offset_name(seconds: int) -> str:
    """As --timezone takes it: UTC-8, or UTC+9:30."""
    hours, minutes = divmod(abs(seconds) // 60, 60)
    return f"UTC{'+-'[seconds < 0]}{hours}{f':{minutes}' * bool(minutes)}" if seconds else "UTC"


def is_standard_time_of(offset: tzinfo, zone: tzinfo, wall_s: int) -> bool:
    """Whether a clock on `offset` is that of `zone` without its summer time."""
    if not isinstance(offset, timezone):
        return False
    seasons = wall_s + 91 * 86_400 * np.arange(4)
    return bool((face(seasons, zone) - face(seasons, offset)).min() == 0)


@cache
def find_zone(name: str) -> tzinfo:
    """The zone that --timezone names. "PST" is refused, since people use it for both clocks."""
    text = fold(name).strip()
    if (seconds := offset_seconds(text)) == 0:
        return UTC
    if seconds is not None and text not in _OFFSET_HOURS:
        return timezone(timedelta(seconds=seconds))
    if text in _iana_names() and (seconds is None or text in ("cet", "eet")):
        return zoneinfo.ZoneInfo(_iana_names()[text])
    raise InputError(
        f"--timezone {quoted(name)} is not a known time zone. Give a name such as "
        "America/Los_Angeles or UTC, or UTC-8 for a clock that stays on standard time."
    )


@cache
def _iana_names() -> dict[str, str]:
    return {name.lower(): name for name in zoneinfo.available_timezones() - {"localtime"}}


def zone_in_heading(heading: str) -> tzinfo | None:
    """None unless the heading leaves no doubt. "(GMT-08:00) Pacific Time" may be either clock."""
    text, names = re.sub(r" ?[-−–] ?(?=\d)", "-", fold(heading)), words(heading)
    is_standard = "standard" in names
    if names & {"not", "non"} and names & {"utc", "gmt"} and not re.search(_OFFSET, text):
        return None
    if match := re.search(rf"(?:utc|gmt) ?({_OFFSET})(.*)", text.replace("+ ", "+")):
        seconds, rest = offset_seconds(match[1]), match[2]
        # Menus of zones put places after the offset of their winter.
        names_places = rest.startswith(")") and words(rest) - _CLOCK_WORDS
        may_change = not is_standard and (names_places or names & _CHANGING_CLOCKS)
        if seconds is None or may_change or re.search(_OFFSET, rest):
            return None
        return timezone(timedelta(seconds=seconds))
    if names & {"utc", "gmt"} or re.search("^(utc|gmt)|(utc|gmt)$", text):
        return None if names & {"local", "bst", "dst"} else UTC
    if match := re.search(r"\b[cew]et ?/ ?([cew]est)\b", text):
        return find_zone(_EUROPE[match[1]])
    is_pacific = names & {"pacific", "ppt"} and not is_standard
    return find_zone(_REGIONS["pacific"][0]) if is_pacific else None


def zone_in_titles(titles: Sequence[str], heading: str) -> tzinfo | None:
    """From "Time zone: UTC" or "All times are Eastern", but not from the time of the export."""
    for subject in (re.escape(fold(heading)), r"(?:time ?stamp|time|hour)s?(?:[ -]\w+)?"):
        claim = rf"(?<!\w)(?<!local )(?:time ?zone\W+|{subject}(?: are| is| in|:)+ )([^,;]+)"
        found = {_zone_said(said) for title in titles for said in re.findall(claim, fold(title))}
        if len(found := found - {None}) == 1:
            return found.pop()
    return None


def _zone_said(text: str) -> tzinfo | None:
    if re.search(r"(?<![-+\d])\d\d?:\d\d", text):  # The time of something, not a clock.
        return None
    name = text.strip('." ').partition(" ")[0]
    if name in _REGIONS and "europe" not in text:
        name = _REGIONS[name]["standard" in text]
    if name in _OFFSET_HOURS and name.endswith(("st", "dt")):
        return timezone(timedelta(hours=_OFFSET_HOURS[name]))
    return (
        find_zone(name)
        if re.search("/|^cet$", name) and name in _iana_names()
        else zone_in_heading(text)
    )


def differ(wall: Ints, one: tzinfo, other: tzinfo) -> bool:
    days = np.arange(wall.min(), wall.max() + 1, 3600)
    return one != other and bool(
        (both_readings(days, one)[0] != both_readings(days, other)[0]).any()
    )


def in_time_order(seconds: Ints) -> slice:
    """Reverses the rows of a file that runs from new to old."""
    is_reversed = np.sum(seconds[1:] < seconds[:-1]) > np.sum(seconds[1:] > seconds[:-1])
    return slice(None, None, -1 if is_reversed else 1)


def in_order(seconds: Ints) -> Ints:
    """The different times, sorted. Most files have them so, and need no copy."""
    if (seconds[1:] > seconds[:-1]).all():
        return seconds
    ordered = np.sort(seconds)  # Many times faster than np.unique.
    return np.asarray(ordered[np.append(True, ordered[1:] > ordered[:-1])])


def is_skipped(wall: Ints, zone: tzinfo) -> Mask:
    """Times that the clock jumps over in spring."""
    return np.asarray(both_readings(wall, zone)[0] == NOT_A_TIME)


def face(utc: Ints, zone: tzinfo) -> Ints:
    index = pd.DatetimeIndex(utc.astype("M8[s]"), tz=UTC).tz_convert(zone).tz_localize(None)
    return index.to_numpy("M8[s]").astype(np.int64)


def both_readings(wall: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    if isinstance(zone, timezone):
        utc = wall - int(zone.utcoffset(None).total_seconds())
        return utc, utc
    earlier, later = np.empty_like(wall), np.empty_like(wall)
    for at in range(0, len(wall), _ROWS_AT_ONCE):  # pandas makes many copies.
        rows = slice(at, at + _ROWS_AT_ONCE)
        index = pd.DatetimeIndex(wall[rows].astype("M8[s]"))
        one, other = (
            index.tz_localize(zone, ambiguous=np.full(len(index), is_summer), nonexistent="NaT")
            .to_numpy("M8[s]")
            .astype(np.int64)
            for is_summer in (True, False)
        )
        earlier[rows], later[rows] = np.minimum(one, other), np.maximum(one, other)
    return earlier, later
