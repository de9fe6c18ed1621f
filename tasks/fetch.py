"""Fetching what the home lacks, from any one source. Its client does its own retrying."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime

import pandas as pd
from prefect import task
from prefect.cache_policies import NO_CACHE

from driftwind.clock import DAY, SLOT, day_of, day_start_utc, days_between
from driftwind.errors import InputError, SourceError
from driftwind.series import Series, SeriesKey
from driftwind.slots.window import LEAD_IN
from driftwind.sources import Source, Wanted
from driftwind.store import raw, series
from driftwind.store.home import Home
from driftwind.store.lacking import days_of, incomplete_days, lacking_days

log = logging.getLogger(__name__)


@dataclass
class UndeliveredDays:
    """The days, on a source's clock, that it was asked for and did not deliver."""

    source: Source
    empty: set[date] = field(default_factory=set)  # It answered that it has nothing.
    unanswered: set[date] = field(default_factory=set)
    failure: SourceError | InputError | None = None  # Why it did not answer.

    def require_answers(self, start_utc: datetime, end_utc: datetime) -> None:
        """A failed request must never be mistaken for a gap, and filled."""
        if self.failure and self.unanswered.intersection(_days(self.source, start_utc, end_utc)):
            raise self.failure

    def explain_empty(self, start_utc: datetime, end_utc: datetime) -> str:
        days = self.empty.intersection(_days(self.source, start_utc, end_utc))
        return self.source.explain_empty(days) if days else ""


@task(
    name="fetch", task_run_name="fetch-{source.kind}", cache_policy=NO_CACHE, persist_result=False
)
def fetch(
    home: Home,
    source: Source,
    start_utc: datetime,
    end_utc: datetime,
    *,
    reread_from_utc: datetime,
    max_filled_share: float,
) -> UndeliveredDays:
    """Fetch what the home lacks from start to end, and all from `reread_from_utc` once more."""
    undelivered, days = UndeliveredDays(source), _days(source, start_utc, end_utc)
    if not source.fetches:
        return undelivered
    if source.dataset.modelled:
        try:
            _fetch_year(home, source)
        except (SourceError, InputError) as failure:
            undelivered.failure, undelivered.unanswered = failure, set(days)
        return undelivered
    reread = set(_days(source, reread_from_utc, end_utc))
    pending = {
        key: lacking_days(home, key, days[0], days[-1], source.zone, max_filled_share) | reread
        for key in source.keys
    }
    try:
        for key in source.keys:
            empty = _fetch_days(home, source, key, pending[key])
            incomplete = incomplete_days(home, key, days[0], days[-1], source.zone)
            undelivered.empty |= empty & incomplete
            # Gaps are filled from the past, so a gap on the first day needs the days before.
            if days[0] in incomplete and key in series.stored_keys(home):
                pending[key] = {days[0]}
                before = lacking_days(home, key, days[0] - LEAD_IN, days[0] - DAY, source.zone, 1)
                _fetch_days(home, source, key, before)
                pending[key].clear()
    except (SourceError, InputError) as failure:
        undelivered.failure, undelivered.unanswered = failure, set().union(*pending.values())
    return undelivered


@task(
    name="fetch forecasts",
    task_run_name="fetch-{source.kind}-forecast",
    cache_policy=NO_CACHE,
    persist_result=False,
)
def fetch_forecasts(
    home: Home, source: Source, start_utc: datetime, end_utc: datetime, *, reread_from_utc: datetime
) -> str:
    """The same for its forecasts, which a report can do without. Returns why it failed, if so."""
    days = _days(source, start_utc, end_utc)
    try:
        for key in source.forecast_keys:
            pending = lacking_days(home, key, days[0], days[-1], source.zone, 1)
            if key.kind == "prices":  # Only prices get corrected.
                pending.update(_days(source, reread_from_utc, end_utc))
            _fetch_days(home, source, key, pending)
    except (SourceError, InputError) as failure:
        log.warning("Going on without the rest of %s: %s", key, failure)
        return str(failure)
    return ""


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
        empty -= days_of(pd.DatetimeIndex(starts), zone)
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
        for taken in series.add(home, [file], fetched=True):
            if taken.changed_rows:
                log.info("%s: %d values were corrected", taken.series.key, taken.changed_rows)
            yield taken.series


def _days(source: Source, start_utc: datetime, end_utc: datetime) -> list[date]:
    """The source's days that this stretch touches."""
    return list(days_between(day_of(start_utc, source.zone), day_of(end_utc - SLOT, source.zone)))
