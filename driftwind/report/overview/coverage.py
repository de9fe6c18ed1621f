"""The calendar of coverage: for each day, the slots that were measured, filled and missing."""

from calendar import monthrange
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from driftwind.domain.clock import DAY, SLOT, day_start_utc, days_between, market_zone
from driftwind.records.day import SlotCounts
from driftwind.report.overview.history import RecordedDay


@dataclass(frozen=True)
class Cell:
    date: date
    slots: SlotCounts | None
    day: RecordedDay | None
    skipped: bool  # It has no record, though earlier and later days have one.


def months(days: Sequence[RecordedDay]) -> list[list[Cell]]:
    """Each month of which anything is known, the latest first."""
    recorded = {day.date: day for day in days}
    slots = _slots_by_date(recorded)

    def cell(when: date) -> Cell:
        skipped = when not in recorded and days[0].date < when < days[-1].date
        return Cell(when, slots.get(when), recorded.get(when), skipped)

    known = {(when.year, when.month) for when in (*recorded, *slots)}
    return [
        [cell(date(year, month, 1 + offset)) for offset in range(monthrange(year, month)[1])]
        for year, month in sorted(known, reverse=True)
    ]


def _slots_by_date(recorded: dict[date, RecordedDay]) -> dict[date, SlotCounts]:
    """A day's own record counts its slots. Failing that, the latest window that holds it does."""
    own = {when: day.coverage for when, day in recorded.items() if day.coverage}
    slots: dict[date, SlotCounts] = {}
    known_from = date.max
    for last, coverage in sorted(own.items(), reverse=True):
        if window := coverage.window:
            first, timezone = window.start, recorded[last].timezone
            for when in days_between(first, min(last, known_from - DAY)):
                slots[when] = window.incomplete.get(when) or _all_measured(when, timezone)
            known_from = min(first, known_from)
    return slots | own


def _all_measured(day: date, timezone: str) -> SlotCounts:
    start, end = (day_start_utc(each, market_zone(timezone)) for each in (day, day + DAY))
    return SlotCounts(measured=(end - start) // SLOT, filled=0, missing=0)
