"""Slots and days: time is the UTC start of a 10-minute slot, and a day is a market's day."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from difflib import get_close_matches
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from driftwind.errors import InputError

DEFAULT_TIMEZONE = "America/Los_Angeles"  # The paper's market.
SLOT = timedelta(minutes=10)
SLOTS_PER_HOUR = 6
SLOTS_PER_DAY = 24 * SLOTS_PER_HOUR  # A day with a clock change has 138 or 150.
DAY = timedelta(days=1)

_SPOKEN_NAMES = {
    DEFAULT_TIMEZONE: "Pacific",
    "America/Denver": "Mountain",
    "America/Chicago": "Central",
    "America/New_York": "Eastern",
}


@cache
def market_zone(name: str) -> ZoneInfo:
    """The clock with this IANA name, in any case."""
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        known = {key.lower(): key for key in available_timezones()}
    if name.strip().lower() in known:
        return ZoneInfo(known[name.strip().lower()])
    close = get_close_matches(name.lower(), known, n=1)
    example = f"Did you mean {known[close[0]]}?" if close else "Name one like America/Chicago."
    raise InputError(f"The time zone {name!r} is not known. {example}")


def spoken_name(timezone: str) -> str:
    """What stands before "time": Central, or Europe/Oslo."""
    return _SPOKEN_NAMES.get(timezone, timezone)


def day_start_utc(day: date, zone: ZoneInfo) -> datetime:
    """The midnight that begins `day`."""
    return datetime.combine(day, time(), zone).astimezone(UTC)


def day_of(moment: datetime, zone: ZoneInfo) -> date:
    return moment.astimezone(zone).date()


def today(zone: ZoneInfo) -> date:
    return day_of(datetime.now(UTC), zone)


def days_between(first: date, last: date) -> Iterator[date]:
    """Every day from `first` to `last`, ends included."""
    return (first + offset * DAY for offset in range((last - first).days + 1))
