"""The load that requests put on a site."""

from collections.abc import Collection, Mapping, Sequence
from zoneinfo import ZoneInfo

from driftwind.domain.clock import spoken_name
from driftwind.records.ranking import best, in_order
from driftwind.records.summary import Summary
from driftwind.report.charts.base import Chart, axis, line, panels
from driftwind.report.day.content import DayReport
from driftwind.report.day.csv_tables import Row
from driftwind.report.policies import (
    NO_FLEXIBILITY,
    OPTIMUM,
    PLANNER,
    drawn,
)


def charts(report: DayReport) -> dict[str, Chart]:
    summary, zone = report.summary, report.window.zone
    after = PLANNER if (winner := best(summary.policies)) == NO_FLEXIBILITY else winner
    return {
        "hourly-load": _load_by_hour(
            {name: summary.hourly_load_kw[name] for name in drawn(summary.policies)},
            (NO_FLEXIBILITY, after, OPTIMUM),
            zone,
        ),
    }


def tables(summary: Summary) -> dict[str, list[Row]]:
    return {
        "hourly_load": [
            {"policy": name, "hour": hour, "load_kw": mean_kw}
            for name in in_order(summary.hourly_load_kw)
            for hour, mean_kw in enumerate(summary.hourly_load_kw[name])
        ]
    }


def _load_by_hour(
    hourly_load_kw: Mapping[str, Sequence[float | None]], at_first: Collection[str], zone: ZoneInfo
) -> Chart:
    lines = [
        # One point more draws the last hour's step.
        line(name, list(range(25)), [*hourly_load_kw[name], hourly_load_kw[name][-1]], steps=True)
        | {"visible": name in at_first}
        | ({"fill": "tozeroy", "fillcolor": "#8a8f9833"} if name == NO_FLEXIBILITY else {})
        for name in in_order(hourly_load_kw)
    ]
    return Chart(
        "Load by hour of day, before and after",
        "The mean over the window. Grey has no flexibility. Choose a name to show its line.",
        lines,
        panels(
            axis(f"Hour, {spoken_name(zone.key)} time", "d", dtick=3),
            axis("Load (kW)", ",.1f", rangemode="tozero"),
        ),
        height_px=380,
    )
