"""reports/: publishing days, recording failures, and keeping the index pages in step.

A day's record is what the index pages know of it. A published day carries its own, so that one
rename publishes both. A later failure or check is kept beside it, and leaves the report alone.
"""

import hashlib
import json
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from driftwind.report import render_site, site_assets
from driftwind.store.atomic import Writer, explained
from driftwind.store.home import Home, to_json

Record = dict[str, Any]

_DAY = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]"
_RECORD = "record.json"
_ATTEMPTS = "quality/attempts"

log = logging.getLogger(__name__)


def published_records(home: Home) -> dict[date, Record]:
    return _read_records(home.reports.glob(f"{_DAY}/{_RECORD}"))


def attempt_records(home: Home) -> dict[date, Record]:
    return _read_records((home.reports / _ATTEMPTS).glob(f"{_DAY}.json"))


def page_of(home: Home, day: date) -> Path:
    return home.reports / day.isoformat() / "index.html"


def quality_page(home: Home) -> Path:
    return home.reports / "quality" / "index.html"


@contextmanager
def open_site(home: Home) -> Iterator["Site"]:
    """Take the reports for one run. However the run ends, the index shows what it did."""
    with home.writing("reports") as writer:
        site = Site(home, writer)
        try:
            yield site
        finally:
            site.write_index()


class Site:
    def __init__(self, home: Home, writer: Writer) -> None:
        self.home = home
        self.published = published_records(home)
        self._attempts = attempt_records(home)
        self._writer = writer
        self._touched: set[date] = set()
        for name, content in site_assets().items():
            if not (home.reports / name).exists():  # An asset's name changes with its content.
                writer.write_file(home.reports / name, content)

    def is_current(self, day: date, fingerprint: dict[str, str]) -> bool:
        """Whether the day's report was made from these inputs, and is still whole."""
        record = self.published.get(day)
        if not record or record["fingerprint"] != fingerprint or self._has_failed(day):
            return False
        for name, sha256 in record["files"].items():
            path = self.home.reports / day.isoformat() / name
            if not path.is_file() or _sha256(path.read_bytes()) != sha256:
                log.warning("%s is damaged or missing: rebuilding it", path)
                return False
        return True

    def last_run(self, day: date) -> Record | None:
        """The record of the day's latest run, failed or published. A check is no run."""
        attempt = self._attempts.get(day, {})
        return attempt if "fingerprint" in attempt else self.published.get(day)

    def headline_before(self, day: date) -> dict[str, Any] | None:
        earlier = max((other for other in self.published if other < day), default=None)
        return self.published[earlier]["headline"] if earlier else None

    def write_pages(self, pages: Mapping[str, bytes]) -> None:
        for name, content in pages.items():
            path = self.home.reports / name
            if not path.is_file() or path.read_bytes() != content:
                self._writer.write_file(path, content)

    def publish(self, day: date, files: Mapping[str, bytes], record: Record) -> None:
        record = record | {"files": {name: _sha256(content) for name, content in files.items()}}
        folder = self.home.reports / day.isoformat()
        self._writer.write_folder(folder, {**files, _RECORD: to_json(record)})
        self._attempt_path(day).unlink(missing_ok=True)
        self._attempts.pop(day, None)
        self.published[day] = record
        self._touched.add(day)

    def record_attempt(self, day: date, record: Record) -> None:
        """Keep the failure of a day that may have an earlier report."""
        self._writer.write_file(self._attempt_path(day), to_json(record))
        self._attempts[day] = record
        self._touched.add(day)

    def record_check(self, day: date, record: Record) -> None:
        """Keep a validation. Passing it does not make up for a run that failed."""
        if "fingerprint" in (failure := self._attempts.get(day, {})):
            record = failure | record | {"error": record["error"] or failure["error"]}
        self.record_attempt(day, record)

    def write_index(self) -> None:
        pages = render_site(
            [self._record(day) for day in sorted({*self.published, *self._attempts})]
        )
        self.write_pages(pages)
        with explained(self.home.reports):
            self._remove_unlinked(self.home.reports.glob("quality/days/*"), set(pages))
            while self._touched:
                self._remove_old_validations(self._touched.pop())

    def _record(self, day: date) -> Record:
        published, attempt = self.published.get(day), self._attempts.get(day, {})
        unpublished = {"headline": None, "revised": False, "quality": None, "coverage": None}
        known = {key: value for key, value in attempt.items() if value is not None}
        return {"error": None, "published": bool(published)} | (published or unpublished) | known

    def _has_failed(self, day: date) -> bool:
        return bool(self._attempts.get(day, {}).get("error"))

    def _remove_old_validations(self, day: date) -> None:
        linked = {
            suite["docs_path"]
            for record in (self.published.get(day), self._attempts.get(day))
            if record and record["quality"]
            for suite in record["quality"]["suites"]
        }
        self._remove_unlinked(self.home.reports.glob(f"quality/docs/validations/*/{day}/*"), linked)

    def _remove_unlinked(self, paths: Iterator[Path], linked_pages: set[str]) -> None:
        for path in list(paths):
            if (
                path.with_suffix(".html").relative_to(self.home.reports).as_posix()
                not in linked_pages
            ):
                path.unlink()

    def _attempt_path(self, day: date) -> Path:
        return self.home.reports / _ATTEMPTS / f"{day}.json"


def _read_records(paths: Iterator[Path]) -> dict[date, Record]:
    records = {}
    for path in paths:
        try:
            record = json.loads(path.read_bytes())
            records[date.fromisoformat(record["date"])] = record
        except (OSError, ValueError, KeyError, TypeError):
            log.warning("%s is damaged: its day is left out until it is run again", path)
    return records


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
