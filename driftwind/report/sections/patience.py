"""The chart of cost against deadline."""

from collections.abc import Sequence

from driftwind.records.ranking import in_order
from driftwind.records.study_figures import PatienceRow
from driftwind.report.charts.base import Chart, axis, line, panels
from driftwind.report.day.content import DayReport
from driftwind.report.policies import (
    NO_FLEXIBILITY,
)


def charts(report: DayReport) -> dict[str, Chart]:
    no_wait = report.summary.policies[NO_FLEXIBILITY].settled_cost_usd_per_mwh
    return {"patience": _patience(report.summary.patience, no_wait)}


def _patience(rows: Sequence[PatienceRow], no_flexibility_usd_per_mwh: float | None) -> Chart:
    deadlines_h = sorted({row.deadline_hours for row in rows})
    cost = {(row.policy, row.deadline_hours): row.settled_cost_usd_per_mwh for row in rows}
    traces = [
        line(NO_FLEXIBILITY, deadlines_h, [no_flexibility_usd_per_mwh] * len(deadlines_h))
    ] + [
        line(name, deadlines_h, [cost.get((name, h)) for h in deadlines_h], mode="lines+markers")
        for name in in_order(row.policy for row in rows)
    ]
    return Chart(
        "Cost against deadline",
        "The gap below the grey line is the discount that each wait could pay for.",
        traces,
        panels(
            axis("Deadline (hours)", ".3~r", tickvals=deadlines_h, rangemode="tozero"),
            axis("Cost ($/MWh)", "$,.2f"),
        ),
    )
