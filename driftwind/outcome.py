"""What became of the days of a run."""

from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from typing import Any

from driftwind.errors import DriftwindError, InputError


@dataclass
class Outcome:
    published: list[date] = field(default_factory=list)
    current: list[date] = field(default_factory=list)
    failed: dict[date, DriftwindError] = field(default_factory=dict)
    latest_summary: dict[str, Any] | None = None  # Of the days asked for, not those revised.

    @property
    def tally(self) -> str:
        return (
            f"{len(self.published)} published, {len(self.current)} already current, "
            f"{len(self.failed)} failed"
        )

    def raise_if_failed(self) -> None:
        """End the run as failed, listing the days under their causes."""
        if not self.failed:
            return
        lines = [
            f"No new report for {', '.join(map(str, days))}. {cause}"
            for cause, days in groupby(sorted(self.failed), lambda day: str(self.failed[day]))
        ]
        if len(self.failed) + len(self.published) + len(self.current) > 1:
            lines.append(f"Days: {self.tally}.")
        bad_input = all(isinstance(error, InputError) for error in self.failed.values())
        raise (InputError if bad_input else DriftwindError)("\n".join(lines))
