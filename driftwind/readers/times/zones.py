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
from driftwind.readers.table import Cells, Ints, Mask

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
OFFSET_PATTERN = rf"(?:utc|gmt)?{_OFFSET}|{'|'.join(_OFFSET_HOURS)}"
_CHANGING_CLOCKS = {"pacific", "mountain", "central", "eastern", "prevailing", "ppt", "dst"}
_CLOCK_WORDS = {"date", "time", "timestamp", "hour", "interval", "period", "of"}
_CLOCK_WORDS |= {"start", "starting", "begin", "beginning", "end", "ending"}
_CLOCK_WORDS |= {"yyyy", "mm", "dd", "hh", "ss"}
_ROWS_AT_ONCE = 500_000
_NOT_A_TIME = np.iinfo(np.int64).min


def offset_seconds(text: str) -> int | None:
    """For `-08:00`, `utc-8` or `pst`; None for anything else."""
    if text in _OFFSET_HOURS:
        return _OFFSET_HOURS[text] * 3600
    match = re.fullmatch(r"(?:utc|gmt)?([-+])(\d{1,2}):?([0-5]\d)?", text)
    if not match or int(match[2]) > 14:
        return None
    return int(f"{match[1]}1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)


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
    return np.asarray(both_readings(wall, zone)[0] == _NOT_A_TIME)


def to_utc(
    cells: Cells, wall: Ints, is_repeat: Mask | None, zone: tzinfo, notes: list[str]
) -> Ints:
    """The times of one series. Flags tell the repeated hour's passes, or else the rows' order."""
    earlier, later = both_readings(wall, zone)
    cells.refuse(
        earlier == _NOT_A_TIME,
        f"does not exist in {zone}, where the clock skips that hour. If the file stays on "
        "standard time, give its offset, such as --timezone UTC-8. If it numbers that day's "
        "hours from 1 to 23, give --hour-25 last. To drop such rows, give --duplicates first",
    )
    twice = earlier != later
    if not twice.any():
        return earlier
    # A flag that is also set outside the repeated hour means something else.
    if is_repeat is not None and not is_repeat[~twice].any():
        repeats_unflagged = not is_repeat.any() and len(np.unique(wall[twice])) < twice.sum()
        if not repeats_unflagged:
            return np.where(is_repeat, later, earlier)
    forward = in_time_order(wall)
    rows = np.arange(len(wall), dtype=np.int32)[forward]
    places = np.flatnonzero(twice[forward])
    days = wall[rows[places]] // 86_400
    utc = earlier
    for day in np.unique(days):
        on_day = places[days == day]
        visits = np.split(on_day, np.flatnonzero(np.diff(on_day) > 1) + 1)
        for visit in visits:
            second = _second_pass(wall[rows[visit]])
            if second is None or (len(visits) > 1 and not second.any()):
                raise InputError(
                    f"{cells.describe(rows[visit[0]])} is in the hour that {zone} repeats, and the "
                    "rows' order does not tell which is which. Sort them by time, or add offsets."
                )
            if not second.any():
                second[:] = visit[0] == 0 and visit[-1] < len(wall) - 1
                notes.append(
                    f"The hour that the clock repeats on {np.datetime64(int(day), 'D')} appears "
                    f"once, and was taken as its {'second' if second[0] else 'first'} pass."
                )
            utc[rows[visit[second]]] = later[rows[visit[second]]]
    return utc


def ends_to_utc(
    cells: Cells, wall: Ints, is_repeat: Mask | None, zone: tzinfo, notes: list[str]
) -> Ints:
    """The ends of intervals. The one that ends as the clock changes may be written by either
    clock, 02:00 or 03:00 in spring, so the reading that keeps more rows apart is taken."""
    readings: list[tuple[int, Ints, list[str]]] = []
    refusals: list[str] = []
    for lead_s in (0, 1) if is_repeat is None else (1, 0):
        remarks: list[str] = []
        try:
            utc = to_utc(cells, wall - lead_s, is_repeat, zone, remarks) + lead_s
        except InputError as error:
            refusals.append(str(error))
            continue
        readings.append((len(in_order(utc)), utc, remarks))
        if readings[-1][0] == len(wall):
            break
    if not readings:
        raise InputError(refusals[0])
    _, utc, remarks = max(readings, key=lambda reading: reading[0])
    notes.extend(remarks)
    return utc


def ends_after(starts: Ints, wall_ends: Ints, zone: tzinfo) -> Ints:
    """The ends of intervals whose UTC starts are known, by the clock before or after a change."""
    ends = starts + wall_ends - face(starts, zone)
    sprang = (ends - 3600 > starts) & (face(ends - 3600, zone) == wall_ends)
    fell_back = (ends <= starts) & (face(ends + 3600, zone) == wall_ends)
    return np.asarray(ends - 3600 * sprang + 3600 * fell_back)


def face(utc: Ints, zone: tzinfo) -> Ints:
    index = pd.DatetimeIndex(utc.astype("M8[s]"), tz=UTC).tz_convert(zone).tz_localize(None)
    return index.to_numpy("M8[s]").astype(np.int64)


def _second_pass(wall: Ints) -> Mask | None:
    """Among neighbouring rows of a repeated hour, those after the clock went back."""
    places = np.arange(len(wall))
    jumps = np.flatnonzero(np.diff(wall) < 0)
    if len(jumps):
        return places > jumps[0] if len(jumps) == 1 else None
    # Hourly rows, or rows sorted by the clock's face: each time comes twice in a row.
    first, after = np.searchsorted(wall, wall), np.searchsorted(wall, wall, "right")
    return np.asarray(places - first >= (after - first) / 2)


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
