"""The pages that span all days. They are built from the days' records alone."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict

from driftwind.report import coverage, formats
from driftwind.report.headlines import change
from driftwind.report.history import Day, Gap, recorded_days, timeline
from driftwind.report.pages import render
from driftwind.report.policies import Json
from driftwind.report.trend_charts import trends


def render_site(records: Iterable[Json]) -> dict[str, bytes]:
    """Files by their path under `reports/`. None lies in a day's own folder."""
    days = recorded_days(records)
    entries = list(timeline(days))
    neighbours = _neighbours(days)
    synthetic = any(day.synthetic for day in days)
    reports = [day for day in days if day.published]

    def page(path: str, template: str, **values: object) -> tuple[str, str]:
        root = "../" * path.count("/")
        return path, render(template, root=root, synthetic=synthetic, **values)

    pages = [
        page(
            "index.html",
            "index.html",
            entries=entries[::-1],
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
            page(day.status_page, "status.html", day=day, neighbours=neighbours[day.date])
            for day in days
            if day.status_page
        ),
    ]
    return {path: text.encode() for path, text in pages}


def _tally(entries: Sequence[Day | Gap]) -> Counter[str]:
    tally: Counter[str] = Counter()
    for entry in entries:
        tally[entry.status] += entry.days if isinstance(entry, Gap) else 1
    return tally


def _neighbours(days: Sequence[Day]) -> dict[str, dict[str, object]]:
    """What a day's page cannot know when it is written, since days come in any order."""
    found: dict[str, dict[str, object]] = {day.date: {} for day in days}
    previous = None
    for index, day in enumerate(days):
        if index:
            found[day.date]["prev"] = _link(days[index - 1])
            found[days[index - 1].date]["next"] = _link(day)
        if day.published and day.headline:
            found[day.date]["change"] = asdict(change(day.headline, previous))
            previous = day.headline
        if day.published and day.status_page:
            found[day.date]["failure"] = day.status_page
    return found


def _link(day: Day) -> dict[str, str]:
    remark = "" if day.published else f" ({day.status})"
    return {"path": day.page, "text": formats.short_day(day.date) + remark}
