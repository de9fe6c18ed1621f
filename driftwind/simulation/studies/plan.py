"""What `planner` expects to do on the day after the window."""

from copy import deepcopy
from dataclasses import replace
from itertools import pairwise

import numpy as np

from driftwind.domain.clock import DAY, SLOT, SLOTS_PER_HOUR, day_of, day_start_utc, market_zone
from driftwind.model.bill import total_mwh
from driftwind.model.knowledge import published
from driftwind.model.plant import Plant, new_plant
from driftwind.model.policies.planner import Planner
from driftwind.model.slot_arrays import Floats, SlotArrays, slot_start
from driftwind.records.study_figures import PlanHour
from driftwind.simulation.night import Night

_FUTURES = 12  # The likeliest are enough for an hourly mean.


def study(night: Night) -> tuple[PlanHour, ...]:
    """Run the planner on through each of its own futures, and take the mean.

    Without day-ahead prices there is no plan.
    """
    window, (planner, plant) = night.queue.window, night.queue.finished["planner"]
    assert isinstance(planner, Planner)
    first, zone = len(window), market_zone(window.timezone)
    start = slot_start(window.first_slot + first)
    count = -((start - day_start_utc(day_of(start, zone) + DAY, zone)) // SLOT)
    day_ahead = np.array(published(plant.forecasts, first)[0][:count])
    if first < 2 or np.isnan(day_ahead).all():
        return ()
    futures, longer = (
        planner.futures(plant, first - 1, count),
        _extended(planner, plant, window, count),
    )
    chance = futures.chance.mean(axis=0)
    likeliest = np.argsort(-chance, kind="stable")[:_FUTURES]
    edges = [*range(first, first + count, SLOTS_PER_HOUR), first + count]
    longer.demand_mw[first:] = futures.demand_mw
    runs = []
    for day in likeliest:
        longer.spot[first:], longer.supply_mw[first:] = (
            futures.price[:, day],
            futures.supply_mw[:, day],
        )
        runs.append(_run_hours(deepcopy(planner), longer, edges))
    means = np.average(runs, axis=0, weights=chance[likeliest])
    return tuple(
        PlanHour(
            hour_start_utc=slot_start(window.first_slot + begin),
            day_ahead_usd_per_mwh=_mean_known(day_ahead[begin - first : end - first]),
            buy_below_usd_per_mwh=buy_below,
            expected_purchase_mwh=purchase_mwh,
            expected_backlog_mwh=backlog_mwh,
        )
        for (begin, end), (buy_below, purchase_mwh, backlog_mwh) in zip(
            pairwise(edges), means, strict=True
        )
    )


def _extended(planner: Planner, plant: Plant, window: SlotArrays, count: int) -> Plant:
    """The finished tape, with room for `count` more slots."""
    spot, supply_mw, demand_mw = (
        np.pad(values, (0, count)) for values in (window.spot, window.supply_mw, window.demand_mw)
    )
    padded = replace(window, spot=spot, supply_mw=supply_mw, demand_mw=demand_mw)
    longer = new_plant(padded, planner.parameters)
    longer.backlog[: len(plant.backlog)] = plant.backlog
    longer.arrived[: len(plant.arrived)] = plant.arrived
    return longer


def _run_hours(planner: Planner, plant: Plant, edges: list[int]) -> list[tuple[float, ...]]:
    """For each hour: the price to buy below, the MWh bought, and the backlog at its end."""
    bids = planner.advance_with_bids(plant, edges[0], edges[-1])
    bids -= plant.tariff.adder_usd_per_mwh  # As spot prices, to stand beside the day-ahead ones.
    return [
        (
            bids[(begin + end) // 2 - edges[0]],
            total_mwh(plant.purchase_mw[begin:end]),
            plant.backlog[end] / SLOTS_PER_HOUR,
        )
        for begin, end in pairwise(edges)
    ]


def _mean_known(prices: Floats) -> float | None:
    known = prices[~np.isnan(prices)]
    return float(known.mean()) if len(known) else None
