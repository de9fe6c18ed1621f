"""What `planner` may do on the day after the window, in each of its own futures."""

from copy import deepcopy
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from driftwind.domain.clock import (
    DAY,
    SLOT,
    SLOTS_PER_DAY,
    SLOTS_PER_HOUR,
    day_of,
    day_start_utc,
    market_zone,
)
from driftwind.model.knowledge import published
from driftwind.model.plant import Plant, new_plant
from driftwind.model.policies.planner import Planner
from driftwind.model.slot_arrays import Floats, Integers, SlotArrays, slot_start

TAIL = 0.1  # The chance of lying beyond each end of the range.


@dataclass(frozen=True)
class PlannedDay:
    """Arrays are by hour. Those that differ between the futures have a row for each."""

    start_utc: datetime
    day_ahead_usd_per_mwh: Floats  # NaN where it is missing.
    due_mwh: Floats
    chance: Floats  # Of each future.
    buy_below_usd_per_mwh: Floats
    purchase_mwh: Floats
    backlog_mwh: Floats  # At the hour's end.

    def expected(self, by_future: Floats) -> Floats:
        return np.asarray(np.average(by_future, axis=0, weights=self.chance))

    def likely_range(self, by_future: Floats) -> Floats:
        """The low and the high end of an 80% range.

        A new value falls below the k-th of n others with a chance of k / (n + 1), so the
        quantiles of a few futures lie further out than the tails.
        """
        count = 1 / (self.chance**2).sum()  # Kish's effective size of a weighted sample.
        level = max((TAIL * (count + 1) - 0.5) / count, 0.0)
        levels = [level, 1 - level]
        ends = np.quantile(by_future, levels, axis=0, weights=self.chance, method="inverted_cdf")
        return np.asarray(ends)


def next_day(window: SlotArrays, planner: Planner, plant: Plant) -> PlannedDay | None:
    """From a finished run. Without that day's day-ahead prices there is no plan."""
    first, zone = len(window), market_zone(window.timezone)
    start = slot_start(window.first_slot + first)
    count = -((start - day_start_utc(day_of(start, zone) + DAY, zone)) // SLOT)
    day_ahead = np.append(published(plant.forecasts, first)[0], np.full(count, np.nan))[:count]
    if first < 2 or np.isnan(day_ahead).all():
        return None
    futures = planner.futures(plant, first - 1, count)
    longer = new_plant(window.padded(count), planner.parameters)
    longer.backlog[: first + 1], longer.arrived[: first + 1] = plant.backlog, plant.arrived
    longer.demand_mw[first:] = futures.demand_mw
    hours = np.arange(0, count, SLOTS_PER_HOUR)
    ends = np.append(hours[1:], count)
    due_mwh = np.diff(_fallen_due(longer, first, first + ends), prepend=0) / SLOTS_PER_HOUR

    bids, purchases, backlogs = [], [], []
    for future in range(futures.chance.shape[1]):
        longer.spot[first:] = futures.price[:, future]
        longer.supply_mw[first:] = futures.supply_mw[:, future]
        if (its_day := first - (future + 1) * SLOTS_PER_DAY) >= 0:  # It stands on a past day.
            longer.demand_mw[first:] = window.demand_mw[its_day + np.arange(count) % SLOTS_PER_DAY]
        bids.append(deepcopy(planner).advance_with_bids(longer, first, first + count))
        purchases.append(np.add.reduceat(longer.purchase_mw[first:], hours))
        backlogs.append(longer.backlog[first + ends])
    mid_hour_bids = np.array(bids)[:, (hours + ends) // 2]
    return PlannedDay(
        start_utc=start,
        day_ahead_usd_per_mwh=np.array([_mean_known(it) for it in np.split(day_ahead, hours[1:])]),
        due_mwh=due_mwh,
        chance=futures.chance.mean(axis=0),
        # As spot prices, to stand beside the day-ahead ones.
        buy_below_usd_per_mwh=mid_hour_bids - plant.tariff.adder_usd_per_mwh,
        purchase_mwh=np.array(purchases) / SLOTS_PER_HOUR,
        backlog_mwh=np.array(backlogs) / SLOTS_PER_HOUR,
    )


def _fallen_due(plant: Plant, first: int, ends: Integers) -> Floats:
    """What must be served from slot `first` up to each of `ends`, in MW·slots."""
    arrived = np.concatenate([[0], plant.demand_mw.cumsum()])
    served = arrived[first] - plant.backlog[first]
    due: Floats = (arrived[(ends - plant.deadline_slots).clip(min=0)] - served).clip(min=0)
    return due


def _mean_known(prices: Floats) -> float:
    known = prices[~np.isnan(prices)]
    return float(known.mean()) if len(known) else np.nan
