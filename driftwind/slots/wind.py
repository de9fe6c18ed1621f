"""A window's wind: each site by its own times or replayed, and their sum at the plant's size."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from driftwind.domain.series import StoredSeries
from driftwind.domain.window import Window
from driftwind.errors import InputError
from driftwind.scenario.scenario import Scenario
from driftwind.slots.gaps import Filled, fill_window
from driftwind.slots.replay import replay, slots_by_year
from driftwind.sources import Dataset, dataset_named
from driftwind.sources.settings import WindSettings

ROUNDING = 1.001  # Averages and packed values round a little above a site's size.


@dataclass(frozen=True)
class WindSite:
    name: str
    dataset: Dataset
    stored: Filled = field(repr=False)  # In the MW of the stored series.
    scale: float  # From those to the MW of `size_mw`.
    size_mw: float
    replayed_year: int | None
    replay_was_unasked: bool  # It is a measured series, with nothing in the window.

    @property
    def output_mw(self) -> "pd.Series[float]":
        return self.sized(self.stored.values)

    def sized(self, stored_mw: "pd.Series[float]") -> "pd.Series[float]":
        output_mw = stored_mw * self.scale
        # A region's idle turbines draw a little, and its fleet grows.
        return output_mw.clip(0, self.size_mw) if self.dataset.is_region else output_mw


@dataclass(frozen=True)
class WindPlant:
    sites: tuple[WindSite, ...]  # Empty where there is no generation.
    capacity_mw: float
    grid: pd.DatetimeIndex = field(repr=False)

    @property
    def supply(self) -> Filled:
        if not self.sites:
            return Filled(pd.Series(0.0, self.grid), pd.Series(False, self.grid))
        flags = pd.concat([site.stored.flags for site in self.sites], axis=1).any(axis=1)
        return Filled(self.total_mw([site.stored.values for site in self.sites]), flags)

    @property
    def scale(self) -> float:
        """From the sum of the sites to the plant."""
        return self.capacity_mw / sum(site.size_mw for site in self.sites)

    @property
    def is_replayed(self) -> bool:
        return any(site.replayed_year for site in self.sites)

    @property
    def facts(self) -> pd.DataFrame:
        """What the sum hides, for the suites."""
        site_mw = pd.concat([site.output_mw for site in self.sites] or [self.supply.values], axis=1)
        region = next((site for site in self.sites if site.dataset.is_region), None)
        return pd.DataFrame(
            {
                "supply_lowest_site_mw": site_mw.min(axis=1),
                "supply_highest_site_mw": site_mw.max(axis=1),
                "supply_stands_in": any(site.replay_was_unasked for site in self.sites),
                "supply_region_mw": region.stored.values if region else 0.0,
            }
        )

    def total_mw(self, stored_mw: Sequence["pd.Series[float]"]) -> "pd.Series[float]":
        """The plant's output, from a series of each site."""
        sized = [site.sized(mw) for site, mw in zip(self.sites, stored_mw, strict=True)]
        return pd.concat(sized, axis=1).sum(axis=1, skipna=False) * self.scale


def place_wind(stored: Sequence[StoredSeries], window: Window, scenario: Scenario) -> WindPlant:
    sites = tuple(_place_site(series, window, scenario) for series in stored)
    capacity_mw = scenario.wind.capacity_mw or sum(site.size_mw for site in sites)
    return WindPlant(sites, capacity_mw if sites else 0.0, window.grid)


def _place_site(series: StoredSeries, window: Window, scenario: Scenario) -> WindSite:
    wind, slots, moment = scenario.wind, series.slots, window.grid[len(window.grid) // 2]
    if is_modelled := scenario.sources().wind.dataset.modelled:
        # The site's other years may be from another source.
        slots = slots[pd.DatetimeIndex(slots.index).year == wind.year]
    placed, year = fill_window(slots, window), None
    is_modelled = is_modelled or _is_modelled(series, window)
    if wind.replay is not None:
        replays = wind.replay
    elif is_modelled:
        replays = placed.flags.mean() > scenario.quality.max_filled_share
    else:  # Measured wind that has stopped must face the gate. A region's is there for its hours.
        is_region = dataset_named(series.dataset_at(moment)).is_region
        replays = not is_region and not window.grid.isin(slots.index).any()
    if replays:
        candidate = _year_to_replay(series, wind)
        replayed = fill_window(replay(slots, window.with_lead_in.grid, candidate), window)
        if wind.replay or replayed.flags.mean() < placed.flags.mean():
            placed, year, moment = replayed, candidate, moment.replace(year=candidate, day=15)
    dataset = dataset_named(series.dataset_at(moment))
    stored_mw, size_mw = _sizes_mw(dataset, slots, wind)
    unasked = year is not None and not (wind.replay or is_modelled)
    return WindSite(series.key.name, dataset, placed, size_mw / stored_mw, size_mw, year, unasked)


def _is_modelled(series: StoredSeries, window: Window) -> bool:
    """What it has in the window is modelled or, if it has nothing there, all of it is."""
    start, end = window.grid[0], window.grid[-1]
    inside = [span for span in series.spans if span.start_utc <= end and start < span.end_utc]
    return all(dataset_named(span.dataset).modelled for span in inside or series.spans)


def _sizes_mw(dataset: Dataset, slots: pd.DataFrame, wind: WindSettings) -> tuple[float, float]:
    """The size of what the series measures, and that of the site that it stands for."""
    if dataset.is_region:
        return wind.hub_capacity_mw, wind.site_capacity_mw * len(wind.sites)
    # A file in the data set's layout may hold a larger site of the user's own.
    if dataset.site_mw and slots["value"].max() <= dataset.site_mw * ROUNDING:
        return dataset.site_mw, wind.site_capacity_mw
    return wind.site_capacity_mw, wind.site_capacity_mw


def _year_to_replay(series: StoredSeries, wind: WindSettings) -> int:
    """The year of the settings or, where that is unset and mostly absent, the series' fullest."""
    counts = slots_by_year(series.slots)
    fullest = max(counts, key=lambda year: (counts[year], year))
    if "year" not in wind.model_fields_set:
        return wind.year if 2 * counts.get(wind.year, 0) > counts[fullest] else fullest
    if wind.year not in counts:
        raise InputError(
            f"Wind site {series.key.name} has no data for wind.year = {wind.year}, only for "
            f"{', '.join(map(str, sorted(counts)))}. Set one of those, or import that year."
        )
    return wind.year
