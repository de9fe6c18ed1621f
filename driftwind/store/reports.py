"""reports/: each scenario's published days, and its failures and checks.

A published day carries its own record, so that one rename publishes both. A later failure or
check is kept beside it, and leaves the report alone.
"""

import hashlib
import json
import logging
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import TypeVar

from driftwind.domain.series import DEFAULT_SCENARIO
from driftwind.records.day import Attempt, Fingerprint, Publication
from driftwind.records.summary import Summary
from driftwind.store.atomic import Writer, explained
from driftwind.store.home import Home, to_json

SUMMARY = "summary.json"

_DAY = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]"
_RECORD = "record.json"
_ATTEMPTS = "quality/attempts"
_VALIDATIONS = "quality/docs/validations"  # Then the suite, the day and the attempt.
_DATA_DOCS = "quality/great-expectations"

_Kept = TypeVar("_Kept", Attempt, Publication)

log = logging.getLogger(__name__)


def scenario_names(home: Home) -> list[str]:
    """Those that have reports, whether or not the settings still name them."""
    named = (path.name for path in home.reports.glob("scenarios/*") if path.is_dir())
    return [DEFAULT_SCENARIO, *sorted(named)]


class Reports:
    """One scenario's folder, as it stands."""

    def __init__(self, home: Home, scenario: str) -> None:
        self.scenario = scenario
        is_default = scenario == DEFAULT_SCENARIO
        self.folder = home.reports if is_default else home.reports / "scenarios" / scenario
        self.published = _read(Publication, self.folder.glob(f"{_DAY}/{_RECORD}"))
        self.attempts = _read(Attempt, (self.folder / _ATTEMPTS).glob(f"{_DAY}.json"))

    @property
    def timezone(self) -> str | None:
        """The clock of its latest day."""
        records = self.attempts | self.published
        return records[max(records)].timezone if records else None

    @property
    def index_page(self) -> Path:
        return self.folder / "index.html"

    @property
    def quality_page(self) -> Path:
        return self.folder / "quality" / "index.html"

    @property
    def data_docs(self) -> Path:
        """The folder of Great Expectations' own pages."""
        return self.folder / _DATA_DOCS

    def stored_validations(self) -> dict[str, Path]:
        """Great Expectations' JSON of each validation, by the path of our page for it."""
        return {
            path.with_suffix(".html").relative_to(self.folder).as_posix(): path
            for path in sorted(self.folder.glob(f"{_VALIDATIONS}/*/{_DAY}/*.json"))
        }

    def data_docs_pages(self) -> dict[str, str]:
        """The path of each of Great Expectations' own pages, by that of ours."""
        pages = {}
        for path in sorted(self.data_docs.glob(f"validations/*/{_DAY}/*/*.html")):
            suite, day, _, attempt = path.parts[-4:]
            ours = f"{_VALIDATIONS}/{suite}/{day}/{attempt}"
            pages[ours] = path.relative_to(self.folder).as_posix()
        return pages

    def page_of(self, day: date) -> Path:
        return self.folder / day.isoformat() / "index.html"

    def file_of(self, day: date, name: str) -> bytes | None:
        """A file of a published day, unless it is absent or damaged."""
        if (sha256 := self.published[day].files.get(name)) is None:
            return None
        with suppress(OSError):
            if _sha256(content := (self.folder / day.isoformat() / name).read_bytes()) == sha256:
                return content
        return None

    def summary_of(self, day: date) -> Summary | None:
        content = self.file_of(day, SUMMARY)
        return None if content is None else Summary.model_validate_json(content)

    def is_current(self, day: date, fingerprint: Fingerprint) -> bool:
        """Whether the day's report was made from these inputs, and is still whole."""
        record, attempt = self.published.get(day), self.attempts.get(day)
        if not record or record.fingerprint != fingerprint or (attempt and attempt.error):
            return False
        damaged = next((name for name in record.files if self.file_of(day, name) is None), None)
        if damaged:
            path = self.folder / day.isoformat() / damaged
            log.warning("%s is damaged or missing: rebuilding it", path)
        return not damaged

    def last_run(self, day: date) -> Attempt | Publication | None:
        attempt = self.attempts.get(day)
        return attempt if attempt and not attempt.is_check else self.published.get(day)

    def published_before(self, day: date) -> Publication | None:
        earlier = max((other for other in self.published if other < day), default=None)
        return self.published[earlier] if earlier else None

    def replaced_summaries(self, day: date, fingerprint: str) -> dict[str, bytes]:
        """Every other summary.json that the day has had, by the name under which it is kept."""
        folder = self.folder / day.isoformat()
        kept = {path.name: path.read_bytes() for path in sorted(folder.glob("summary-*.json"))}
        with suppress(OSError, ValueError, KeyError, TypeError):  # Absent, or damaged.
            stored = json.loads(content := (folder / SUMMARY).read_bytes())
            if (earlier := stored["fingerprint"]) != fingerprint:
                kept[f"summary-{stored['revision']['number']:d}-{earlier[:8]}.json"] = content
        return kept


