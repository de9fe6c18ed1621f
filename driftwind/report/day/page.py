"""One day's folder: its page, with a section for each study, and a CSV file for each."""

from driftwind.domain.inputs import FORECASTS
from driftwind.records.ranking import allocators, best
from driftwind.records.studies import STUDIES, studies_for
from driftwind.report import sections
from driftwind.report.changes import changed_settings, settings_note
from driftwind.report.day import csv_tables, verdicts
from driftwind.report.day.basis import basis
from driftwind.report.day.content import DayReport
from driftwind.report.day.wording import WORDING, lede
from driftwind.report.pages import PageFrame


def render_day(report: DayReport, frame: PageFrame) -> dict[str, bytes]:
    """The day's files by name."""
    summary, wording = report.summary, WORDING[report.summary.plant]
    studies = studies_for(summary.plant)
    tables = {name: rows for it in studies for name, rows in sections.tables(it, summary).items()}
    charts = {name: chart for it in studies for name, chart in sections.charts(it, report).items()}
    page = frame.render(
        f"{summary.date}/index.html",
        "day.html",
        report=report,
        summary=summary,
        tariff=summary.settings.get("tariff", {}),
        studies=studies,
        left_out=[
            it.left_out for name, it in STUDIES.items() if it.left_out and name not in studies
        ],
        best=best(summary.policies),
        allocators=allocators(summary.policies),
        subject=wording.subject(summary),
        lede=lede(summary),
        verdict=verdicts.cost(summary),
        basis=basis(report),
        deadlines=wording.deadlines(summary),
        change=wording.change(report),
        comparison=verdicts.comparison(summary),
        trust=verdicts.trust(summary),
        settings_note=settings_note(report.previous, report.record),
        revised_settings=report.replaced and changed_settings(report.replaced, report.record),
        forecasts=FORECASTS,
        tables=tables,
        charts=charts,
    )
    return {"index.html": page} | {
        f"{name}.csv": csv_tables.to_csv(rows, synthetic=summary.synthetic)
        for name, rows in tables.items()
    }
