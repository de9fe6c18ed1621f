"""Fetching what the home lacks. The clients do their own retrying, one request at a time."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime

from prefect import task
from prefect.cache_policies import NO_CACHE

from driftwind.clock import DAY, SLOTS_PER_DAY, day_of, days_between
from driftwind.errors import SourceError
from driftwind.scenario.settings import Settings
from driftwind.series import RawFile, SeriesKey
from driftwind.slots.replay import slots_by_year
from driftwind.slots.window import LEAD_IN, Window
from driftwind.sources import western_wind, wind_toolkit
from driftwind.sources.oasis import OasisClient, explain_missing
from driftwind.sources.oasis_reports import price_report
from driftwind.sources.settings import HUB_WIND_KEY, WindSettings
from driftwind.store import raw, series
from driftwind.store.home import Home
from driftwind.store.lacking import incomplete_days, lacking_days

_MOST_OF_A_YEAR_SLOTS = 330 * SLOTS_PER_DAY

log = logging.getLogger(__name__)


@dataclass
class Shortfall:
    """What OASIS did not deliver."""

    node: str
    empty_days: set[date] = field(default_factory=set)  # It answered that it has no prices.
    unanswered_days: set[date] = field(default_factory=set)
    failure: SourceError | None = None  # Why it did not answer.

    def require_answers(self, window: Window) -> None:
        """A failed request must never be mistaken for a gap, and filled."""
        if self.failure and self._within(window, self.unanswered_days):
            raise self.failure

    def explain_empty(self, window: Window) -> str:
        days = self._within(window, self.empty_days)
        return explain_missing(days, self.node) if days else ""

    @staticmethod
    def _within(window: Window, days: set[date]) -> list[date]:
        first_day = window.first_day
        return sorted(day for day in days if first_day <= day <= window.last_day)


@task(name="fetch from OASIS", cache_policy=NO_CACHE, persist_result=False)
def fetch_from_oasis(
    home: Home, settings: Settings, first: date, last: date, reread_from: date
) -> Shortfall:
    """Fetch what the windows of these days lack, and the days from `reread_from` once more."""
    prices, share = settings.prices, settings.quality.max_filled_share
    client, shortfall = OasisClient(prices, log.info), Shortfall(prices.node)
    first_day = Window(first).first_day
    wanted = {}
    if prices.source == "oasis":
        wanted[price_report(prices).key] = client.prices
    if settings.wind.source == "caiso_actual":
        wanted[HUB_WIND_KEY] = client.actual_wind
    pending = {
        key: lacking_days(home, key, first_day, last, share) | {*days_between(reread_from, last)}
        for key in wanted
    }
    try:
        for key, ask in wanted.items():
            _store(home, ask(sorted(pending[key])), pending[key])
            pending[key].clear()
            if key.kind == "prices":
                shortfall.empty_days = client.empty_days & incomplete_days(
                    home, key, first_day, last
                )
            if _starts_in_a_gap(home, key, first_day):
                pending[key] = {first_day}
                lead_in = lacking_days(home, key, first_day - LEAD_IN, first_day - DAY, 1)
                _store(home, ask(sorted(lead_in)), set())
                pending[key].clear()
    except SourceError as failure:
        shortfall.failure = failure
        shortfall.unanswered_days = set().union(*pending.values())
    return shortfall


@task(name="fetch wind sites", cache_policy=NO_CACHE, persist_result=False)
def fetch_wind_sites(home: Home, settings: Settings) -> None:
    """Fetch each site's year, once."""
    wind = settings.wind
    if wind.source == "western_wind":
        fetch = western_wind.fetch_sites
        absent = [site for site in wind.sites if not _has_year(home, site, wind.year)]
    elif wind.source == "wind_toolkit":
        fetch = wind_toolkit.fetch_sites
        absent = [site for site in wind.sites if not _has_toolkit_file(home, site, wind)]
    else:
        return
    for file in fetch(wind, absent, log.info) if absent else ():
        series.add(home, [file], fetched=True)


def _store(home: Home, replies: Iterable[RawFile], pending: set[date]) -> None:
    """Keep each reply as it arrives. They come in order, so the days up to it are answered."""
    for reply in replies:
        for taken in series.add(home, [reply], fetched=True):
            if taken.changed_rows:
                log.info("%s: %d values were corrected", taken.series.key, taken.changed_rows)
            answered_to = day_of(taken.series.intervals["start_utc"].iloc[-1])
            pending -= {day for day in pending if day <= answered_to}


def _starts_in_a_gap(home: Home, key: SeriesKey, first_day: date) -> bool:
    """Gaps are filled from the past, so a gap on a window's first day needs the days before."""
    return key in series.stored_keys(home) and bool(
        incomplete_days(home, key, first_day, first_day)
    )


def _has_year(home: Home, site: str, year: int) -> bool:
    stored = series.read(home, SeriesKey("wind", site))
    if stored is None or stored.dataset_at(datetime(year, 7, 1, tzinfo=UTC)) == "wind_toolkit":
        return False
    return slots_by_year(stored.slots).get(year, 0) > _MOST_OF_A_YEAR_SLOTS


def _has_toolkit_file(home: Home, site: str, wind: WindSettings) -> bool:
    name, key = wind_toolkit.file_name(wind, site), SeriesKey("wind", site)
    return any(entry.name == name and entry.span_of(key) for entry in raw.list_entries(home))
