"""A page for each validation of a suite, and one for the suite itself."""

import logging
from html import escape

from driftwind.domain.clock import market_zone
from driftwind.records.quality import tally_of
from driftwind.records.validation import SuiteResult, Validation
from driftwind.report.pages import PageFrame
from driftwind.report.quality.series_plots import plot_of

log = logging.getLogger(__name__)


def render_validations(validation: Validation, frame: PageFrame) -> dict[str, bytes]:
    """Files by their path from the scenario's folder. No page's failure stops a report."""
    files = {}
    for suite in validation.suites:
        files[suite.docs_path.removesuffix("html") + "json"] = suite.great_expectations_json
        pages = {
            suite.docs_path: _validation_page,
            f"quality/docs/expectations/{suite.name}.html": _suite_page,
        }
        for path, page in pages.items():
            try:
                files[path] = page(path, validation, suite, frame)
            except Exception as error:
                log.warning("Could not render %s, so a plain page stands in: %r", path, error)
                files[path] = _plain_page(validation, suite).encode(errors="replace")
    return files


def _validation_page(
    path: str, validation: Validation, suite: SuiteResult, frame: PageFrame
) -> bytes:
    zone = market_zone(validation.timezone)
    return frame.render(
        path,
        "docs_validation.html",
        suite=suite,
        validated_day=validation.day,
        tally=tally_of(suite.findings),
        plots=[plot_of(series, suite.rules, zone) for series in suite.series],
        json_name=suite.docs_path.rpartition("/")[2].removesuffix("html") + "json",
    )


def _suite_page(path: str, validation: Validation, suite: SuiteResult, frame: PageFrame) -> bytes:
    return frame.render(path, "docs_suite.html", suite=suite)


def _plain_page(validation: Validation, suite: SuiteResult) -> str:
    """With no template, style or plot, as any of them may be what failed."""
    title = escape(f"{suite.name}, {validation.day}: {suite.status}")
    lines = (
        rule.finding.in_words if rule.finding else f"Met: {rule.description} ({rule.name})."
        for rule in suite.rules
    )
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>'
        f"<h1>{title}</h1><p>The full page could not be made. The run's log says why.</p>"
        f"<ul>{items}</ul></html>"
    )
