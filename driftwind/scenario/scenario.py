"""One plant in one market: what the user chose, and all that follows from it."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date
from zoneinfo import ZoneInfo

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, JsonValue

from driftwind.domain.clock import DAY, market_zone, spoken_name, today
from driftwind.domain.inputs import DEMAND, FORECASTS, PRICES, REQUESTS, WIND, Forecast, InputSeries
from driftwind.domain.series import DEFAULT_SCENARIO, DEMAND_KEY, REQUESTS_KEY, SeriesKey
from driftwind.domain.window import Window
from driftwind.errors import InputError
from driftwind.model.parameters import Parameters
from driftwind.model.requests.parameters import RequestParameters
from driftwind.scenario.for_requests import resolve_for_requests
from driftwind.scenario.model_table import ModelSettings
from driftwind.scenario.quality_table import QualitySettings
from driftwind.scenario.sizing import DemandFit, customers_size_mw, resolve
from driftwind.scenario.tables import DemandSettings, WindowSettings
from driftwind.scenario.tariff_table import TariffSettings
from driftwind.sources import Sources, sources_for
from driftwind.sources.settings import DEFAULT_MARKET, PriceSettings, WindSettings

FIRST_DAY = date(1998, 4, 1)  # CAISO's market opened, one of the first.
MAX_RANGE_DAYS = 3660

# The settings that shape a report's figures, by table. The rest say how data is fetched.
_SHAPING: dict[str, set[str] | None] = {
    "window": None,
    "prices": {"node", "market", "day_ahead"},
    "wind": {"sites", "year", "site_capacity_mw", "hub_capacity_mw", "capacity_mw", "replay"},
    "model": None,
    "tariff": None,
    "quality": None,
}

SettingsTables = dict[str, dict[str, JsonValue]]


class ScenarioTables(BaseModel):
    """The tables that each scenario has for itself."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    window: WindowSettings = Field(default_factory=WindowSettings)
    prices: PriceSettings = Field(default_factory=PriceSettings)
    wind: WindSettings = Field(default_factory=WindSettings)
    demand: DemandSettings = Field(default_factory=DemandSettings)
    model: ModelSettings = Field(default_factory=lambda: ModelSettings.parse({}))
    tariff: TariffSettings = Field(default_factory=TariffSettings)
    quality: QualitySettings = Field(default_factory=QualitySettings)


class Scenario(ScenarioTables):
    name: str = DEFAULT_SCENARIO

    @property
    def zone(self) -> ZoneInfo:
        return market_zone(self.window.timezone)

    def window_ending(self, day: date) -> Window:
        if self.window.days:
            return Window(day - (self.window.days - 1) * DAY, day, self.zone)
        first = pd.Timestamp(day + DAY) - pd.DateOffset(months=self.window.months)
        return Window(first.date(), day, self.zone)

    def sources(self) -> Sources:
        return sources_for(self.prices, self.wind, self.zone)

    def series_keys(
        self, stored: Collection[SeriesKey]
    ) -> Mapping[InputSeries, tuple[SeriesKey, ...]]:
        """The series whose sum is each input, in a home that holds `stored`.

        An input that is not in use has no entry, and neither has modelled demand.
        """
        prices, wind = self.sources()
        # Beside other prices of the node, the day-ahead ones serve as their forecast.
        spot = [key for key in stored if key.name == self.prices.node and key.market != "dam"]
        keys: dict[InputSeries, tuple[SeriesKey, ...]] = {
            PRICES: tuple(with_market(key, spot or stored) for key in prices.keys),
        }
        if wind.keys:
            keys[WIND] = wind.keys
        if self.has_own_demand(stored):
            keys[DEMAND] = (DEMAND_KEY,)
        if self.serves_requests:
            keys[REQUESTS] = (REQUESTS_KEY,)
        on_offer = {*stored, *prices.forecast_keys, *wind.forecast_keys}
        for forecast in FORECASTS:
            wanted = tuple(
                replace(key, market=forecast.market) for key in keys.get(forecast.of, ())
            )
            switch = self._switch_of(forecast)
            if on_offer.intersection(wanted) if switch is None else switch:
                keys[forecast] = wanted
        return keys

    def has_own_demand(self, stored: Collection[SeriesKey]) -> bool:
        if self.demand.source:
            return self.demand.source == "imported"
        return any(key.kind == "demand" for key in stored)

    @property
    def serves_requests(self) -> bool:
        return self.demand.source == "requests"

    def parameters(self, fit: DemandFit | None = None, log_mean_mw: float = 0) -> Parameters:
        """Beside a log they are pricing's, whose customers are sized by the log's mean load."""
        model = self.model
        if self.serves_requests:
            size_mw = model.demand_max_mw or customers_size_mw(log_mean_mw)
            model = model.replace(
                v=None, epsilon=None, purchase_max_mw=None, classes=(), demand_max_mw=size_mw
            )
        return resolve(model, self.window.timezone, fit)

    def request_parameters(self) -> RequestParameters:
        return resolve_for_requests(self.model, self.window.timezone)

    def tables(self) -> SettingsTables:
        """The settings that shape the figures."""
        return {
            name: getattr(self, name).model_dump(mode="json", include=keys)
            for name, keys in _SHAPING.items()
        }

    def chosen_tables(self) -> SettingsTables:
        """Those of them that are not at their default."""
        defaults = Scenario().tables()
        return {
            name: {key: value for key, value in table.items() if value != defaults[name][key]}
            for name, table in self.tables().items()
        }

    def check_range(self, start: date, end: date) -> None:
        """Refuse days that cannot have a report, before any work is done."""
        if start > end:
            raise InputError(f"The range is reversed: start {start} is after end {end}. Swap them.")
        if end >= (current := today(self.zone)):
            clock = spoken_name(self.window.timezone)
            when = "is in the future" if end > current else f"is not over yet in {clock} time"
            raise InputError(f"{end} {when}. The latest day with a report is {current - DAY}.")
        if (days := (end - start).days + 1) > MAX_RANGE_DAYS:
            raise InputError(
                f"The range is too long: {days:,} days, and the limit is {MAX_RANGE_DAYS:,}. "
                "Check the years, or split it."
            )
        if start < FIRST_DAY:
            raise InputError(
                f"{start} is before CAISO's market opened on {FIRST_DAY}. Check the year."
            )

    def _switch_of(self, forecast: Forecast) -> bool | None:
        """Unset, a forecast is used wherever there is one."""
        return self.prices.day_ahead if forecast.of == PRICES else None


def with_market(key: SeriesKey, stored: Collection[SeriesKey]) -> SeriesKey:
    """Prices with no market named: the 5-minute ones, or else the node's only ones."""
    if key.market:
        return key
    markets = sorted(held.market for held in stored if replace(held, market="") == key)
    if not markets or DEFAULT_MARKET in markets:
        return replace(key, market=DEFAULT_MARKET)
    if len(markets) > 1:
        raise InputError(
            f"Node {key.name} has prices of several markets: {', '.join(markets)}. "
            "Choose one with prices.market or --market."
        )
    return replace(key, market=markets[0])
