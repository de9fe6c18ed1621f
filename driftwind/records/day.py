"""record.json: what the pages that span all days know of one, published or not."""

import datetime as dt
import math
from typing import Any

from pydantic import Field, JsonValue, model_validator

from driftwind.domain.clock import DEFAULT_TIMEZONE
from driftwind.records.base import Record
from driftwind.records.quality import Quality
from driftwind.records.study_figures import PlanTotal
from driftwind.records.summary import Revision

Fingerprint = dict[str, str]  # A digest for each input, the settings and the version.
Choices = dict[str, JsonValue]  # The settings that are not at their default, like prices.node.


class SlotCounts(Record):
    measured: int
    filled: int
    missing: int


class WindowCoverage(Record):
    start: dt.date
    incomplete: dict[dt.date, SlotCounts]


class Coverage(SlotCounts):
    """Of the day itself."""

    window: WindowCoverage | None = None


class Headline(Record):
    best: str
    cost_usd_per_mwh: dict[str, float | None]  # By policy, as are the savings.
    savings_captured: dict[str, float | None]
    baseline: str = "deadline"  # The policy that captures none of the saving.

    @property
    def saving_share(self) -> dict[str, float | None]:
        """By policy. It is worked out, so that the records of every release have it."""
        if self.baseline == "immediate":
            return self.savings_captured
        costs = self.cost_usd_per_mwh
        most, least = costs["immediate"] or 0, costs["optimum"] or 0
        if math.isclose(most, least, abs_tol=1e-9):
            return dict.fromkeys(costs)
        return {name: (most - (cost or 0)) / (most - least) for name, cost in costs.items()}


class _DayRecord(Record):
    date: dt.date
    synthetic: bool
    timezone: str = DEFAULT_TIMEZONE


class Attempt(_DayRecord):
    """A run that failed, or a check."""

    error: str | None = None
    quality: Quality | None = None
    coverage: Coverage | None = None
    fingerprint: Fingerprint | None = None  # None if a run failed for want of data.
    is_check: bool = False

    @model_validator(mode="before")
    @classmethod
    def _a_check_has_no_fingerprint(cls, stored: Any) -> Any:
        return {"is_check": "fingerprint" not in stored} | stored


class Publication(_DayRecord):
    """A published day. It lies in the day's folder, so that one rename publishes both."""

    quality: Quality
    coverage: Coverage
    fingerprint: Fingerprint
    choices: Choices | None = None  # The first release kept none.
    revision: Revision
    headline: Headline
    plan_total: PlanTotal | None = None  # For the next day's report to score.
    final_days: tuple[dt.date, ...] = ()  # The earlier days whose final decisions it holds.
    files: dict[str, str] = Field(default_factory=dict)  # The SHA-256 of each, by name.
