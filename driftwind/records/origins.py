"""Where a report's inputs came from: summary.json's `sources`."""

from pydantic import Field

from driftwind.records.base import Record

NO_WIND = "none"  # The data set of a site with no generation.


class Origin(Record):
    dataset: str
    filled_slots: int


class PriceOrigin(Origin):
    node: str
    market: str


class WindOrigin(Origin):
    sites: tuple[str, ...]
    capacity_mw: float  # Of the plant that was simulated.
    replayed_year: int | None
    modelled: bool | None  # None where a file does not say.
    scale: float = 1  # What the stored values were multiplied by.
    peak_mw: float | None = None


class DemandOrigin(Origin):
    modelled: bool
    fitted_in_hindsight: tuple[str, ...] = ()  # The settings that follow the window's own demand.

    @property
    def is_log(self) -> bool:
        return self.dataset == "requests"


class ForecastOrigin(Record):
    dataset: str | None  # None where nothing is stored.
    missing_slots: int
    timezone: str | None = None  # Its publisher's clock, where that is not the market's.


class Origins(Record):
    prices: PriceOrigin
    wind: WindOrigin
    demand: DemandOrigin
    forecasts: dict[str, ForecastOrigin] = Field(default_factory=dict)  # Those in use, by name.
    notes: tuple[str, ...] = ()

    @property
    def has_wind(self) -> bool:
        return self.wind.dataset != NO_WIND
