"""The days of a home in order: what became of each, and which have no record at all."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Literal

from driftwind.clock import DAY, days_between
from driftwind.records.quality import Finding
from driftwind.report.policies import Json

_LONGEST_GAP_BY_DAY = 7


@dataclass(frozen=True)
class Day:
    """A day that was tried or checked, as its stored record tells it."""

    date: str
    synthetic: bool
    published: bool
    error: str | None
    quality: Json | None
    coverage: Json | None
    revised: bool
    headline: Json | None

    @property
    def status(self) -> Literal["passed", "warning", "failed", "checked"]:
        quality = self.quality["status"] if self.quality else "passed"
        if self.error or quality == "failed":
            return "failed"
        if not self.published:
            return "checked"
        return "warning" if quality == "warning" else "passed"

    @property
    def findings(self) -> list[Finding]:
        """The unmet expectations, those that stopped the day first."""
        findings = map(Finding.model_validate, self.quality["findings"] if self.quality else [])
        return sorted(findings, key=lambda finding: finding.consequence != "failed")

    @property
    def suites(self) -> list[Json]:
        return list(self.quality["suites"]) if self.quality else []

    @property
    def critical(self) -> list[Finding]:
        """The unmet expectations that stopped the day. They say more than its `error`."""
        return [finding for finding in self.findings if finding.consequence == "failed"]

    @property
    def status_page(self) -> str | None:
        """Where the story is told that no report tells, relative to `reports/`."""
        return f"quality/days/{self.date}.html" if self.status in ("failed", "checked") else None

    @property
    def page(self) -> str:
        return f"{self.date}/index.html" if self.published else f"quality/days/{self.date}.html"


@dataclass(frozen=True)
class Gap:
    """Days with no record, between two that have one."""

    first: str
    last: str
    days: int
    status: Literal["missing"] = "missing"


def recorded_days(records: Iterable[Json]) -> list[Day]:
    days = (Day(**{name: record[name] for name in Day.__annotations__}) for record in records)
    return sorted(days, key=lambda day: day.date)


def timeline(days: Sequence[Day]) -> Iterator[Day | Gap]:
    """Every day from the first record to the last. A long gap is one entry."""
    yield from days[:1]
    for earlier, later in pairwise(days):
        first, last = date.fromisoformat(earlier.date) + DAY, date.fromisoformat(later.date) - DAY
        length = (last - first).days + 1
        if length > _LONGEST_GAP_BY_DAY:
            yield Gap(first.isoformat(), last.isoformat(), length)
        else:
            yield from (Gap(d.isoformat(), d.isoformat(), 1) for d in days_between(first, last))
        yield later
