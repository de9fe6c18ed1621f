"""Typed results in, pages out: the static site under `reports/`. Nothing here writes a file."""

from driftwind.report.changes import headline
from driftwind.report.day.artifact import render_artifact
from driftwind.report.day.content import DayReport
from driftwind.report.day.page import render_day
from driftwind.report.overview.comparison import COMPARISON_PAGE, ScenarioColumn, render_comparison
from driftwind.report.overview.index import render_index
from driftwind.report.pages import PageFrame
from driftwind.report.provenance import notes_on
from driftwind.report.quality.validations import render_validations
from driftwind.report.static import shared_assets

__all__ = [
    "COMPARISON_PAGE",
    "DayReport",
    "PageFrame",
    "ScenarioColumn",
    "headline",
    "notes_on",
    "render_artifact",
    "render_comparison",
    "render_day",
    "render_index",
    "render_validations",
    "shared_assets",
]
