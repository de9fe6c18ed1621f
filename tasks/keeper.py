"""Holding a scenario's reports for a run, and keeping its pages and tables in step with them."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from driftwind.domain.series import DEFAULT_SCENARIO
from driftwind.records.day import Attempt, Publication
from driftwind.records.validation import Validation
from driftwind.report import (
    PageFrame,
    ScenarioColumn,
    render_comparison,
    render_index,
    render_validations,
    shared_assets,
)
from driftwind.scenario.scenario import Scenario
from driftwind.store import tables
from driftwind.store.atomic import Writer
from driftwind.store.home import Home
from driftwind.store.reports import Reports, ReportsWriter, scenario_names

# The index lists every day, so writing it after each would slow a long backfill as it goes.
_INDEX_EVERY_S = 30


@contextmanager
def keeping_reports(
    home: Home, scenario: Scenario, *, one_of_many: bool
) -> Iterator["ReportKeeper"]:
    """Take the home's reports. However the run ends, the index shows what it did."""
    with home.writing("reports") as writer:
        keeper = ReportKeeper(home, writer, scenario, one_of_many)
        try:
            yield keeper
        finally:
            keeper.write_index()


class ReportKeeper:
    def __init__(self, home: Home, writer: Writer, scenario: Scenario, one_of_many: bool) -> None:
        self._home, self._writer = home, writer
        self._index_due_s = time.monotonic() + _INDEX_EVERY_S
        self.reports = ReportsWriter(home, scenario.name, writer)
        one_of_many = one_of_many or len(scenario_names(home)) > 1
        self.frame = PageFrame(scenario.name, scenario.window.timezone, home.synthetic, one_of_many)
        for name, content in shared_assets().items():
            if not (home.reports / name).exists():  # An asset's name changes with its content.
                writer.write_file(home.reports / name, content)
        tables.follow_reports(home, writer, self.reports)

    def publish(
        self, record: Publication, files: Mapping[str, bytes], validation: Validation
    ) -> None:
        self._write_validations(validation)
        with tables.replacing(self._home, self._writer, self.reports, record.date):
            self.reports.publish(record, files)

    def record_attempt(self, attempt: Attempt, validation: Validation | None) -> None:
        if validation:
            self._write_validations(validation)
        self.reports.record_attempt(attempt)

    def write_index_if_due(self) -> None:
        if time.monotonic() > self._index_due_s:
            self.write_index()

    def write_index(self) -> None:
        self.reports.write_index(_index_of(self.reports, self.frame))
        if self.frame.one_of_many:
            self._write_comparison()
        self._index_due_s = time.monotonic() + _INDEX_EVERY_S

    def _write_comparison(self) -> None:
        """And the default's index, which is the way into the site, and leads to it."""
        every = [
            self.reports if name == self.reports.scenario else Reports(self._home, name)
            for name in scenario_names(self._home)
        ]
        columns = [
            ScenarioColumn(
                each.scenario,
                each.published,
                each.attempts,
                each.summary_of(max(each.published)) if each.published else None,
            )
            for each in every
        ]
        timezone = every[0].timezone or self.frame.timezone
        top = PageFrame(DEFAULT_SCENARIO, timezone, self.frame.synthetic, one_of_many=True)
        pages = render_comparison(columns, top)
        if every[0] is not self.reports:
            pages |= _index_of(every[0], top)
        for name, content in pages.items():
            self._writer.update_file(self._home.reports / name, content)

    def _write_validations(self, validation: Validation) -> None:
        self.reports.write_pages(render_validations(validation, self.frame))


def _index_of(reports: Reports, frame: PageFrame) -> dict[str, bytes]:
    return render_index(reports.published, reports.attempts, frame, reports.data_docs_pages())
