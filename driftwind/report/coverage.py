"""The calendar of coverage: for each day, the slots that were measured, filled and missing."""

from calendar import Calendar
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from driftwind.report.history import Day


@dataclass(frozen=True)
class Cell:
    date: date
    day: Day | None
    missing: bool  # No record, though earlier and later days have one.


@dataclass(frozen=True)
class Month:
    first: date
    cells: list[Cell]


def months(days: Sequence[Day]) -> list[Month]:
    """Each month that has a record, the newest first."""
    by_date = {date.fromisoformat(day.date): day for day in days}

    def cell(when: date) -> Cell:
        within = days[0].date < when.isoformat() < days[-1].date
        return Cell(when, by_date.get(when), within and when not in by_date)

    def month(first: date) -> Month:
        numbers = filter(None, Calendar().itermonthdays(first.year, first.month))
        return Month(first, [cell(first.replace(day=number)) for number in numbers])

    return [month(first) for first in sorted({d.replace(day=1) for d in by_date}, reverse=True)]
