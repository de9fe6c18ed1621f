"""What each policy did on the report's own day."""

from functools import partial

from driftwind.records.ranking import best
from driftwind.records.summary import Summary
from driftwind.report import formats
from driftwind.report.charts.base import Chart
from driftwind.report.charts.slot_by_slot import slot_by_slot
from driftwind.report.day.content import DayReport
from driftwind.report.day.csv_tables import Row, named_rows
from driftwind.report.policies import NO_FLEXIBILITY, OPTIMUM, PAPER


def charts(report: DayReport) -> dict[str, Chart]:
    summary = report.summary
    assert summary.own_day
    winner, is_log = best(summary.policies), summary.plant == "requests"
    baseline = NO_FLEXIBILITY if is_log else PAPER
    rival = OPTIMUM if OPTIMUM in summary.own_day.policies else baseline
    draw = partial(
        slot_by_slot,
        zone=report.window.zone,
        unit="kW" if is_log else "MW",
        with_wind=summary.sources.has_wind,
    )
    return {
        "own-day": draw(
            f"When {formats.listed([*dict.fromkeys((winner, rival))])} bought",
            report.last_days(report.slots, 1),
            report.traces(winner, rival, days=1),
        ),
        "last-days": draw(
            "The last three days", report.last_days(report.slots), report.traces(baseline, winner)
        ),
    }


def tables(summary: Summary) -> dict[str, list[Row]]:
    return {
        "day": named_rows("policy", summary.own_day.policies.items() if summary.own_day else [])
    }
