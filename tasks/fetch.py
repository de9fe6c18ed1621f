"""Fetching what the home lacks, from any one source. Its client does its own retrying."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date

import pandas as pd

from driftwind.domain.clock import DAY, day_of, day_start_utc, days_between
from driftwind.domain.series import Series, SeriesKey
from driftwind.domain.window import LEAD_IN, Window
from driftwind.errors import InputError, SourceError
from driftwind.sources import Source, Wanted
from driftwind.store import raw, series
from driftwind.store.home import Home
from driftwind.store.lacking import days_with, incomplete_days, lacking_days
from driftwind.tasks.job import Job

log = logging.getLogger(__name__)


@dataclass
class Delivery:
    """What became of a fetch: the days, on the source's clock, that it did not deliver."""

    source: Source
    empty: set[date] = field(default_factory=set)  # It answered that it has nothing.
    unanswered: set[date] = field(default_factory=set)
    failure: SourceError | InputError | None = None  # Why it did not answer.

    def failure_within(self, window: Window) -> SourceError | InputError | None:
        return self.failure if self.unanswered.intersection(_days(self.source, window)) else None

    def explain_empty(self, window: Window) -> str:
        days = self.empty.intersection(_days(self.source, window))
        return self.source.explain_empty(days) if days else ""


class FetchError(SourceError):
    """It carries the delivery, as the days that were answered can still be published."""

    def __init__(self, delivery: Delivery) -> None:
        super().__init__(str(delivery.failure))
        self.delivery = delivery


def fetch(job: Job, source: Source) -> Delivery:
    """Fetch what the job's windows lack, and the latest days once more, as values get corrected."""
    delivery = fetch_lacking(
        job.home, source, job.span, job.reread, job.scenario.quality.max_filled_share
    )
    if delivery.failure:
        raise FetchError(delivery)
    return delivery


def fetch_forecast(job: Job, source: Source) -> None:
    """The same through the next day. Reports go on if this fails."""
    span, reread = (replace(it, last_day=it.last_day + DAY) for it in (job.span, job.reread))
    days = _days(source, span)
    for key in source.forecast_keys:
        pending = lacking_days(job.home, key, days[0], days[-1], source.zone, 1)
        if key.kind == "prices":  # Only prices get corrected.
            pending.update(_days(source, reread))
        _fetch_days(job.home, source, key, pending)


def fetch_lacking(
    home: Home, source: Source, span: Window, reread: Window, max_filled_share: float
) -> Delivery:
    delivery, days = Delivery(source), _days(source, span)
    if source.dataset.modelled:
        try:
            _fetch_year(home, source)
        except (SourceError, InputError) as failure:
            delivery.failure, delivery.unanswered = failure, set(days)
        return delivery
    again = set(_days(source, reread))
    pending = {
        key: lacking_days(home, key, days[0], days[-1], source.zone, max_filled_share) | again
        for key in source.keys
    }
    try:
        for key in source.keys:
            empty = _fetch_days(home, source, key, pending[key])
            incomplete = incomplete_days(home, key, days[0], days[-1], source.zone)
            delivery.empty |= empty & incomplete
            # Gaps are filled from the past, so a gap on the first day needs the days before.
            if days[0] in incomplete and key in series.stored_keys(home):
                pending[key] = {days[0]}
                before = lacking_days(home, key, days[0] - LEAD_IN, days[0] - DAY, source.zone, 1)
                _fetch_days(home, source, key, before)
                pending[key].clear()
    except (SourceError, InputError) as failure:
        delivery.failure, delivery.unanswered = failure, set().union(*pending.values())
    return delivery


def _fetch_year(home: Home, source: Source) -> None:
    """Each site's modelled year is fetched once."""
    entries, year = raw.list_entries(home), source.wind.year

    def has_year(key: SeriesKey) -> bool:
        stored = series.read(home, key)
        file_names = [entry.name for entry in entries if entry.span_of(key)]
        return stored is not None and source.has_year(stored, file_names)

    if absent := [key for key in source.keys if not has_year(key)]:
        list(_stored(home, source, absent, days_between(date(year, 1, 1), date(year, 12, 31))))


def _fetch_days(home: Home, source: Source, key: SeriesKey, pending: set[date]) -> set[date]:
    """Returns the days that came back empty. After a failure, `pending` holds the unanswered."""
    empty, zone = set(pending), source.zone
    for found in _stored(home, source, [key], pending) if pending else ():
        starts, end = found.intervals["start_utc"], found.intervals["end_utc"].iloc[-1]
        empty -= days_with(pd.DatetimeIndex(starts), zone)
        # A hole inside a file is real. The rest of a day at its edge may be yet to come.
        pending -= {
            day
            for day in pending
            if starts.iloc[0] <= day_start_utc(day, zone) and day_start_utc(day + DAY, zone) <= end
        }
    pending.clear()
    return empty


def _stored(
    home: Home, source: Source, keys: Iterable[SeriesKey], days: Iterable[date]
) -> Iterator[Series]:
    """Keep each file as it arrives."""
    scratch = home.root / ".work" / "downloads"
    for file in source.fetch(Wanted(tuple(keys), tuple(sorted(days)), source.zone, scratch)):
        for added in series.add(home, [file], fetched=True):
            if added.changed_rows:
                log.info("%s: %d values were corrected", added.series.key, added.changed_rows)
            yield added.series


def _days(source: Source, window: Window) -> list[date]:
    """The source's days that the window touches."""
    return list(days_between(*(day_of(window.grid[end], source.zone) for end in (0, -1))))
