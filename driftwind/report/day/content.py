"""All that a day's report is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from driftwind.domain.clock import DAY, market_zone
from driftwind.domain.window import Window
from driftwind.records.day import Publication
from driftwind.records.study_figures import PlanTotal
from driftwind.records.summary import Summary

if TYPE_CHECKING:
    from driftwind.simulation import Result

_RECENT_DAYS = 3


@dataclass(frozen=True)
class DayReport:
    summary: Summary
    record: Publication
    slots: pd.DataFrame
    results: Mapping[str, "Result"]  # By policy.
    previous: Publication | None  # The last report of an earlier day.
    replaced: Publication | None  # The last report of this day.
    replaced_summaries: Sequence[str]  # The names of their files.
    # The settings that the user gave and that do not apply to this plant, each with the reason.
    unused_settings: Mapping[str, str] = field(default_factory=dict)

    @property
    def window(self) -> Window:
        extent = self.summary.window
        return Window(extent.start, extent.end, market_zone(extent.timezone))

    @property
    def plan_for_the_day(self) -> PlanTotal | None:
        """As the day before's report published it, if that had the same settings."""
        before = self.previous
        if not before or before.date + DAY != self.record.date:
            return None
        is_alike = before.fingerprint["settings"] == self.record.fingerprint["settings"]
        return before.plan_total if is_alike else None

    def last_days(self, table: pd.DataFrame, days: int = _RECENT_DAYS) -> pd.DataFrame:
        """Of a table whose rows begin with the window's slots. A log's run may go on past them."""
        return table.iloc[: len(self.slots)].iloc[-len(self.window.last(days).grid) :]

    @property
    def last_two_days(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The slots of its own day, and of the one before."""
        the_day = self.last_days(self.slots, 1)
        return the_day, self.last_days(self.slots, 2)[: -len(the_day)]

    def traces(self, *names: str, days: int = _RECENT_DAYS) -> dict[str, pd.DataFrame]:
        return {name: self.last_days(self.results[name].trace, days) for name in names}
