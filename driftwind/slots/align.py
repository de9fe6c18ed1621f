"""From a scenario's stored series to one day's inputs."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import pandas as pd

from driftwind.domain.clock import day_of
from driftwind.domain.inputs import (
    DEMAND,
    FORECASTS,
    MEASUREMENTS,
    PRICES,
    WIND,
    InputSeries,
    Measurement,
)
from driftwind.domain.schema import ARRIVAL, SLOT_START
from driftwind.domain.series import REQUESTS_KEY, SeriesKey, StoredSeries
from driftwind.domain.window import Window
from driftwind.model.parameters import Parameters
from driftwind.records.origins import (
    NO_WIND,
    DemandOrigin,
    ForecastOrigin,
    Origins,
    PriceOrigin,
    WindOrigin,
)
from driftwind.scenario.scenario import Scenario
from driftwind.scenario.sizing import fit_demand
from driftwind.slots.demand import uniform_demand_mw
from driftwind.slots.gaps import Filled, fill_window
from driftwind.slots.inputs import DataEnd, DayInputs
from driftwind.slots.requests import place_requests
from driftwind.slots.wind import WindPlant, place_wind
from driftwind.sources import dataset_named


@dataclass(frozen=True)
class ScenarioSeries:
    """What the home holds of a scenario's inputs, read once for all the days of a run."""

    scenario: Scenario
    stored: Mapping[InputSeries, tuple[StoredSeries, ...]]  # Empty for a forecast that is absent.
    synthetic: bool
    requests: pd.DataFrame | None = None  # The whole log, where the scenario serves one.


def align(series: ScenarioSeries, day: date) -> DayInputs:
    scenario, stored = series.scenario, series.stored
    window = scenario.window_ending(day)
    wind = place_wind(stored.get(WIND, ()), window, scenario)
    placed = {WIND: wind.supply} | {
        declared: fill_window(stored[declared][0].slots, window)
        for declared in MEASUREMENTS
        if declared in stored and declared != WIND
    }
    fit = None
    if DEMAND in stored:
        lead_in = window.with_lead_in.grid[: -len(window.grid)]
        fit = fit_demand(stored[DEMAND][0].slots["value"].reindex(lead_in), placed[DEMAND].values)
    log = None if series.requests is None else place_requests(series.requests, window)
    parameters = scenario.parameters(fit, float(log.demand_mw.mean()) if log else 0)
    if log:
        placed[DEMAND] = Filled(log.demand_mw, pd.Series(False, window.grid))
    elif DEMAND not in stored:
        placed[DEMAND] = _modelled_demand(window, parameters)

    forecasts = _forecasts(stored, window, wind)
    columns = {each.column.name: placed[each].values for each in MEASUREMENTS}
    flags = {each.filled.name: placed[each].flags for each in MEASUREMENTS}
    return DayInputs(
        scenario=scenario,
        window=window,
        frame=pd.DataFrame({**columns, **flags}).join(forecasts).reset_index(),
        next_day=forecasts[len(window.grid) :].reset_index(),
        wind=wind,
        log=log,
        origins=_origins(series, window, placed, wind, forecasts, parameters),
        demand_fit=fit,
        parameters=parameters,
        synthetic=series.synthetic,
        ended=_ended(series, window, wind),
    )


def _ended(series: ScenarioSeries, window: Window, wind: WindPlant) -> tuple[DataEnd, ...]:
    replayed = {SeriesKey("wind", site.name) for site in wind.sites if site.replayed_year}
    last_moments = {
        each.key: each.slots.index[-1]
        for declared in MEASUREMENTS
        for each in series.stored.get(declared, ())
        if each.key not in replayed
    }
    if series.requests is not None:
        last_moments[REQUESTS_KEY] = series.requests[ARRIVAL.name].max()
    ends = (DataEnd(key, day_of(moment, window.zone)) for key, moment in last_moments.items())
    return tuple(end for end in ends if end.day < window.last_day)


def _modelled_demand(window: Window, parameters: Parameters) -> Filled:
    demand_mw = uniform_demand_mw(window.grid, parameters.demand_max_mw, parameters.seed)
    return Filled(pd.Series(demand_mw, window.grid, float), pd.Series(False, window.grid))


def _forecasts(
    stored: Mapping[InputSeries, tuple[StoredSeries, ...]], window: Window, wind: WindPlant
) -> pd.DataFrame:
    """Through the next day and no further, however much is stored."""
    table = pd.DataFrame(index=window.grid.append(window.next_day.grid).rename(SLOT_START.name))
    for declared in FORECASTS:
        # A forecast of this year's wind says nothing about a replayed one.
        if declared not in stored or (declared.of == WIND and wind.is_replayed):
            continue
        parts = [each.slots["value"].reindex(table.index) for each in stored[declared]]
        if parts and declared.of == WIND:
            parts = [wind.total_mw(parts)]
        table[declared.column.name] = parts[0] if parts else float("nan")
        if not declared.can_be_negative:  # Forecasts of idle turbines dip below zero, as they do.
            table[declared.column.name] = table[declared.column.name].clip(lower=0)
    return table


def _origins(
    series: ScenarioSeries,
    window: Window,
    placed: Mapping[Measurement, Filled],
    wind: WindPlant,
    forecasts: pd.DataFrame,
    parameters: Parameters,
) -> Origins:
    stored, middle = series.stored, window.grid[len(window.grid) // 2]
    filled = {declared: int(each.flags.sum()) for declared, each in placed.items()}

    def dataset(declared: InputSeries) -> str:
        return "synthetic" if series.synthetic else stored[declared][0].dataset_at(middle)

    def other_timezone(declared: InputSeries) -> str | None:
        timezone = dataset_named(dataset(declared)).timezone if stored[declared] else None
        return None if timezone == window.zone.key else timezone

    demand = "file" if DEMAND in stored else series.scenario.demand.source or "uniform"
    return Origins(
        prices=PriceOrigin(
            node=stored[PRICES][0].key.name,
            market=stored[PRICES][0].key.market,
            dataset=dataset(PRICES),
            filled_slots=filled[PRICES],
        ),
        wind=_wind_origin(wind, placed[WIND], series.synthetic),
        demand=DemandOrigin(
            dataset=demand,
            modelled=demand == "uniform",
            filled_slots=filled[DEMAND],
            fitted_in_hindsight=parameters.in_hindsight,
        ),
        forecasts={
            declared.name: ForecastOrigin(
                dataset=dataset(declared) if stored[declared] else None,
                missing_slots=int(forecasts[declared.column.name][: len(window.grid)].isna().sum()),
                timezone=other_timezone(declared),
            )
            for declared in FORECASTS
            if declared.column.name in forecasts
        },
    )


def _wind_origin(wind: WindPlant, supply: Filled, synthetic: bool) -> WindOrigin:
    datasets = {"synthetic" if synthetic else site.dataset.name for site in wind.sites}
    natures = {site.dataset.modelled for site in wind.sites}
    stored_size_mw = sum(site.size_mw / site.scale for site in wind.sites)
    peak_mw = supply.values.max()
    return WindOrigin(
        dataset=" and ".join(sorted(datasets)) or NO_WIND,
        filled_slots=int(supply.flags.sum()),
        sites=tuple(site.name for site in wind.sites),
        capacity_mw=wind.capacity_mw,
        replayed_year=min(filter(None, (site.replayed_year for site in wind.sites)), default=None),
        modelled=natures.pop() if len(natures) == 1 else None,
        scale=wind.capacity_mw / stored_size_mw if wind.sites else 1,
        peak_mw=None if pd.isna(peak_mw) else peak_mw,
    )
