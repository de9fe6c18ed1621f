"""The `quality` of summary.json and record.json. A key that older records lack has a default."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict

from driftwind.domain.clock import DEFAULT_TIMEZONE, market_zone

Severity = Literal["info", "warning", "critical"]
QualityStatus = Literal["passed", "warning", "failed"]
# What an unmet expectation comes to.
Consequence = Literal["failed", "warning", "waived", "noted"]

_CONSEQUENCES: dict[Severity, Consequence] = {
    "critical": "failed",
    "warning": "warning",
    "info": "noted",
}


class Finding(BaseModel):
    """An expectation that was not met."""

    model_config = ConfigDict(frozen=True)

    suite: str
    severity: Severity
    expectation: str  # Great Expectations' type.
    description: str  # What was expected.
    problem: str = "An expectation was not met"  # Records from before 0.3.0 say no more.
    detail: str
    timestamps: tuple[datetime, ...]  # The first offending slots.
    docs_path: str
    name: str | None = None  # What a waiver calls it.
    timezone: str = DEFAULT_TIMEZONE  # The clock of `detail`.
    waived_because: str | None = None
    waiver_toml: str | None = None  # What would waive it, if anything can and nothing has.

    @property
    def consequence(self) -> Consequence:
        return "waived" if self.waived_because else _CONSEQUENCES[self.severity]

    @property
    def local_times(self) -> list[datetime]:
        return [moment.astimezone(market_zone(self.timezone)) for moment in self.timestamps]

    @property
    def in_words(self) -> str:
        name = f" {self.name}" if self.name else ""
        reason = f" Reason: {self.waived_because}" if self.waived_because else ""
        return (
            f"{self.consequence.capitalize()}: {self.problem}. {self.detail}{reason} "
            f'The expectation{name} is "{self.description}".'
        )


class SuiteOutcome(BaseModel):
    model_config = ConfigDict(frozen=True)

    name: str
    status: QualityStatus
    docs_path: str  # From the scenario's folder of reports.


class Quality(BaseModel):
    model_config = ConfigDict(frozen=True)

    status: QualityStatus
    expectations: int
    suites: tuple[SuiteOutcome, ...]
    findings: tuple[Finding, ...]
    filled_share: float

    @property
    def stopping(self) -> list[Finding]:
        """The findings that stop the report."""
        return [finding for finding in self.findings if finding.consequence == "failed"]

    @property
    def tally(self) -> str:
        return tally_of(self.findings)


def status_of(findings: Iterable[Finding]) -> QualityStatus:
    """A waived finding weighs as a warning, and one that only informs as nothing."""
    found = {finding.consequence for finding in findings if finding.severity != "info"}
    return "failed" if "failed" in found else "warning" if found else "passed"


def tally_of(findings: Iterable[Finding]) -> str:
    """Like "2 warnings, 1 waived". It is empty if every expectation was met."""
    counts = Counter(finding.consequence for finding in findings)
    words: dict[Consequence, str] = {
        "failed": "failed",
        "warning": "warning" if counts["warning"] == 1 else "warnings",
        "waived": "waived",
        "noted": "noted",
    }
    return ", ".join(f"{counts[kind]} {word}" for kind, word in words.items() if counts[kind])
