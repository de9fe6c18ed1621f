"""What became of the days of a run."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby

from driftwind.errors import DriftwindError, InputError
from driftwind.records.summary import Summary
from driftwind.sources.interface import spoken_days


@dataclass
class ScenarioOutcome:
    name: str
    published: list[date] = field(default_factory=list)
    current: list[date] = field(default_factory=list)
    failed: dict[date, DriftwindError] = field(default_factory=dict)
    refusal: DriftwindError | None = None  # Why none of its days was tried.
    latest_summary: Summary | None = None  # Of the days asked for, not those revised.

    def causes(self) -> Iterator[str]:
        """Each failure once, with its days."""
        if self.refusal:
            yield str(self.refusal)
        for cause, days in groupby(sorted(self.failed), lambda day: str(self.failed[day])):
            yield f"No new report for {spoken_days(days, at_most=50)}. {cause}"


@dataclass
class Outcome:
    scenarios: list[ScenarioOutcome]

    @property
    def published(self) -> list[date]:
        return [day for scenario in self.scenarios for day in scenario.published]

    @property
    def current(self) -> list[date]:
        return [day for scenario in self.scenarios for day in scenario.current]

    @property
    def failed(self) -> list[date]:
        return [day for scenario in self.scenarios for day in scenario.failed]

    @property
    def tally(self) -> str:
        return (
            f"{len(self.published)} published, {len(self.current)} already current, "
            f"{len(self.failed)} failed"
        )

    @property
    def causes(self) -> list[str]:
        return [
            (f"Scenario {scenario.name}: " if len(self.scenarios) > 1 else "") + cause
            for scenario in self.scenarios
            for cause in scenario.causes()
        ]

    def raise_if_failed(self) -> None:
        """End the run as failed, listing the days under their causes."""
        if not (lines := self.causes):
            return
        if self.published or self.current or len(self.failed) > 1:
            lines.append(f"Days: {self.tally}.")
        errors = (e for each in self.scenarios for e in (each.refusal, *each.failed.values()) if e)
        bad_input = all(isinstance(error, InputError) for error in errors)
        raise (InputError if bad_input else DriftwindError)("\n".join(lines))
