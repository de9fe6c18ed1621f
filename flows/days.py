"""The order of the work for any run of days. A night and a backfill differ only in which days."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime

from driftwind import fingerprint
from driftwind.clock import DAY, PACIFIC, day_start_utc, days_between
from driftwind.errors import DriftwindError, InputError, QualityError, SourceError, StoreError
from driftwind.outcome import Outcome
from driftwind.scenario.settings import Settings
from driftwind.series import Holdings
from driftwind.slots.align import DayInputs, align
from driftwind.slots.window import Window
from driftwind.sources import sources_for
from driftwind.store.holdings import load_holdings
from driftwind.store.reports import Site, quality_page
from driftwind.tasks.build import Built, refuse_bad_quality
from driftwind.tasks.cluster import Builder, ClusterError, local_builder
from driftwind.tasks.fetch import UndeliveredDays, fetch
from driftwind.tasks.observe import Progress
from driftwind.tasks.publish import attempt_record, publish_day

# The index lists every day, so writing it after each would slow a long backfill as it goes.
_INDEX_EVERY_S = 30
_REVISED_WITHIN = 14 * DAY  # CAISO corrects prices for about so long.

log = logging.getLogger(__name__)


def _edges_utc(day: date) -> tuple[datetime, datetime]:
    return day_start_utc(Window(day).first_day, PACIFIC), day_start_utc(day + DAY, PACIFIC)


@dataclass(frozen=True)
class _Started:
    inputs: DayInputs
    parts: dict[str, str]
    wait: Callable[[], Built]


@dataclass
class Run:
    """One run's work on a home whose reports it holds. A bad day does not stop the others."""

    site: Site
    settings: Settings
    outcome: Outcome = field(default_factory=Outcome)
    _undelivered: list[UndeliveredDays] = field(default_factory=list)
    _holdings: Holdings | None = None
    _lacking: DriftwindError | None = None

    def gather(self, first: date, last: date, *, reread_back_from: date) -> None:
        """Fetch what these days need, then read it once, so that all of them see the same data."""
        home, settings = self.site.home, self.settings
        if home.synthetic and {settings.prices.source, settings.wind.source} != {"imported"}:
            raise InputError(f"{home.root} holds the demo's synthetic data. Use another --home.")
        refuse_bad_quality(settings.quality)
        reread_from = reread_back_from - (settings.prices.reread_days - 1) * DAY
        self._undelivered = [
            fetch(
                home,
                source,
                _edges_utc(first)[0],
                _edges_utc(last)[1],
                reread_from_utc=day_start_utc(reread_from, PACIFIC),
                max_filled_share=settings.quality.max_filled_share,
            )
            for source in sources_for(settings.prices, settings.wind, PACIFIC)
        ]
        try:
            self._holdings = load_holdings(home, settings)
        except DriftwindError as error:
            self._lacking = error

    def publish(
        self, days: Sequence[date], *, skip_current: bool = False, builder: Builder | None = None
    ) -> None:
        builder = builder or local_builder()
        progress = Progress(len(days)) if len(days) > 1 else None
        started: deque[_Started] = deque()
        index_due_s = time.monotonic() + _INDEX_EVERY_S
        for position, day in enumerate(days, 1):
            with self._failing_only(day):
                started.extend(self._start(day, builder, skip_current))
            while len(started) >= (1 if position == len(days) else builder.days_at_once):
                self._finish(started.popleft())
            if progress:
                progress.show(position - len(started))
            if time.monotonic() > index_due_s:
                self.site.write_index()
                index_due_s = time.monotonic() + _INDEX_EVERY_S

    def revise(self, first: date, last: date) -> None:
        """Redo the days around these whose data has changed since they were published, or failed.

        A day tried with other settings answers another question, and is left alone. So are all
        of them when the last day has failed, as the change may be what is wrong.
        """
        if last in self.outcome.failed:
            return
        nearby = {*days_between(first - _REVISED_WITHIN, last + _REVISED_WITHIN)}
        days = [day for day in sorted(nearby - {*days_between(first, last)}) if self._moved(day)]
        if days and days[0] < first and first in self.outcome.published:
            # Its page compares it with the day before, which is about to change.
            self.outcome.published.remove(first)
            days = sorted([*days, first])
        asked_for = self.outcome.latest_summary
        self.publish(days)
        self.outcome.latest_summary = asked_for

    def _moved(self, day: date) -> bool:
        if (tried := self.site.last_run(day)) is None:
            return False
        try:
            parts = fingerprint.parts_of(self._inputs(day))
        except DriftwindError:
            return False  # The present settings cannot make this day at all.
        if not tried["fingerprint"]:
            return True  # It failed for want of data, which is here now.
        changed = fingerprint.changed_parts(tried["fingerprint"], parts)
        return "settings" not in changed and any(part in fingerprint.DATA_PARTS for part in changed)

    def _inputs(self, day: date) -> DayInputs:
        window = Window(day)
        for undelivered in self._undelivered:
            undelivered.require_answers(*_edges_utc(day))
        if self._holdings is None:
            if why := self._explain_empty(day):
                raise SourceError(f"{why} {self._lacking}")
            raise self._lacking or StoreError("Nothing was gathered for this run.")
        return align(self._holdings, window, self.settings)

    def _start(self, day: date, builder: Builder, skip_current: bool) -> Iterator[_Started]:
        inputs = self._inputs(day)
        parts = fingerprint.parts_of(inputs)
        if skip_current and self.site.is_current(day, parts):
            self.outcome.current.append(day)
        else:
            yield _Started(inputs, parts, builder.start(inputs, fingerprint.combine(parts)))

    def _finish(self, started: _Started) -> None:
        inputs, day = started.inputs, started.inputs.window.last_day
        with self._failing_only(day, inputs):
            log.info("%s: validating and simulating %s slots", day, f"{len(inputs.frame):,}")
            built = started.wait()
            self.site.write_pages(built.pages)
            if built.study is None:
                docs = f"See {quality_page(self.site.home)}"
                lines = filter(None, [built.objection, self._explain_empty(day)])
                error = QualityError("\n".join(lines))
                self._record_failure(day, error, inputs, built)
                self.outcome.failed[day] = QualityError(f"{error}\n{docs}")
                return
            summary = publish_day(self.site, inputs, started.parts, built.quality, built.study)
            self.outcome.published.append(day)
            self.outcome.latest_summary = summary
            log.info("%s: published%s", day, " as revised" if summary["revised"] else "")

    def _explain_empty(self, day: date) -> str:
        reasons = (each.explain_empty(*_edges_utc(day)) for each in self._undelivered)
        return " ".join(filter(None, reasons))

    @contextmanager
    def _failing_only(self, day: date, inputs: DayInputs | None = None) -> Iterator[None]:
        try:
            yield
        except ClusterError:
            raise
        except DriftwindError as error:
            self._record_failure(day, error, inputs)
        except Exception as error:
            log.debug("%s met an unexpected error", day, exc_info=True)
            self._record_failure(day, DriftwindError(f"{type(error).__name__}: {error}"), inputs)

    def _record_failure(
        self,
        day: date,
        error: DriftwindError,
        inputs: DayInputs | None = None,
        built: Built | None = None,
    ) -> None:
        self.outcome.failed[day] = error
        quality, coverage = built.quality if built else None, inputs.coverage if inputs else None
        record = attempt_record(day, self.site.home.synthetic, str(error), quality, coverage)
        parts = fingerprint.parts_of(inputs) if inputs else None
        self.site.record_attempt(day, record | {"fingerprint": parts})