class ReportsWriter(Reports):
    """For the one who holds the home's lock on the reports."""

    def __init__(self, home: Home, scenario: str, writer: Writer) -> None:
        super().__init__(home, scenario)
        self._writer = writer
        self._touched: set[date] = set()

    def publish(self, record: Publication, files: Mapping[str, bytes]) -> None:
        day, digests = record.date, {name: _sha256(content) for name, content in files.items()}
        record = record.model_copy(update={"files": digests})
        stored = to_json(record.model_dump(mode="json"))
        self._writer.write_folder(self.folder / day.isoformat(), {**files, _RECORD: stored})
        self._attempt_path(day).unlink(missing_ok=True)
        self.attempts.pop(day, None)
        self.published[day] = record
        self._touched.add(day)

    def record_attempt(self, attempt: Attempt) -> None:
        """Keep a failure or a check. Passing a check does not make up for a run that failed."""
        day, run = attempt.date, self.attempts.get(attempt.date)
        if attempt.is_check and run and not run.is_check:
            found = {"quality": attempt.quality, "coverage": attempt.coverage}
            attempt = run.model_copy(update=found | {"error": attempt.error or run.error})
        self._writer.write_file(self._attempt_path(day), to_json(attempt.model_dump(mode="json")))
        self.attempts[day] = attempt
        self._touched.add(day)

    def write_pages(self, pages: Mapping[str, bytes]) -> None:
        for name, content in pages.items():
            self._writer.update_file(self.folder / name, content)

    def write_data_docs(self, files: Mapping[str, bytes]) -> None:
        self._writer.write_folder(self.data_docs, files)

    def write_index(self, pages: Mapping[str, bytes]) -> None:
        """Write the pages that span all days, and remove those that nothing links to any more."""
        self.write_pages(pages)
        with explained(self.folder):
            self._remove_unlinked("quality/days/*", set(pages))
            while self._touched:
                day = self._touched.pop()
                records = (self.published.get(day), self.attempts.get(day))
                qualities = (record.quality for record in records if record and record.quality)
                linked = {suite.docs_path for quality in qualities for suite in quality.suites}
                self._remove_unlinked(f"{_VALIDATIONS}/*/{day}/*", linked)

    def _remove_unlinked(self, pattern: str, linked_pages: set[str]) -> None:
        for path in list(self.folder.glob(pattern)):
            if path.with_suffix(".html").relative_to(self.folder).as_posix() not in linked_pages:
                path.unlink()

    def _attempt_path(self, day: date) -> Path:
        return self.folder / _ATTEMPTS / f"{day}.json"


def _read(kind: type[_Kept], paths: Iterable[Path]) -> dict[date, _Kept]:
    records = {}
    for path in paths:
        try:
            record = kind.model_validate(json.loads(path.read_bytes()))
            records[record.date] = record
        except (OSError, ValueError, TypeError):
            log.warning("%s is damaged: its day is left out until it is run again", path)
    return records


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
