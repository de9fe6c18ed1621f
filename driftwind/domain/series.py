"""What passes between the sources and the store."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["prices", "wind", "demand", "requests"]

DEFAULT_SCENARIO = "default"  # The one that the top-level settings describe.


@dataclass(frozen=True, order=True)
class SeriesKey:
    """The identity of a stored series. Values under one key replace each other."""

    kind: Kind
    name: str
    # Prices: "rtm", "rtpd", "dam", or the step ("60min") where the market is unknown.
    # Wind: "forecast" for the site's day-ahead forecast.
    market: str = ""

    def __str__(self) -> str:
        return f"{self.kind} {self.name}" + (f" ({self.market})" if self.market else "")


DEMAND_KEY = SeriesKey("demand", "demand")  # A home holds one series of demand.
REQUESTS_KEY = SeriesKey("requests", "log")  # And one log, which may come in many files.


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file where the file does not. Stored beside its raw bytes."""

    kind: Kind
    name: str | None = None  # --node or --site
    column: str | None = None
    timezone: str | None = None
    unit: str | None = None
    market: str | None = None
    date_order: str | None = None  # "dmy" or "mdy"
    stamps: str | None = None  # "start" or "end": the edge of its interval that a stamp marks
    step_minutes: int | None = None
    duplicates: str | None = None  # "first" or "last": which of two conflicting rows wins
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    forecast: bool = False  # The wind is the site's day-ahead forecast.
    where: tuple[str, ...] = ()  # Each as COLUMN=VALUE.
    time_columns: tuple[str, ...] = ()
    time_format: str | None = None
    hour_25: str | None = None  # "last" or "repeated"
    exchange_rate: float | None = None
    cumulative: bool | None = None
    header_row: int | None = None  # The line of the headings, or 0 for none.
    missing: tuple[str, ...] = ()  # Further spellings of "no value".
    negative: str | None = None  # "zero": a net meter's exports count as no demand
    # Of requests, whose arrival is in `time_columns` and whose energy is in `column`.
    departure_columns: tuple[str, ...] = ()
    duration_column: str | None = None
    duration_unit: str | None = None
    power_column: str | None = None
    meter_columns: tuple[str, ...] = ()  # The readings at the start and at the stop.
    same_times: str | None = None  # "add" or "replace": what a row with a stored one's times is


@dataclass(frozen=True)
class RawFile:
    """Bytes as they arrived, from a user or a service, and how to read them."""

    name: str
    content: bytes = field(repr=False)
    options: ReadOptions


@dataclass(frozen=True)
class Series:
    """One series as a file holds it, in $/MWh or MW.

    `intervals` has `start_utc` and `end_utc` (datetime64[us, UTC]) and `value` (finite float64).
    Its rows are sorted and never overlap; a missing value has no row.
    """

    key: SeriesKey
    intervals: "pd.DataFrame" = field(repr=False)
    layout: str  # "CAISO OASIS prices CSV", "plain Excel", ...
    unit: str  # As the file had it.
    timezone: str  # As the file had it.
    step_minutes: float
    stamps: str = "starts"  # What the file's times were taken for: "starts", "ends", ...
    dataset: str = "file"  # Or "oasis", "western_wind", "wind_toolkit", "caiso_actual".
    notes: tuple[str, ...] = ()  # What else the reader took or left, for the user to see.
    warnings: tuple[str, ...] = ()  # Signs that the file was misread, or holds wrong values.


@dataclass(frozen=True)
class LogReading:
    """The requests that one file holds, with `schema.REQUEST_COLUMNS` and nothing else of it."""

    requests: "pd.DataFrame" = field(repr=False)
    columns: dict[str, str]  # The headings that were taken, by what they were taken for.
    unit: str  # As the file had it.
    timezone: str
    left_out: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()  # Signs that the file was misread, or holds wrong values.
    disputed: int = 0  # Rows that may correct those of another sheet or member, or add to them.


@dataclass(frozen=True)
class Span:
    """What one raw file holds of one series."""

    key: SeriesKey
    dataset: str
    start_utc: datetime
    end_utc: datetime


@dataclass(frozen=True)
class StoredSeries:
    """A series as the home holds it. `slots` has `value` and `partial` by slot; gaps are absent."""

    key: SeriesKey
    slots: "pd.DataFrame" = field(repr=False)
    spans: tuple[Span, ...]  # Of its raw files, oldest first.
    warnings: tuple[str, ...] = ()  # One for each raw file that today's readers refuse.

    def dataset_at(self, moment: datetime) -> str:
        """Where the values around that moment came from: a series can have several origins."""
        return max(
            reversed(self.spans), key=lambda span: span.start_utc <= moment < span.end_utc
        ).dataset
