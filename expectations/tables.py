"""What the suites run on. Users' own suites rely on these names, which docs/quality.md lists."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pandas as pd

from driftwind.clock import SLOT
from driftwind.records.validation import ValidatedSeries
from driftwind.schema import DEMAND, PRICE, PRICE_FILLED, SLOT_START, SLOTS, SUPPLY, SUPPLY_FILLED

CHECK = "check"  # Names the rows of a table that has no slots.


class Plotted(NamedTuple):
    column: str
    title: str
    unit: str


# By the word that begins the names of their columns.
SERIES = {
    "price": Plotted(PRICE.name, "Price", "$/MWh"),
    "supply": Plotted(SUPPLY.name, "Wind", "MW"),
    "demand": Plotted(DEMAND.name, "Demand", "MW"),
}
COLUMNS = {column.name: column.meaning for column in SLOTS} | {
    "demand_filled": "The same, for demand",
    "filled": "Any of the series is filled",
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
    "demand_always_zero": "The window has no demand at all, in every row",
}
PARAMETERS = {
    "window_slots": "How many slots the window should have",
    "site_capacity_mw": "The size of one wind site",
    "site_limit_mw": "A thousandth more, as averages and packed values round above it",
    "demand_max_mw": "The model's largest demand, as set or fitted",
}


@dataclass(frozen=True)
class SuiteTable:
    rows: pd.DataFrame
    parameters: Mapping[str, float] = field(default_factory=dict)

    @property
    def slot_starts(self) -> pd.DatetimeIndex | None:
        has_slots = SLOT_START.name in self.rows
        return pd.DatetimeIndex(self.rows[SLOT_START.name]) if has_slots else None

    @property
    def series(self) -> list[ValidatedSeries]:
        if (slot_starts := self.slot_starts) is None:
            return []
        return [
            ValidatedSeries(
                *plotted,
                slot_starts=slot_starts,
                values=self.rows[plotted.column].to_numpy(float),
                filled=self.rows[f"{word}_filled"].to_numpy(bool),
            )
            for word, plotted in SERIES.items()
        ]


def series_behind(column: str) -> str | None:
    """The column of the series that this one is, or is worked out from."""
    plotted = SERIES.get(column.partition("_")[0])
    return plotted.column if plotted else None


def local_days(slot_starts: pd.DatetimeIndex, zone: ZoneInfo) -> pd.DatetimeIndex:
    return slot_starts.tz_convert(zone).tz_localize(None).normalize()


def slots_table(
    frame: pd.DataFrame,
    *,
    day: date,
    zone: ZoneInfo,
    window_slots: int,
    capacity_mw: float,
    site_capacity_mw: float,
    demand_max_mw: float,
) -> SuiteTable:
    """`frame` has the slot columns, `demand_filled`, `lowest_site_mw` and `highest_site_mw`."""
    frame = frame.reset_index(drop=True)
    starts = pd.DatetimeIndex(frame[SLOT_START.name])
    price, supply = frame[PRICE.name], frame[SUPPLY.name]
    days = local_days(starts, zone)
    on_last_day = days == pd.Timestamp(day)
    supply_unchanged = _unchanged_slots(supply)
    rows = frame.assign(
        filled=frame[[f"{word}_filled" for word in SERIES]].any(axis=1),
        hour_of_day=starts.tz_convert(zone).hour,
        slots_since_previous=starts.diff() / pd.Timedelta(SLOT),
        price_filled_on_last_day=on_last_day & frame[PRICE_FILLED.name],
        price_last_day_absent=on_last_day & bool(frame[PRICE_FILLED.name][on_last_day].all()),
        price_unchanged_slots=_unchanged_slots(price),
        price_level_usd_per_mwh=price.abs().groupby(days).transform("mean"),
        supply_filled_on_last_day=on_last_day & frame[SUPPLY_FILLED.name],
        supply_unchanged_slots=supply_unchanged,
        # A calm or a gale holds the output still for days, and neither is a fault.
        supply_unchanged_part_load_slots=supply_unchanged.where(
            supply.between(0, capacity_mw, "neither"), 0
        ),
        supply_lowest_site_mw=frame["lowest_site_mw"],
        supply_highest_site_mw=frame["highest_site_mw"],
        supply_peak_share=supply.max() / capacity_mw,
        demand_always_zero=bool(frame[DEMAND.name].eq(0).all()),
    )
    parameters = {
        "window_slots": window_slots,
        "site_capacity_mw": site_capacity_mw,
        "site_limit_mw": site_capacity_mw * 1.001,
        "demand_max_mw": demand_max_mw,
    }
    return SuiteTable(rows[list(COLUMNS)], parameters)


def checks_table(checks: pd.DataFrame) -> SuiteTable:
    """`checks` has a row for each bound, deadline and energy balance of each policy."""
    named = checks.assign(**{CHECK: checks["policy"] + ": " + checks["check"]})
    return SuiteTable(named.reset_index(drop=True))


def _unchanged_slots(values: "pd.Series[float]") -> "pd.Series[int]":
    return values.groupby(values.diff().ne(0).cumsum()).transform("size")
