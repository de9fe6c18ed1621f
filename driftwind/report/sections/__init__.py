"""Each study's part of a day's report, under the study's name.

Its section is `templates/sections/NAME.html`, or `NAME.requests.html` where a log needs other
words. A module here is optional: it may give the section's `charts`, and its CSV `tables` where
the study's figures are not simply rows.
"""

from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from driftwind.records.base import Figures
from driftwind.records.summary import Summary
from driftwind.report.charts.base import Chart
from driftwind.report.day.content import DayReport
from driftwind.report.day.csv_tables import Row, named_rows, rows


def charts(study: str, report: DayReport) -> dict[str, Chart]:
    draw = _function(study, "charts")
    return draw(report) if draw else {}


def tables(study: str, summary: Summary) -> dict[str, list[Row]]:
    """Those that have any rows, by the name of their file."""
    figures = getattr(summary, study)
    if lay_out := _function(study, "tables"):
        found: dict[str, list[Row]] = lay_out(summary)
    elif isinstance(figures, Mapping):
        found = {study: named_rows("policy", figures.items())}
    else:
        found = {study: rows([figures] if isinstance(figures, Figures) else figures or ())}
    return {name: its_rows for name, its_rows in found.items() if its_rows}


def _function(study: str, name: str) -> Any:
    module = f"{__name__}.{study}"
    return getattr(import_module(module), name, None) if find_spec(module) else None
