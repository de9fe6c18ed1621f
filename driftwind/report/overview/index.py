"""The pages that span all of a scenario's days. They are built from the days' records alone."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date

from driftwind.records.day import Attempt, Publication
from driftwind.report import formats
from driftwind.report.changes import settings_note
from driftwind.report.overview import coverage
from driftwind.report.overview.history import Gap, RecordedDay, folded, recorded_days, timeline
from driftwind.report.overview.trend_charts import trends
from driftwind.report.pages import PageFrame


def render_index(
    published: Mapping[date, Publication],
    attempts: Mapping[date, Attempt],
    frame: PageFrame,
    data_docs: Mapping[str, str],
) -> dict[str, bytes]:
    """Files by their path from the scenario's folder. None lies in a day's own.

    `data_docs` gives Great Expectations' own page for each validation that has one.
    """
    days = recorded_days(published, attempts)
    entries, neighbours = list(timeline(days)), _neighbours(days)
    reports = [day for day in days if day.report]

    def page(path: str, template: str, **values: object) -> tuple[str, bytes]:
        return path, frame.render(path, template, data_docs=data_docs, **values)

    return dict(
        [
            page(
                "index.html",
                "index.html",
                entries=entries[::-1],
                rows=list(folded(entries))[::-1],
                tally=_tally(entries),
                latest=reports[-1] if reports else None,
                charts=trends(entries) if reports else {},
            ),
            page(
                "quality/index.html",
                "quality.html",
                entries=entries[::-1],
                months=coverage.months(days),
            ),
            page("quality/docs/index.html", "docs_index.html", days=days[::-1]),
            page("days.js", "days.js", days=neighbours),
            *(
                page(day.status_page, "status.html", day=day, neighbours=neighbours[str(day.date)])
                for day in days
                if day.status_page
            ),
        ]
    )


def _tally(entries: Sequence[RecordedDay | Gap]) -> Counter[str]:
    tally: Counter[str] = Counter()
    for entry in entries:
        tally[entry.status] += entry.days if isinstance(entry, Gap) else 1
    return tally


def _neighbours(days: Sequence[RecordedDay]) -> dict[str, dict[str, object]]:
    """What a day's page cannot know when it is written, since days come in any order."""
    found: dict[str, dict[str, object]] = {}
    for index, day in enumerate(days):
        known = found.setdefault(str(day.date), {})
        if index:
            known["prev"] = _link(days[index - 1])
            found[str(days[index - 1].date)]["next"] = _link(day)
        if day.report and day.report.choices is not None:  # Older pages have no place for it.
            known["change"] = {"settings": settings_note(day.previous, day.report)}
        if day.report and day.status_page:
            known["failure"] = day.status_page
    return found


def _link(day: RecordedDay) -> dict[str, str]:
    remark = "" if day.report else f" ({day.status})"
    return {"path": day.page, "text": formats.short_day(day.date) + remark}
