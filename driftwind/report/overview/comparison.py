"""The page that sets a home's scenarios side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from driftwind.domain.series import DEFAULT_SCENARIO
from driftwind.records import ranking
from driftwind.records.day import Attempt, Publication
from driftwind.records.summary import Summary
from driftwind.report.changes import chosen, differing_settings
from driftwind.report.overview.history import RecordedDay, recorded_days, timeline
from driftwind.report.overview.trend_charts import scenario_trends
from driftwind.report.pages import PageFrame

COMPARISON_PAGE = "scenarios/index.html"


@dataclass(frozen=True)
class ScenarioColumn:
    name: str
    published: Mapping[date, Publication]
    attempts: Mapping[date, Attempt]
    summary: Summary | None  # Of its latest report.

    @cached_property
    def days(self) -> list[RecordedDay]:
        return recorded_days(self.published, self.attempts)

    @property
    def latest(self) -> Publication | None:
        return self.published[self.summary.date] if self.summary else None

    @property
    def folder(self) -> str:
        return "../" if self.name == DEFAULT_SCENARIO else f"{self.name}/"


def render_comparison(columns: Sequence[ScenarioColumn], frame: PageFrame) -> dict[str, bytes]:
    """By its path under `reports/`. Each scenario shows its latest report."""
    columns = [column for column in columns if column.days]
    latest = {column.name: column.latest for column in columns if column.latest}
    choices = {name: it.choices for name, it in latest.items() if it.choices is not None}
    names = ranking.in_order(p for it in latest.values() for p in it.headline.cost_usd_per_mwh)
    page = frame.render(
        COMPARISON_PAGE,
        "scenarios.html",
        columns=columns,
        policy_names=names,
        same_day=len({it.date for it in latest.values()}) <= 1,
        settings={
            setting: {name: chosen(its.get(setting)) for name, its in choices.items()}
            for setting in differing_settings(list(choices.values()))
        },
        charts=scenario_trends({it.name: list(timeline(it.days)) for it in columns})
        if latest
        else {},
    )
    return {COMPARISON_PAGE: page}
