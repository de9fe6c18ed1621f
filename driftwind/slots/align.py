"""A day's inputs: prices, wind and demand on one grid, with a record of where each came from."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from driftwind.clock import DEFAULT_TIMEZONE, day_start_utc
from driftwind.errors import InputError
from driftwind.model.parameters import Parameters
from driftwind.scenario.model_table import ModelSettings
from driftwind.scenario.quality_table import QualitySettings
from driftwind.scenario.settings import Settings
from driftwind.scenario.sizing import fit_demand, resolve
from driftwind.schema import DEMAND, PRICE, PRICE_FILLED, SLOT_START, SLOTS, SUPPLY, SUPPLY_FILLED
from driftwind.series import Holdings, StoredSeries
from driftwind.slots.demand import uniform_demand_mw
from driftwind.slots.gaps import fill_gaps
from driftwind.slots.replay import replay, slots_by_year, spans
from driftwind.slots.window import Window, pacific_days_of
from driftwind.sources.settings import WindSettings

_WIND_IS_MODELLED = {"western_wind": True, "wind_toolkit": True, "caiso_actual": False}
_WIND_SETTINGS = {"sites", "year", "site_capacity_mw", "hub_capacity_mw"}
_PRICING_NOTE = "How demand answers to the offer price is an assumption, not a measurement."
_SYNTHETIC_NOTE = "Prices and wind are synthetic: the figures say nothing about a real market."


@dataclass(frozen=True)
class DayInputs:
    """All that a day's report depends on. It holds no path, so it can go to another machine."""

    window: Window
    # The slot columns, and `demand_filled`, `lowest_site_mw` and `highest_site_mw` for the suites.
    frame: pd.DataFrame
    sources: dict[str, Any]
    settings: dict[str, Any]  # Those that shape the figures, as summary.json shows them.
    choices: dict[str, Any]  # The same, less defaults and what follows from the data.
    model: Parameters
    quality: QualitySettings
    site_capacity_mw: float
    synthetic: bool

    @property
    def slots(self) -> pd.DataFrame:
        return self.frame[[column.name for column in SLOTS]]

    @property
    def filled(self) -> "pd.Series[bool]":
        return self.frame[[PRICE_FILLED.name, SUPPLY_FILLED.name, "demand_filled"]].any(axis=1)

    @property
    def on_last_day(self) -> "pd.Series[bool]":
        return self.frame[SLOT_START.name] >= day_start_utc(self.window.last_day)

    @property
    def pacific_days(self) -> pd.DatetimeIndex:
        return pacific_days_of(self.window.grid)

    @property
    def coverage(self) -> dict[str, Any]:
        """The last day's slots by how they are known, and the same for each incomplete day."""
        days = self.pacific_days
        priceless_day = self.frame[PRICE_FILLED.name].groupby(days).transform("all")
        missing = self.frame.isna().any(axis=1) | priceless_day
        known = {"measured": ~self.filled & ~missing, "filled": self.filled & ~missing}
        counts = pd.DataFrame(known | {"missing": missing}).groupby(days).sum()
        counts.index = pd.DatetimeIndex(counts.index).strftime("%Y-%m-%d")
        incomplete = counts[counts["filled"] + counts["missing"] > 0].to_dict("index")
        window = {"start": self.window.first_day.isoformat(), "incomplete": incomplete}
        return {name: int(counts[name].iloc[-1]) for name in counts.columns} | {"window": window}


@dataclass(frozen=True)
class _Aligned:
    values: "pd.Series[float]"
    filled: "pd.Series[bool]"
    replayed_year: int | None = None


def align(holdings: Holdings, window: Window, settings: Settings) -> DayInputs:
    prices = _fill(holdings.prices.slots, window)
    sites = [_align_site(site, window, settings) for site in holdings.wind]
    demand, model = _align_demand(holdings.demand, window, settings.model)
    site_mw = pd.concat([site.values for site in sites], axis=1)
    supply_filled = pd.concat([site.filled for site in sites], axis=1).any(axis=1)
    frame = pd.DataFrame(
        {
            PRICE.name: prices.values,
            SUPPLY.name: site_mw.sum(axis=1, skipna=False),
            DEMAND.name: demand.values,
            PRICE_FILLED.name: prices.filled,
            SUPPLY_FILLED.name: supply_filled,
            "demand_filled": demand.filled,
            "lowest_site_mw": site_mw.min(axis=1),
            "highest_site_mw": site_mw.max(axis=1),
        }
    ).reset_index()
    sources = _sources(holdings, frame, sites, _capacity_mw(settings.wind))
    return DayInputs(
        window=window,
        frame=frame,
        sources=sources,
        settings={
            "prices": {"node": holdings.prices.key.name, "market": holdings.prices.key.market},
            "wind": settings.wind.model_dump(mode="json", include=_WIND_SETTINGS),
            "model": model.as_settings(),
            "quality": settings.quality.model_dump(mode="json"),
        },
        choices=_choices(settings, sources),
        model=model,
        quality=settings.quality,
        site_capacity_mw=sources["wind"]["capacity_mw"] / len(sites),
        synthetic=holdings.synthetic,
    )


