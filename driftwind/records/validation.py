"""All that validating found. It is plain data, so it returns from any worker."""

from dataclasses import dataclass, field, replace
from datetime import date
from textwrap import indent
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.records.quality import (
    Finding,
    Quality,
    QualityStatus,
    Severity,
    SuiteOutcome,
    status_of,
)

Positions = NDArray[np.intp]  # Of rows in the validated table.


@dataclass(frozen=True, eq=False)
class ValidatedSeries:
    column: str
    title: str
    unit: str
    slot_starts: pd.DatetimeIndex = field(repr=False)
    values: NDArray[np.float64] = field(repr=False)
    filled: NDArray[np.bool_] = field(repr=False)


@dataclass(frozen=True, eq=False)
class RuleResult:
    name: str
    description: str
    expectation: str
    arguments: dict[str, str]  # The expectation's own, as text.
    severity: Severity
    advice: str
    waivable: bool
    observed: str
    series: tuple[str, ...]  # The columns of the series that it is about.
    finding: Finding | None
    unexpected: Positions = field(repr=False)  # Where it is unmet, on days that are not waived.
    waived: Positions = field(repr=False)


@dataclass(frozen=True, eq=False)
class SuiteResult:
    name: str
    notes: str
    docs_path: str
    rules: tuple[RuleResult, ...] = field(repr=False)
    series: tuple[ValidatedSeries, ...] = field(repr=False)
    great_expectations_json: bytes = field(repr=False)

    @property
    def findings(self) -> list[Finding]:
        return [rule.finding for rule in self.rules if rule.finding]

    @property
    def status(self) -> QualityStatus:
        return status_of(self.findings)


@dataclass(frozen=True, eq=False)
class Validation:
    """Of one day. `inputs + results` joins two."""

    day: date
    timezone: str
    suites: tuple[SuiteResult, ...]

    def __add__(self, other: Self) -> Self:
        return replace(self, suites=self.suites + other.suites)

    @property
    def quality(self) -> Quality:
        findings = tuple(finding for suite in self.suites for finding in suite.findings)
        filled = [series.filled for suite in self.suites for series in suite.series]
        return Quality(
            status=status_of(findings),
            expectations=sum(len(suite.rules) for suite in self.suites),
            suites=tuple(
                SuiteOutcome(name=suite.name, status=suite.status, docs_path=suite.docs_path)
                for suite in self.suites
            ),
            findings=findings,
            filled_share=float(np.mean(np.any(filled, axis=0))),
        )

    @property
    def objection(self) -> str | None:
        """Why the report must stop, if it must."""
        if not (findings := self.quality.stopping):
            return None
        others = f" That is the first of {len(findings)} faults." if findings[1:] else ""
        lead = f"The data did not pass validation. {findings[0].problem}.{others}"
        return "\n".join([lead, *map(_cause, findings)])


def _cause(finding: Finding) -> str:
    way_out = "It cannot be waived, as no report can be made without it."
    if finding.waiver_toml:
        toml = indent(finding.waiver_toml, "    ")
        way_out = f"To accept the data as it is, add this to the settings file:\n{toml}"
    return (
        f'- {finding.name}: "{finding.description}" ({finding.expectation}) failed. '
        f"{finding.detail}\n  {way_out}"
    )
