"""A window's part of the log of requests, and what the suite needs to know of it by slot."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from driftwind.domain.clock import DAY, SLOT, SLOTS_PER_HOUR
from driftwind.domain.schema import ARRIVAL, DEPARTURE, ENERGY, REQUESTED
from driftwind.domain.window import Window

_DAY_S = DAY.total_seconds()
_LONG_WEEKEND_DAYS = 4.0
_WEEKS_TO_KNOW_A_LOG = 3

FACTS = {
    REQUESTED.name: REQUESTED.meaning,
    "requests_largest_kwh": "The largest of them",
    "requests_needed_kw": "The highest power that one of them needs to be served in its stay",
    "requests_longest_stay_days": "The longest of their stays",
    "requests_inside": "How many requests lie wholly inside the window, in every row",
    "requests_final_quiet_days": "After the last arrival, the time since it. Before it, 0",
    "requests_earlier_quiet_days": "The same, for the silences that an arrival ended",
}


@dataclass(frozen=True)
class WindowRequests:
    requests: pd.DataFrame  # Those that touch the window.
    facts: pd.DataFrame  # `FACTS`, by slot.
    quiet_days: float  # A longer silence is unusual for this log.

    @property
    def demand_mw(self) -> "pd.Series[float]":
        return self.facts[REQUESTED.name] * SLOTS_PER_HOUR / 1000


def place_requests(log: pd.DataFrame, window: Window) -> WindowRequests:
    """Nothing that arrives after the window plays a part, however much is stored."""
    grid = window.grid
    start, end = grid[0], grid[-1] + SLOT
    log = log[log[ARRIVAL.name] < end]
    arrival, departure, energy_kwh = (log[each.name] for each in (ARRIVAL, DEPARTURE, ENERGY))
    stay_hours = ((departure - arrival).dt.total_seconds() / 3600).clip(lower=1 / SLOTS_PER_HOUR)
    each = {
        "requests_largest_kwh": energy_kwh,
        "requests_needed_kw": energy_kwh / stay_hours,
        "requests_longest_stay_days": stay_hours / 24,
    }
    slot = arrival.dt.floor(SLOT)
    facts = pd.DataFrame(each).groupby(slot).max().reindex(grid, fill_value=0.0)
    facts[REQUESTED.name] = energy_kwh.groupby(slot).sum().reindex(grid, fill_value=0.0)
    facts["requests_inside"] = (arrival.between(start, grid[-1]) & (departure <= end)).sum()

    recent = arrival[arrival >= window.with_lead_in.grid[0]]
    latest = recent.groupby(slot).max().reindex(window.with_lead_in.grid).ffill().reindex(grid)
    quiet_days = ((grid + SLOT).to_series(grid) - latest.fillna(start)).dt.total_seconds() / _DAY_S
    is_final = grid >= (slot.max() if len(recent) else start)
    facts["requests_final_quiet_days"] = quiet_days.where(is_final, 0.0)
    facts["requests_earlier_quiet_days"] = quiet_days.where(~is_final, 0.0)
    touching = log[(departure > start) | (arrival >= start)].reset_index(drop=True)
    return WindowRequests(touching, facts[list(FACTS)], _unusual_quiet_days(recent, end))


def _unusual_quiet_days(arrivals: "pd.Series[pd.Timestamp]", end: pd.Timestamp) -> float:
    """Half as long again as the longest silence of a typical week, which may be its weekend."""
    weekly = (arrivals.diff() / DAY).groupby((end - arrivals) // (7 * DAY)).max().dropna()
    least = 1.0 if len(weekly) >= _WEEKS_TO_KNOW_A_LOG else _LONG_WEEKEND_DAYS
    return round(float(np.fmax(least, 1.5 * weekly.median())), 1)