def _choices(settings: Settings, sources: dict[str, Any]) -> dict[str, Any]:
    """What the user asked for. Neither new data nor a release with a new setting changes it."""
    own_demand = not sources["demand"]["modelled"]
    tables = {
        name: getattr(settings, name).model_dump(mode="json", include=keys, exclude_defaults=True)
        for name, keys in (("wind", _WIND_SETTINGS), ("model", None), ("quality", None))
    }
    return tables | {
        "prices": [sources["prices"]["node"], sources["prices"]["market"]],
        "datasets": [sources["wind"]["dataset"], sources["demand"]["dataset"]],
        "peak_is_fitted": own_demand and "demand_max_mw" not in settings.model.model_fields_set,
    }


def _capacity_mw(wind: WindSettings) -> float:
    return float(wind.site_capacity_mw * len(wind.sites))


def _fill(slots: pd.DataFrame, window: Window, replayed_year: int | None = None) -> _Aligned:
    known = slots.reindex(window.grid_with_lead_in)
    inside = slice(window.grid[0], None)
    filled = known["partial"].ne(False)  # Absent, or only partly covered.
    return _Aligned(fill_gaps(known["value"])[inside], filled[inside], replayed_year)


def _align_site(site: StoredSeries, window: Window, settings: Settings) -> _Aligned:
    wind, slots = settings.wind, site.slots
    if site.dataset_at(window.grid[0]) == "caiso_actual":
        # Never replayed: its point is to share the prices' hours. Idle turbines draw a little.
        share = (slots["value"] / wind.hub_capacity_mw).clip(0, 1)
        return _fill(slots.assign(value=share * _capacity_mw(wind)), window)
    if wind.source != "imported":  # The site's other years may be from another source.
        slots = slots[pd.DatetimeIndex(slots.index).year == wind.year]
    own = _fill(slots, window)
    gaps = own.filled.mean()
    # A record that lags a little, or that has a hole, is still the window's own.
    if gaps <= settings.quality.max_filled_share or (gaps < 0.5 and spans(slots, window.grid)):
        return own
    year = _year_to_replay(site, wind)
    replayed = _fill(replay(slots, window.grid_with_lead_in, year), window, year)
    return replayed if replayed.filled.mean() < gaps else own


def _year_to_replay(site: StoredSeries, wind: WindSettings) -> int:
    """The year of the settings or, where that is unset and mostly absent, the series' fullest."""
    counts = slots_by_year(site.slots)
    fullest = max(counts, key=lambda year: (counts[year], year))
    if "year" not in wind.model_fields_set:
        return wind.year if 2 * counts.get(wind.year, 0) > counts[fullest] else fullest
    if wind.year not in counts:
        raise InputError(
            f"Wind site {site.key.name} has no data for wind.year = {wind.year}, only for "
            f"{', '.join(map(str, sorted(counts)))}. Set one of those, or import that year."
        )
    return wind.year


def _align_demand(
    stored: StoredSeries | None, window: Window, model: ModelSettings
) -> tuple[_Aligned, Parameters]:
    grid = window.grid
    if stored is None:
        sized = resolve(model, DEFAULT_TIMEZONE)
        demand_mw = uniform_demand_mw(grid, sized.demand_max_mw, sized.seed)
        return _Aligned(pd.Series(demand_mw, grid, float), pd.Series(False, grid)), sized
    demand = _fill(stored.slots, window)
    return demand, resolve(model, DEFAULT_TIMEZONE, fit_demand([], demand.values))


def _sources(
    holdings: Holdings, frame: pd.DataFrame, sites: list[_Aligned], capacity_mw: float
) -> dict[str, Any]:
    middle = frame[SLOT_START.name].iloc[len(frame) // 2]
    datasets = {
        stored.dataset_at(middle.replace(year=site.replayed_year or middle.year, day=15))
        for stored, site in zip(holdings.wind, sites, strict=True)
    }
    wind_dataset = " and ".join(sorted(datasets))
    years = sorted({site.replayed_year for site in sites if site.replayed_year})
    notes = [_SYNTHETIC_NOTE] if holdings.synthetic else []
    if years:
        notes.append(
            f"Wind is replayed from {' and '.join(map(str, years))} by month, day and time, "
            "which removes the link between wind and price."
        )
    if "caiso_actual" in wind_dataset:
        notes.append(
            "Wind is CAISO's measured output for the whole hub, scaled to the plant and capped "
            "at its size. It is hourly and posted a day late, so the last day may be filled until "
            "a later night revises it."
        )
    return {
        "prices": {
            "node": holdings.prices.key.name,
            "market": holdings.prices.key.market,
            "dataset": "synthetic" if holdings.synthetic else holdings.prices.dataset_at(middle),
            "filled_slots": int(frame[PRICE_FILLED.name].sum()),
        },
        "wind": {
            "dataset": "synthetic" if holdings.synthetic else wind_dataset,
            "sites": [site.key.name for site in holdings.wind],
            "capacity_mw": capacity_mw,
            "replayed_year": years[0] if years else None,
            "filled_slots": int(frame[SUPPLY_FILLED.name].sum()),
            "modelled": _WIND_IS_MODELLED.get(wind_dataset),
        },
        "demand": {
            "dataset": "file" if holdings.demand else "uniform",
            "modelled": holdings.demand is None,
            "filled_slots": int(frame["demand_filled"].sum()),
        },
        "notes": [*notes, _PRICING_NOTE],
    }
