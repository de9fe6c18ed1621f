"""What every source is asked, and what it says of itself.

Settings and `status` load a source's module, so it imports its client only when it fetches.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Any, Literal, NamedTuple
from zoneinfo import ZoneInfo

from driftwind.domain.series import RawFile, ReadOptions, SeriesKey, StoredSeries
from driftwind.sources.settings import DEFAULT_MARKET, PriceSettings, WindSettings

SourceKind = Literal["prices", "wind"]


@dataclass(frozen=True)
class Dataset:
    """What is true of some data, whether it was fetched or imported."""

    name: str  # As the readers record it with a stored series.
    credit: str
    modelled: bool | None = None  # A modelled year is fetched once, and replayed. None: unknown.
    is_region: bool = False  # The output of a whole region, to be scaled to the plant.
    site_mw: float | None = None  # The size of each of its sites.
    timezone: str | None = None  # The clock by which it publishes. Unset, the market's.
    notes: tuple[str, ...] = ()  # For the report.


@dataclass(frozen=True)
class Wanted:
    """What a source is asked for. A user's class may rely on `name`, `days`, `zone` and `file`."""

    keys: tuple[SeriesKey, ...]  # One, unless they are the sites of a modelled year.
    days: tuple[date, ...]  # In order, and cut at midnight in `zone`.
    zone: ZoneInfo
    scratch: Path  # For unfinished downloads. It outlasts the run, and need not exist yet.

    @property
    def name(self) -> str:
        """The node or the site."""
        return self.keys[0].name

    def file(self, name: str, content: bytes | str, /, **options: Any) -> RawFile:
        """A file of the series. The options are those of `driftwind import`."""
        key = self.keys[0]
        options = {"name": key.name, "market": key.market or None} | options
        content = content.encode() if isinstance(content, str) else content
        return RawFile(str(name), content, ReadOptions(key.kind, **options))


class Diagnosis(NamedTuple):
    """One line of `driftwind doctor`."""

    subject: str
    ok: bool
    detail: str


class Source:
    """Where prices or wind come from. As it stands here, it has nothing to fetch."""

    dataset = Dataset("file", "Imported files")
    fetches = True

    def __init__(
        self, kind: SourceKind, prices: PriceSettings, wind: WindSettings, market_zone: ZoneInfo
    ) -> None:
        self.kind = kind
        self.prices = prices
        self.wind = wind
        self._market_zone = market_zone

    @property
    def title(self) -> str:
        """How messages speak of it."""
        return self.prices.source if self.kind == "prices" else self.wind.source

    @property
    def keys(self) -> tuple[SeriesKey, ...]:
        """The series that it provides: the node's prices, or the sites whose sum is the wind."""
        if self.kind == "wind":
            return tuple(SeriesKey("wind", site) for site in self.wind.sites)
        return (SeriesKey("prices", self.prices.node, self.prices.market or DEFAULT_MARKET),)

    @property
    def forecast_keys(self) -> tuple[SeriesKey, ...]:
        """The day-ahead forecasts that it can fetch too. A report does without them."""
        return ()

    @property
    def zone(self) -> ZoneInfo:
        """The clock on which it cuts days."""
        return self._market_zone

    def fetch(self, wanted: Wanted) -> Iterator[RawFile]:
        """Yield each file as it arrives, so that what came before a failure is kept.

        A day for which the service says it has nothing is left out. Any other failure raises.
        """
        return iter(())

    def has_year(self, stored: StoredSeries, file_names: Collection[str]) -> bool:
        """For a modelled year: whether a site, stored from these files, needs no fetching."""
        return False

    def explain_empty(self, days: Collection[date]) -> str:
        """Why it may have nothing for these days, and what to do."""
        return (
            f"{self.title} gave nothing for {spoken_days(days)}. "
            "Run again later, or fill the gap with `driftwind import`."
        )

    def examine(self, *, thorough: bool) -> Iterator[Diagnosis]:
        """Ask for a little, store nothing, and hold the reply against what `fetch` assumes."""
        yield Diagnosis("source", True, "Imported: there is no service to ask.")


def consecutive(days: Iterable[date]) -> list[list[date]]:
    numbered = enumerate(sorted(set(days)))
    runs = groupby(numbered, key=lambda pair: pair[1].toordinal() - pair[0])
    return [[day for _, day in run] for _, run in runs]


def spoken_days(days: Iterable[date], at_most: int = 4) -> str:
    runs = consecutive(days)
    named = [f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs[:at_most]]
    unnamed = sum(map(len, runs[at_most:]))
    return ", ".join(named) + (f" and {unnamed} more" if unnamed else "")
