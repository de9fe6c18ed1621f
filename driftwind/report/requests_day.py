"""One day's page, where a log of requests takes the place of demand."""

from collections.abc import Mapping

from driftwind.records.ranking import best
from driftwind.records.summary import RequestsSummary
from driftwind.report import request_charts, request_verdicts
from driftwind.report.charts import slot_by_slot as recent_charts
from driftwind.report.day.page import DayReport, render_folder
from driftwind.report.pages import PageFrame
from driftwind.report.policies import NO_FLEXIBILITY, OPTIMUM, PLANNER, drawn


def render_requests_day(
    report: DayReport, frame: PageFrame, unused_settings: Mapping[str, str]
) -> dict[str, bytes]:
    """`unused_settings` are those that the user set and that do not apply, each with why."""
    summary, zone = report.summary, report.window.zone
    assert isinstance(summary, RequestsSummary)
    winner = best(summary.policies)
    after = PLANNER if winner == NO_FLEXIBILITY else winner
    charts = {
        "hourly-load": request_charts.load_by_hour(
            {name: summary.hourly_load_kw[name] for name in drawn(summary.policies)},
            (NO_FLEXIBILITY, after, OPTIMUM),
            zone,
        ),
        "last-days": recent_charts.slot_by_slot(
            "Price, wind, purchases and backlog",
            report.last_days(report.slots),
            report.traces(NO_FLEXIBILITY, after),
            zone,
            unit="kW",
        ),
    }
    return render_folder(
        report,
        frame,
        "requests_day.html",
        charts,
        lede=request_verdicts.lede(summary),
        verdict=request_verdicts.cost(summary),
        deadlines=request_verdicts.deadlines(summary),
        change=request_verdicts.against_the_day_before(*report.last_two_days),
        after=after,
        unused_settings=unused_settings,
    )
