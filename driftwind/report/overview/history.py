"""A scenario's days in order: what became of each, and which have no record at all."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from typing import Literal

from driftwind.domain.clock import DAY, days_between
from driftwind.records.day import Attempt, Coverage, Headline, Publication
from driftwind.records.quality import Finding, Quality, SuiteOutcome
from driftwind.report.changes import changed_settings

_LONGEST_RUN_BY_DAY = 7


@dataclass(frozen=True)
class RecordedDay:
    """A day that was published, tried or checked. A later attempt speaks over its report."""

    date: dt.date
    report: Publication | None
    attempt: Attempt | None
    previous: Publication | None  # The last report before it.

    @property
    def error(self) -> str | None:
        return self.attempt.error if self.attempt else None

    @property
    def headline(self) -> Headline | None:
        return self.report.headline if self.report else None

    @cached_property
    def quality(self) -> Quality | None:
        return next((each.quality for each in self._records if each.quality), None)

    @property
    def coverage(self) -> Coverage | None:
        return next((each.coverage for each in self._records if each.coverage), None)

    @property
    def timezone(self) -> str:
        return self._records[0].timezone

    @cached_property
    def status(self) -> Literal["passed", "warning", "failed", "checked"]:
        quality = self.quality.status if self.quality else "passed"
        if self.error or quality == "failed":
            return "failed"
        return quality if self.report else "checked"

    @cached_property
    def changed_settings(self) -> str:
        """In words, against the report before. It is empty if the two are comparable."""
        return changed_settings(self.previous, self.report) if self.previous and self.report else ""

    @property
    def findings(self) -> list[Finding]:
        """The unmet expectations, those that stopped the day first."""
        findings = self.quality.findings if self.quality else ()
        return sorted(findings, key=lambda finding: finding.consequence != "failed")

    @property
    def suites(self) -> list[SuiteOutcome]:
        return list(self.quality.suites) if self.quality else []

    @property
    def critical(self) -> list[Finding]:
        """The unmet expectations that stopped the day. They say more than its `error`."""
        return self.quality.stopping if self.quality else []

    @property
    def status_page(self) -> str | None:
        """Where the story is told that no report tells, from the scenario's folder."""
        return f"quality/days/{self.date}.html" if self.status in ("failed", "checked") else None

    @property
    def page(self) -> str:
        return f"{self.date}/index.html" if self.report else f"quality/days/{self.date}.html"

    @property
    def _records(self) -> list[Attempt | Publication]:
        return [record for record in (self.attempt, self.report) if record]


@dataclass(frozen=True)
class Gap:
    """Days with no record, between two that have one."""

    first: dt.date
    last: dt.date
    status: Literal["missing"] = "missing"

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1


@dataclass(frozen=True)
class Failures:
    days: Sequence[RecordedDay]
    status: Literal["failures"] = "failures"


def recorded_days(
    published: Mapping[dt.date, Publication], attempts: Mapping[dt.date, Attempt]
) -> list[RecordedDay]:
    days, previous = [], None
    for date in sorted({*published, *attempts}):
        days.append(RecordedDay(date, published.get(date), attempts.get(date), previous))
        previous = published.get(date, previous)
    return days


def timeline(days: Sequence[RecordedDay]) -> Iterator[RecordedDay | Gap]:
    """Every day from the first record to the last. A long gap is one entry.

    A long gap counts only between reports. Beyond them, it leads to days that had no data.
    """
    reported = [day.date for day in days if day.report]
    yield from days[:1]
    for earlier, later in pairwise(days):
        gap = Gap(earlier.date + DAY, later.date - DAY)
        if gap.days <= _LONGEST_RUN_BY_DAY:
            yield from (Gap(day, day) for day in days_between(gap.first, gap.last))
        elif reported and reported[0] < gap.first < reported[-1]:
            yield gap
        yield later


def folded(entries: Iterable[RecordedDay | Gap]) -> Iterator[RecordedDay | Gap | Failures]:
    """With each long run of days that failed, and have no report, as one entry."""

    def has_failed(entry: RecordedDay | Gap) -> bool:
        return isinstance(entry, RecordedDay) and entry.status == "failed" and not entry.report

    for failed, group in groupby(entries, has_failed):
        run = list(group)
        if failed and len(run) > _LONGEST_RUN_BY_DAY:
            yield Failures([day for day in run if isinstance(day, RecordedDay)])
        else:
            yield from run
