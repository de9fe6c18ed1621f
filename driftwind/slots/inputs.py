"""A day's inputs: every series on one grid, with a record of where each came from."""

from dataclasses import dataclass

import pandas as pd

from driftwind.inputs import DEMAND, INPUTS, MEASUREMENTS, PRICES, REQUESTS, InputSeries
from driftwind.model.parameters import Parameters
from driftwind.records.day import Choices, Coverage, SlotCounts, WindowCoverage
from driftwind.records.origins import Origins
from driftwind.scenario.for_requests import FOR_REQUESTS
from driftwind.scenario.scenario import Scenario, SettingsTables
from driftwind.scenario.sizing import DemandFit
from driftwind.scenario.slots_context import NextDay, SlotsContext
from driftwind.schema import SLOT_START, SLOTS
from driftwind.slots.requests import WindowRequests
from driftwind.slots.wind import WindPlant
from driftwind.window import Window, days_of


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

    @property
    def in_use(self) -> list[InputSeries]:
        in_frame = [declared for declared in INPUTS if declared.column.name in self.frame]
        return [REQUESTS if self.log and each == DEMAND else each for each in in_frame]

    @property
    def slots(self) -> pd.DataFrame:
        """As the report publishes them, and as `simulate` takes them."""
        names = [column.name for column in SLOTS if column.name in self.frame]
        context = SlotsContext(
            timezone=self.window.zone.key,
            demand_fit=self.demand_fit,
            next_day=NextDay.of(self.next_day) if self.origins.forecasts else None,
        )
        return context.attached_to(self.frame[names])

    @property
    def settings(self) -> SettingsTables:
        """With all that was left unset filled in."""
        tables = self.scenario.tables()
        tables["prices"]["market"] = self.origins.prices.market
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
    def filled(self) -> "pd.Series[bool]":
        return self.frame[[declared.filled.name for declared in MEASUREMENTS]].any(axis=1)

    @property
    def on_last_day(self) -> "pd.Series[bool]":
        return self.frame[SLOT_START.name] >= self.window.last(1).grid[0]

    @property
    def days(self) -> pd.DatetimeIndex:
        """The day of each slot."""
        return days_of(self.window.grid, self.window.zone)

    @property
    def coverage(self) -> Coverage:
        """The last day's slots by how they are known, and the same for each incomplete day."""
        days, filled = self.days, self.filled
        priceless_day = self.frame[PRICES.filled.name].groupby(days).transform("all")
        measurements = self.frame[[declared.column.name for declared in MEASUREMENTS]]
        missing = measurements.isna().any(axis=1) | priceless_day
        kinds = {"measured": ~filled & ~missing, "filled": filled & ~missing, "missing": missing}
        counts = pd.DataFrame(kinds).groupby(days).sum()
        incomplete = counts[counts["filled"] + counts["missing"] > 0]
        return Coverage(
            **{kind: int(counts[kind].iloc[-1]) for kind in kinds},
            window=WindowCoverage(
                start=self.window.first_day,
                incomplete={
                    day.date(): SlotCounts.model_validate(row)
                    for day, row in zip(
                        incomplete.index, incomplete.to_dict("records"), strict=True
                    )
                },
            ),
        )
