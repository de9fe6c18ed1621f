"""The chart of the next day's plan."""

from collections.abc import Sequence
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from driftwind.records.study_figures import PlanHour
from driftwind.report.charts.base import Chart, Spec, axis, line, panels, time_axis, wall_clock
from driftwind.report.day.content import DayReport
from driftwind.report.policies import (
    INK,
    PLANNER,
    Look,
    look,
)


def charts(report: DayReport) -> dict[str, Chart]:
    hours = report.summary.plan
    return {"next-day": _plan(hours, report.window.zone)} if hours else {}


def _plan(hours: Sequence[PlanHour], zone: ZoneInfo) -> Chart:
    starts = pd.Series([hour.hour_start_utc for hour in hours])
    ends = starts + pd.Timedelta(hours=1)
    # One point more draws the last hour's step.
    x, steps = wall_clock(pd.concat([starts, ends[-1:]]), zone), [*hours, hours[-1]]

    def stepped(name: str, column: str, **more: Any) -> Spec:
        return line(name, x, [getattr(hour, column) for hour in steps], steps=True, **more)

    planner = look(PLANNER)
    edge = {"style": Look(f"{planner.colour}40", "solid"), "panel": 2}
    return Chart(
        "The plan, hour by hour",
        "The blue lines are means over the days that may come, and the band is the 80% range of "
        "each hour's purchases. What falls due must be served by then, at any price.",
        [
            stepped("day-ahead price", "day_ahead_usd_per_mwh", style=INK),
            stepped("expected bid", "buy_below_usd_per_mwh", style=planner),
            stepped("80% range", "low_purchase_mwh", **edge),
            stepped(
                "80% range",
                "high_purchase_mwh",
                **edge,
                fill="tonexty",
                fillcolor=f"{planner.colour}26",
            ),
            stepped(PLANNER, "expected_purchase_mwh", panel=2),
            stepped("falls due", "due_mwh", style=look("deadline"), panel=2),
            line(PLANNER, x[1:], [hour.expected_backlog_mwh for hour in hours], panel=3),
        ],
        panels(
            time_axis(zone),
            axis("Price ($/MWh)", "$,.2f"),
            axis("Purchases (MWh)", ",.1f", rangemode="tozero"),
            axis("Backlog (MWh)", ",.1f", rangemode="tozero"),
        ),
        height_px=470,
    )
