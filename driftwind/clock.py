"""Slots and days: time is the UTC start of a 10-minute slot, and a day is a Pacific day."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

PACIFIC = ZoneInfo("America/Los_Angeles")
SLOT = timedelta(minutes=10)
SLOTS_PER_HOUR = 6
SLOTS_PER_DAY = 24 * SLOTS_PER_HOUR  # A day with a clock change has 138 or 150.
DAY = timedelta(days=1)


def day_start_utc(day: date) -> datetime:
    """The Pacific midnight that begins `day`."""
    return datetime.combine(day, time(), PACIFIC).astimezone(UTC)


def pacific_day(moment: datetime) -> date:
    return moment.astimezone(PACIFIC).date()


def today() -> date:
    return pacific_day(datetime.now(UTC))


def days_between(first: date, last: date) -> Iterator[date]:
    """Every day from `first` to `last`, ends included."""
    return (first + offset * DAY for offset in range((last - first).days + 1))
