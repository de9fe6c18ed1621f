"""Asking OASIS for any days, in windows that it can serve."""

from collections.abc import Iterable, Iterator
from datetime import date

from driftwind.domain.clock import DAY
from driftwind.domain.series import RawFile, SeriesKey
from driftwind.sources.interface import consecutive, spoken_days
from driftwind.sources.oasis.reports import (
    BLOCKED_NETWORKS,
    Answer,
    OasisReport,
    OverloadedError,
    Query,
    SeldomMendedError,
    report_of,
)
from driftwind.sources.settings import PriceSettings
from driftwind.sources.transport import (
    MB,
    GaveUpError,
    Log,
    Service,
    TimedOutError,
    TransientError,
    Transport,
)

_MAX_REPLY_BYTES = 64 * MB
WEEK_DAYS = 7
_SHORT_WINDOWS_BEFORE_A_WEEK = 3


class OasisClient:
    _unhalved_days = 1  # A window of up to so many days is not to blame for a failure.

    def __init__(self, settings: PriceSettings, log: Log) -> None:
        self._empty_days: set[date] = set()
        self._settings = settings
        self._log = log
        self.window_days = settings.max_window_days
        self._short_windows = 0
        service = Service("OASIS", "prices", settings.base_url, BLOCKED_NETWORKS)
        self._transport = Transport(service, settings, log)

    def fetch(self, key: SeriesKey, days: Iterable[date]) -> Iterator[RawFile]:
        """Each reply as it arrives. Days for which OASIS says it has nothing are left out."""
        self._empty_days.clear()
        try:
            for run in consecutive(days):
                yield from self._fetch_run(report_of(key), run)
        finally:
            self.close()

    def ask(self, query: Query, *, can_halve: bool = False) -> Answer | None:
        """One request, with its retries. None means that OASIS says it has no such data."""
        return self._transport.get(
            "SingleZip",
            query.judge,
            params=query.parameters(),
            max_bytes=_MAX_REPLY_BYTES,
            most_tries=lambda failure: self._most_tries(failure, can_halve),
        )

    def close(self) -> None:
        """Drop idle connections. The client stays usable."""
        self._transport.close()

    def _most_tries(self, failure: TransientError, can_halve: bool) -> int | None:
        if can_halve and isinstance(failure, TimedOutError):
            return 1  # Each takes minutes.
        if can_halve and isinstance(failure, OverloadedError):
            return 2
        return 3 if isinstance(failure, SeldomMendedError) else None

    def _fetch_run(self, report: OasisReport, days: list[date]) -> Iterator[RawFile]:
        while days:
            window = days[: max(1, self.window_days - report.lead_days)]
            can_halve = len(window) > self._unhalved_days
            self._log(f"OASIS: asking for {report.key}, {spoken_days(window)}.")
            try:
                answer = self._ask_for(report, window, can_halve)
            except GaveUpError as error:
                if not (can_halve and isinstance(error.last, OverloadedError | TimedOutError)):
                    raise
                self.window_days = (len(window) + 1) // 2 + report.lead_days
                self._log(f"OASIS: {error.last}. Halving the window.")
                continue
            self._try_a_week_again()
            if answer is None:
                yield from self._search(report, window)
            else:
                self._note_empty(report, set(window) - answer.days)
                if answer.days.intersection(window):
                    yield answer.raw
            days = days[len(window) :]

    def _try_a_week_again(self) -> None:
        """Once, since a passing outage halves windows too, and a request for each day is slow."""
        if self.window_days < (week := min(WEEK_DAYS, self._settings.max_window_days)):
            self._short_windows += 1
            if self._short_windows == _SHORT_WINDOWS_BEFORE_A_WEEK:
                self.window_days = week

    def _ask_for(self, report: OasisReport, window: list[date], can_halve: bool) -> Answer | None:
        query = Query(report, window[0] - report.lead_days * DAY, window[-1])
        answer = self.ask(query, can_halve=can_halve)
        if answer is None and report.lead_days and len(window) == 1:
            return self.ask(Query(report, window[0], window[0]))  # The day before may be to blame.
        return answer

    def _search(self, report: OasisReport, window: list[date]) -> Iterator[RawFile]:
        """Look inside a window that came back empty, since one empty day can empty it all."""
        if 1 < len(window) <= WEEK_DAYS:
            for day in window:
                yield from self._fetch_run(report, [day])
        elif len(window) > 1 and self._any_sample_has_data(report, window):
            middle = len(window) // 2
            yield from self._fetch_run(report, window[:middle])
            yield from self._fetch_run(report, window[middle:])
        else:
            self._note_empty(report, set(window))

    def _any_sample_has_data(self, report: OasisReport, window: list[date]) -> bool:
        """Three days stand for the rest, or an expired month would take thirty requests."""
        self._log("OASIS: that window came back empty. Trying single days of it.")
        samples = [window[len(window) // 2], window[-1]]
        if window[0] - DAY not in self._empty_days:  # If it is, that day is the third sample.
            samples.append(window[0])
        return any(self.ask(Query(report, day, day)) for day in samples)

    def _note_empty(self, report: OasisReport, days: set[date]) -> None:
        if days:
            self._empty_days |= days
            self._log(f"OASIS has no {report.key} for {spoken_days(days)}.")
