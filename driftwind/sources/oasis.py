"""The client of CAISO's OASIS: prices at one node, and the measured wind of the SP15 hub."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import groupby

from driftwind.clock import DAY, today
from driftwind.series import RawFile
from driftwind.sources.oasis_reports import (
    ACTUAL_WIND,
    Answer,
    OverloadedError,
    Query,
    Report,
    price_report,
)
from driftwind.sources.settings import PriceSettings
from driftwind.sources.transport import MB, GaveUpError, Log, Service, Transport

RETENTION = 1186 * DAY  # About 39 months. It words messages, and never stops a request.
_MAX_DAYS = 30  # OASIS allows 31 Pacific dates; one is left in hand.
_MAX_REPLY_BYTES = 64 * MB
_DAY_BY_DAY = 7  # An empty window of up to so many days is asked for again one day at a time.
_PUBLISHING_LAG = 2 * DAY

Window = list[date]  # Consecutive days.


class OasisClient:
    """Yields each reply as it arrives, so that a caller keeps what came before a failure.

    Days for which OASIS has nothing are collected in `empty_days`. Any other failure raises
    SourceError. Use one client for all requests, since it is the client that paces them.
    """

    def __init__(self, settings: PriceSettings, log: Log) -> None:
        self.empty_days: set[date] = set()
        self._settings = settings
        self._log = log
        self._max_days = _MAX_DAYS
        service = Service("OASIS", "prices", settings.base_url)
        self._transport = Transport(service, settings, log, paced=True)

    def prices(self, days: Iterable[date]) -> Iterator[RawFile]:
        return self._fetch_days(price_report(self._settings), days)

    def actual_wind(self, days: Iterable[date]) -> Iterator[RawFile]:
        return self._fetch_days(ACTUAL_WIND, days)

    def ask(self, query: Query) -> Answer | None:
        """One request, with its retries. None means that OASIS says it has no such data."""
        return self._transport.get(
            "SingleZip", query.judge, params=query.parameters(), max_bytes=_MAX_REPLY_BYTES
        )

    def close(self) -> None:
        """Drop idle connections. The client stays usable."""
        self._transport.close()

    def _fetch_days(self, report: Report, days: Iterable[date]) -> Iterator[RawFile]:
        try:
            for run in _consecutive(days):
                yield from self._fetch_run(report, run)
        finally:
            self.close()

    def _fetch_run(self, report: Report, days: Window) -> Iterator[RawFile]:
        while days:
            window = days[: max(1, self._max_days - report.lead_days)]
            self._log(f"OASIS: asking for {report.key}, {_spans(window)}.")
            try:
                answer = self._ask_for(report, window)
            except GaveUpError as error:
                if not isinstance(error.last, OverloadedError):
                    raise
                self._max_days = (len(window) + 1) // 2 + report.lead_days
                self._log(f"OASIS: {error.last}. Halving the window.")
                continue
            if answer is None:
                yield from self._search(report, window)
            else:
                self._note_empty(report, set(window) - answer.days)
                if answer.days.intersection(window):
                    yield answer.raw
            days = days[len(window) :]

    def _ask_for(self, report: Report, window: Window) -> Answer | None:
        answer = self.ask(Query(report, window[0] - report.lead_days * DAY, window[-1]))
        if answer is None and report.lead_days and len(window) == 1:
            return self.ask(Query(report, window[0], window[0]))  # The day before may be to blame.
        return answer

    def _search(self, report: Report, window: Window) -> Iterator[RawFile]:
        """Look inside a window that came back empty, since one empty day can empty it all."""
        if 1 < len(window) <= _DAY_BY_DAY:
            for day in window:
                yield from self._fetch_run(report, [day])
        elif len(window) > 1 and self._any_sample_has_data(report, window):
            middle = len(window) // 2
            yield from self._fetch_run(report, window[:middle])
            yield from self._fetch_run(report, window[middle:])
        else:
            self._note_empty(report, set(window))

    def _any_sample_has_data(self, report: Report, window: Window) -> bool:
        """Three days stand for the rest, or an expired month would take thirty requests."""
        self._log("OASIS: that window came back empty. Trying single days of it.")
        samples = [window[len(window) // 2], window[-1]]
        if window[0] - DAY not in self.empty_days:  # If it is, that day is the third sample.
            samples.append(window[0])
        return any(self.ask(Query(report, day, day)) for day in samples)

    def _note_empty(self, report: Report, days: set[date]) -> None:
        if days:
            self.empty_days |= days
            self._log(f"OASIS has no {report.key} for {_spans(days)}.")


def explain_missing(days: Iterable[date], node: str) -> str:
    """Why OASIS may have nothing for `days`. It gives one and the same error for every cause."""
    missing = set(days)
    oldest_kept = today() - RETENTION
    expired = {day for day in missing if day < oldest_kept}
    recent = {day for day in missing if day >= today() - _PUBLISHING_LAG}
    others = missing - expired - recent
    sentences = []
    if expired:
        sentences.append(
            f"OASIS has nothing for {node} on {_spans(expired)}: its retention is about 39 months, "
            f"back to about {oldest_kept}. Store older days from files with `driftwind import`."
        )
    if others:
        sentences.append(
            f"OASIS has nothing for {node} on {_spans(others)}. It says the same of a mistyped "
            "node as of a real gap: check prices.node, or fill the gap with `driftwind import`."
        )
    if recent:
        sentences.append(
            f"OASIS may not have published {_spans(recent)} for {node} yet; if so, run again later."
        )
    return " ".join(sentences)


def _consecutive(days: Iterable[date]) -> list[Window]:
    numbered = enumerate(sorted(set(days)))
    runs = groupby(numbered, key=lambda pair: pair[1].toordinal() - pair[0])
    return [[day for _, day in run] for _, run in runs]


def _spans(days: Iterable[date], at_most: int = 4) -> str:
    runs = _consecutive(days)
    named = [f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs[:at_most]]
    unnamed = sum(map(len, runs[at_most:]))
    return ", ".join(named) + (f" and {unnamed} more" if unnamed else "")
