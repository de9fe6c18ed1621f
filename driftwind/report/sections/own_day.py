"""What each policy did on the report's own day."""

from driftwind.records.ranking import best
from driftwind.records.summary import Summary
from driftwind.report.charts.base import Chart
from driftwind.report.charts.slot_by_slot import slot_by_slot
from driftwind.report.day.content import DayReport
from driftwind.report.day.csv_tables import Row, named_rows
from driftwind.report.policies import OPTIMUM, PAPER


def charts(report: DayReport) -> dict[str, Chart]:
    winner, zone = best(report.summary.policies), report.window.zone
    return {
        "own-day": slot_by_slot(
            "When the best policy bought, and when foresight would have",
            report.last_days(report.slots, 1),
            report.traces(winner, OPTIMUM, days=1),
            zone,
        ),
        "last-days": slot_by_slot(
            "Price, wind, purchases and backlog",
            report.last_days(report.slots),
            report.traces(PAPER, winner),
            zone,
        ),
    }


def tables(summary: Summary) -> dict[str, list[Row]]:
    return {
        "day": named_rows("policy", summary.own_day.policies.items() if summary.own_day else [])
    }
