"""Asking OASIS for a day-ahead series. A report can do without it, so little is spent on it."""

from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, timedelta

from driftwind.domain.clock import DAY, day_of, day_start_utc
from driftwind.domain.series import RawFile, SeriesKey
from driftwind.sources.interface import consecutive
from driftwind.sources.oasis import OASIS_ZONE
from driftwind.sources.oasis.client import WEEK_DAYS, OasisClient
from driftwind.sources.settings import PriceSettings
from driftwind.sources.transport import Log, TimedOutError, TransientError

_PUBLISHED_AHEAD = timedelta(hours=11)  # By 13:00 on the day before.
_TIMEOUT_S = 30


class ForecastClient(OasisClient):
    _unhalved_days = WEEK_DAYS + 1

    def __init__(self, settings: PriceSettings, log: Log, window_days: int) -> None:
        impatient = {
            "attempts": min(settings.attempts, 2),
            # These reports are far lighter than the 5-minute prices that the setting allows for.
            "timeout_s": min(settings.timeout_s, max(settings.timeout_s / 6, _TIMEOUT_S)),
            "max_window_days": window_days,
        }
        super().__init__(settings.model_copy(update=impatient), log)

    def fetch(self, key: SeriesKey, days: Iterable[date]) -> Iterator[RawFile]:
        """The newest days first. A long empty window ends it, unless the oldest day has data."""
        last_published = day_of(datetime.now(UTC) + _PUBLISHED_AHEAD, OASIS_ZONE)
        windows = self._windows(key, {day for day in days if day <= last_published})
        while windows:
            window, is_empty = windows.pop(), True
            for file in super().fetch(key, window):
                is_empty = False
                yield file
            is_long = len(window) >= min(WEEK_DAYS, self.window_days)
            if is_empty and is_long and windows and not list(super().fetch(key, windows[0][:1])):
                self._log(f"OASIS: not looking further for {key}.")
                return

    def _windows(self, key: SeriesKey, days: set[date]) -> list[list[date]]:
        """The wind's eve of the spring clock change is said to empty any window that holds it."""
        alone = {day for day in days if key.kind == "wind" and _is_short(day + DAY)}
        windows = [
            run[max(0, stop - self.window_days) : stop]
            for run in consecutive(days - alone)
            for stop in range(len(run), 0, -self.window_days)
        ]
        return sorted(windows + [[day] for day in alone])

    def _most_tries(self, failure: TransientError, can_halve: bool) -> int | None:
        return 1 if isinstance(failure, TimedOutError) else None


def _is_short(day: date) -> bool:
    return day_start_utc(day + DAY, OASIS_ZONE) - day_start_utc(day, OASIS_ZONE) < DAY
