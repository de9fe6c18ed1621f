"""A day's inputs: every series on one grid, with a record of where each came from."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.domain.inputs import (
    DAY_AHEAD,
    DEMAND,
    INPUTS,
    MEASUREMENTS,
    PRICES,
    REQUESTS,
    WIND,
    WIND_FORECAST,
    Forecast,
    InputSeries,
)
from driftwind.domain.schema import SLOTS
from driftwind.domain.series import SeriesKey
from driftwind.domain.window import Window, days_of
from driftwind.model.parameters import Parameters
from driftwind.records.day import Choices, Coverage, SlotCounts, WindowCoverage
from driftwind.records.origins import Origins
from driftwind.scenario.for_requests import FOR_REQUESTS
from driftwind.scenario.scenario import Scenario, SettingsTables
from driftwind.scenario.sizing import DemandFit
from driftwind.scenario.slots_context import NextDay, SlotsContext
from driftwind.slots.requests import WindowRequests
from driftwind.slots.wind import WindPlant


@dataclass(frozen=True)
class DataEnd:
    """A stored series that stops before the day to be reported."""

    key: SeriesKey
    day: date  # The last that it has anything for.

    def __str__(self) -> str:
        return f"The stored data of {self.key} ends on {self.day}."


@dataclass(frozen=True)
class DayInputs:
    """All that a day's report depends on. It holds no path, so it can go to another machine."""

    scenario: Scenario
    window: Window
    frame: pd.DataFrame  # The slot's start, each input's column, and each measurement's flag.
    next_day: pd.DataFrame  # The slot's start, and each forecast's column.
    wind: WindPlant
    log: WindowRequests | None  # Where requests take the place of demand.
    origins: Origins
    demand_fit: DemandFit | None
    parameters: Parameters
    synthetic: bool
    ended: tuple[DataEnd, ...]

    @property
    def in_use(self) -> list[InputSeries]:
        in_frame = [declared for declared in INPUTS if declared.column.name in self.frame]
        return [
            REQUESTS if self.log and each == DEMAND else each
            for each in in_frame
            if each != WIND or self.origins.has_wind
        ]

    @property
    def slots(self) -> pd.DataFrame:
        """As the report publishes them, and as `simulate` takes them."""
        names = [column.name for column in SLOTS if column.name in self.frame]
        context = SlotsContext(
            timezone=self.window.zone.key,
            demand_fit=self.demand_fit,
            next_day=NextDay.of(self.next_day) if self.origins.forecasts else None,
            day_ahead_timezone=self._publishers_timezone(DAY_AHEAD),
            wind_forecast_timezone=self._publishers_timezone(WIND_FORECAST),
        )
        return context.attached_to(self.frame[names])

    def _publishers_timezone(self, forecast: Forecast) -> str | None:
        origin = self.origins.forecasts.get(forecast.name)
        return origin.timezone if origin else None

    @property
    def settings(self) -> SettingsTables:
        """With all that was left unset filled in."""
        tables = self.scenario.tables()
        tables["prices"]["market"] = self.origins.prices.market
        if not self.origins.has_wind:
            tables["wind"] = {"source": self.scenario.wind.source}
        model = self.parameters.as_settings()
        if self.log:  # The rest are pricing's.
            model |= self.scenario.model.model_dump(mode="json", include=FOR_REQUESTS)
        return tables | {"model": model}

    @property
    def choices(self) -> Choices:
        """What the user asked for. Neither new data nor a release with a new setting changes it."""
        tables, origins = self.scenario.chosen_tables(), self.origins
        return {
            f"{table}.{key}": value
            for table, values in tables.items()
            for key, value in values.items()
        } | {
            "prices.node": origins.prices.node,
            "prices.market": origins.prices.market,
            "wind.source": origins.wind.dataset,
            "demand.source": origins.demand.dataset,
        }

    @property
    def coverage(self) -> Coverage:
        """The last day's slots by how they are known, and the same for each incomplete day."""
        day_of_slot, days = days_of(self.window.grid, self.window.zone).factorize()

        def by_day(slots: NDArray[np.bool_]) -> NDArray[np.intp]:
            return np.bincount(day_of_slot[slots], minlength=len(days))

        flags = {each: self.frame[each.filled.name].to_numpy() for each in MEASUREMENTS}
        is_priceless = by_day(~flags[PRICES]) == 0
        absent = [self.frame[each.column.name].isna() for each in MEASUREMENTS]
        missing = np.any(absent, axis=0) | is_priceless[day_of_slot]
        filled = np.any([*flags.values()], axis=0) & ~missing
        kinds = {"measured": ~filled & ~missing, "filled": filled, "missing": missing}
        table = pd.DataFrame({kind: by_day(slots) for kind, slots in kinds.items()})
        counts = [SlotCounts.model_validate(row) for row in table.to_dict("records")]
        incomplete = {
            day.date(): its
            for day, its in zip(days, counts, strict=True)
            if its.filled + its.missing
        }
        window = WindowCoverage(start=self.window.first_day, incomplete=incomplete)
        return Coverage(**dict(counts[-1]), window=window)
