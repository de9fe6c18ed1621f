"""What the suites run on. Users' own suites rely on these names, which docs/quality.md lists."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.domain.clock import SLOT
from driftwind.domain.inputs import (
    FORECASTS,
    INPUTS,
    MEASUREMENTS,
    WIND,
    Forecast,
    InputSeries,
    Measurement,
)
from driftwind.domain.schema import (
    DEMAND,
    PRICE,
    PRICE_FILLED,
    SLOT_START,
    SLOTS,
    SUPPLY,
    SUPPLY_FILLED,
)
from driftwind.domain.window import days_of
from driftwind.records.validation import ValidatedSeries
from driftwind.slots.requests import FACTS as REQUEST_FACTS
from driftwind.slots.requests import WindowRequests
from driftwind.slots.wind import ROUNDING
from driftwind.sources.oasis import hub_size_advice

CHECK = "check"  # Names the rows of a table that has no slots.


COLUMNS = {column.name: column.meaning for column in SLOTS} | {
    "demand_filled": "The same, for demand",
    "filled": "Any of the series is filled",
    "overdue": "The same, but for wind of the last day that its source posts a day late",
    "hour_of_day": "0 to 23, on the market's clock",
    "slots_since_previous": "1 on an unbroken grid, and empty in the first row",
    "price_filled_on_last_day": "The price is filled, on the report's own day",
    "price_last_day_absent": "The slot is on that day, all of whose prices are filled",
    "price_unchanged_slots": "The length of the run of equal prices that the slot is in",
    "price_level_usd_per_mwh": "The mean absolute price of the slot's day",
    "supply_filled_on_last_day": "Wind is filled, on the report's own day",
    "supply_unchanged_slots": "The length of the run of equal wind that the slot is in",
    "supply_unchanged_part_load_slots": "The same, but 0 in a calm and at capacity",
    "supply_lowest_site_mw": "The lowest output among the sites",
    "supply_highest_site_mw": "The highest",
    "supply_peak_share": "The window's highest wind over the capacity, in every row",
    "supply_overdue": "Wind is filled, and not merely posted a day late",
    "supply_stands_in": "A measured site has nothing in the window, and is replayed",
    "supply_region_mw": "The output of the region that the wind is scaled from, else 0",
    "demand_always_zero": "The window has no demand at all, in every row",
}
for _forecast in FORECASTS:
    COLUMNS[f"{_forecast.prefix}_missing"] = f"The slot has no {_forecast.label}"
    COLUMNS[f"{_forecast.prefix}_level"] = (
        "Its mean size over that of what it forecasts, in every row"
    )
COLUMNS |= REQUEST_FACTS
PARAMETERS = {
    "window_slots": "How many slots the window should have",
    "capacity_mw": "The size of the wind plant",
    "hub_capacity_mw": "The region's output at which the plant runs at full size",
    "hub_advice": "The size to set where the region's output passes that, in a sentence",
    "site_capacity_mw": "The size of one wind site",
    "site_limit_mw": "A thousandth more, as averages and packed values round above it",
    "demand_max_mw": "The model's largest demand, as set or fitted",
    "quiet_days": "With a log of requests: the silence that is unusual for it",
    "stopped_days": "Twice that, and at least a week",
}


@dataclass(frozen=True)
class SuiteTable:
    rows: pd.DataFrame
    parameters: Mapping[str, float | str] = field(default_factory=dict)

    @cached_property
    def slot_starts(self) -> pd.DatetimeIndex | None:
        has_slots = SLOT_START.name in self.rows
        return pd.DatetimeIndex(self.rows[SLOT_START.name]) if has_slots else None

    @cached_property
    def series(self) -> list[ValidatedSeries]:
        if (slot_starts := self.slot_starts) is None:
            return []
        return [
            ValidatedSeries(
                declared.column.name,
                declared.label.capitalize(),
                declared.unit,
                slot_starts=slot_starts,
                values=self.rows[declared.column.name].to_numpy(float),
                filled=self.rows[declared.filled.name].to_numpy(bool)
                if isinstance(declared, Measurement)
                else np.zeros(len(slot_starts), bool),
            )
            for declared in INPUTS
            if self._is_in_use(declared)
        ]

    def _is_in_use(self, declared: InputSeries) -> bool:
        if declared == WIND:
            return bool(self.parameters["capacity_mw"])
        return isinstance(declared, Measurement) or bool(
            self.rows[declared.column.name].notna().any()
        )


def series_behind(column: str) -> str | None:
    """The column of the series that this one is, or is worked out from."""
    behind = (declared for declared in INPUTS if column.startswith(f"{declared.prefix}_"))
    declared = max(behind, key=lambda each: len(each.prefix), default=None)
    return declared.column.name if declared else None


def slots_table(
    frame: pd.DataFrame,
    *,
    day: date,
    zone: ZoneInfo,
    window_slots: int,
    capacity_mw: float,
    site_capacity_mw: float,
    hub_capacity_mw: float,
    demand_max_mw: float,
    wind_is_posted_late: bool = False,
    log: WindowRequests | None = None,
) -> SuiteTable:
    """`frame` has the inputs and their flags, and the columns of `WindPlant.facts`."""
    frame = frame.reset_index(drop=True)
    facts = log.facts.reset_index(drop=True) if log else pd.DataFrame(index=frame.index)
    # Gathered in a dictionary, since a frame is slow to take its columns one by one.
    columns: dict[Hashable, Any] = dict(frame.items())
    columns.update(facts.reindex(columns=list(REQUEST_FACTS)).items())
    for declared in FORECASTS:
        columns.update(_of_forecast(frame, declared))
    quiet_days = log.quiet_days if log else 0
    starts = pd.DatetimeIndex(frame[SLOT_START.name])
    price, supply = frame[PRICE.name], frame[SUPPLY.name].to_numpy()
    days = days_of(starts, zone)
    on_last_day = days == pd.Timestamp(day)
    supply_unchanged = _unchanged_slots(supply)
    flags = {each.filled: frame[each.filled.name].to_numpy() for each in MEASUREMENTS}
    supply_overdue = flags[SUPPLY_FILLED] & ~(on_last_day & wind_is_posted_late)
    columns |= {
        "filled": np.any([*flags.values()], axis=0),
        "overdue": np.any([*(flags | {SUPPLY_FILLED: supply_overdue}).values()], axis=0),
        "supply_overdue": supply_overdue,
        "hour_of_day": starts.tz_convert(zone).hour,
        "slots_since_previous": starts.diff() / pd.Timedelta(SLOT),
        "price_filled_on_last_day": on_last_day & flags[PRICE_FILLED],
        "price_last_day_absent": on_last_day & flags[PRICE_FILLED][on_last_day].all(),
        "price_unchanged_slots": _unchanged_slots(price.to_numpy()),
        "price_level_usd_per_mwh": price.abs().groupby(days).transform("mean"),
        "supply_filled_on_last_day": on_last_day & flags[SUPPLY_FILLED],
        "supply_unchanged_slots": supply_unchanged,
        # A calm or a gale holds the output still for days, and neither is a fault.
        "supply_unchanged_part_load_slots": supply_unchanged
        * (supply > 0)
        * (supply < capacity_mw),
        "supply_peak_share": frame[SUPPLY.name].max() / (capacity_mw or 1),
        "demand_always_zero": not log and bool(frame[DEMAND.name].eq(0).all()),
    }
    region_peak_mw = frame["supply_region_mw"].max()
    parameters: dict[str, float | str] = {
        "window_slots": window_slots,
        "capacity_mw": capacity_mw,
        "hub_capacity_mw": hub_capacity_mw,
        "hub_advice": hub_size_advice(region_peak_mw, hub_capacity_mw),
        "site_capacity_mw": site_capacity_mw,
        "site_limit_mw": site_capacity_mw * ROUNDING,
        "demand_max_mw": frame[DEMAND.name].max() if log else demand_max_mw,
        "quiet_days": quiet_days,
        "stopped_days": max(7, 2 * quiet_days),
    }
    return SuiteTable(
        pd.DataFrame({name: columns[name] for name in COLUMNS}, copy=False), parameters
    )


def checks_table(checks: pd.DataFrame) -> SuiteTable:
    """`checks` has a row for each bound, deadline and energy balance of each policy."""
    named = checks.assign(**{CHECK: checks["policy"] + ": " + checks["check"]})
    return SuiteTable(named.reset_index(drop=True))


def _of_forecast(frame: pd.DataFrame, declared: Forecast) -> dict[str, Any]:
    values = frame.get(declared.column.name, pd.Series(np.nan, frame.index))
    measured = frame[declared.of.column.name][values.notna()].abs().mean()
    return {
        declared.column.name: values,
        f"{declared.prefix}_missing": values.isna(),
        f"{declared.prefix}_level": values.abs().mean() / measured if measured > 0 else 1.0,
    }


def _unchanged_slots(values: NDArray[np.float64]) -> NDArray[np.intp]:
    runs: NDArray[np.intp] = np.cumsum(np.diff(values, prepend=np.nan) != 0)
    return np.bincount(runs)[runs]
