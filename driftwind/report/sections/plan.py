"""The chart of the next day's plan."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

import pandas as pd

from driftwind.records.study_figures import PlanHour
from driftwind.report.charts.base import Chart, axis, line, panels, time_axis, wall_clock
from driftwind.report.day.content import DayReport
from driftwind.report.policies import (
    INK,
    PLANNER,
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
    planner = look(PLANNER)
    return Chart(
        "The plan, hour by hour",
        "It buys whenever the spot price falls below the blue line. Purchases and backlog are "
        "means over the days that may come.",
        [
            line(
                "day-ahead price",
                x,
                [h.day_ahead_usd_per_mwh for h in steps],
                style=INK,
                steps=True,
            ),
            line(
                "buy below", x, [h.buy_below_usd_per_mwh for h in steps], style=planner, steps=True
            ),
            line(
                PLANNER,
                x,
                [h.expected_purchase_mwh for h in steps],
                steps=True,
                panel=2,
                fill="tozeroy",
            ),
            line(PLANNER, x[1:], [h.expected_backlog_mwh for h in hours], panel=3),
        ],
        panels(
            time_axis(zone),
            axis("Price ($/MWh)", "$,.2f"),
            axis("Purchases (MWh)", ",.1f", rangemode="tozero"),
            axis("Backlog (MWh)", ",.1f", rangemode="tozero"),
        ),
        height_px=470,
    )
