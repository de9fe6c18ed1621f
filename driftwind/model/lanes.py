"""The paper's rule at many settings at once, one to a lane of the processor's vector unit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from driftwind.model.compiled import kernel
from driftwind.model.plant import Plant, bought, rounding, unserved
from driftwind.model.policies.lyapunov import clipped, next_virtual, order
from driftwind.model.slot_arrays import Floats, Integers
from driftwind.model.tariff import purchase_price, slot_cost


class Totals(NamedTuple):
    """One entry for each lane, with energy in MW·slots."""

    cost: Floats
    final_backlog: Floats
    mean_delay_slots: Floats
    longest_slots: Integers
    # The record wait may be that of demand still waiting, which has no delay yet.
    longest_unsure: NDArray[np.bool_]


def run_lanes(plant: Plant, billed: Floats, settings: Floats, price_cap: float) -> Totals:
    """Totals of `lyapunov` at the `billed` spot prices. The plant is only read.

    `settings` has a column for each lane: its V, its ε and its purchase limit.
    """
    arrived = np.concatenate([[0], np.cumsum(plant.demand_mw)])
    cost, backlog, waited, longest = _run(plant, billed, arrived, settings, price_cap)
    # Little's law: the queue summed over time is the sum of all waits, unfinished ones included.
    slots, served = len(plant.spot), arrived[-1] - backlog
    noise = rounding(arrived[-1])
    oldest = np.searchsorted(arrived[1:], served + noise, side="right").clip(max=slots - 1)
    waits_from = np.cumsum(plant.demand_mw[::-1] * np.arange(slots))[::-1]
    waited -= waits_from[oldest] - (served - arrived[oldest]) * (slots - 1 - oldest)
    anyone = served > noise
    mean_delay = np.where(anyone, waited, 0) / np.where(anyone, served, 1)
    return Totals(cost, backlog, mean_delay, longest, slots - oldest >= longest)


@kernel
def _run(
    plant: Plant, billed: Floats, arrived: Floats, settings: Floats, price_cap: float
) -> tuple[Floats, Floats, Floats, Integers]:
    v, epsilon, limit_mw = settings[0], settings[1], settings[2]
    lanes, tariff = len(v), plant.tariff
    backlogs, virtuals = np.zeros(lanes), np.zeros(lanes)
    cost, waited, left = np.zeros(lanes), np.zeros(lanes), np.zeros(lanes)
    longest = np.ones(lanes, np.int64)
    for t in range(len(plant.spot)):
        spot, wind_mw, demand_mw = billed[t], plant.supply_mw[t], plant.demand_mw[t]
        seen_price = clipped(purchase_price(tariff, plant.spot[t]), price_cap)
        for lane in range(lanes):
            backlog = backlogs[lane]
            order_mw = order(backlog, virtuals[lane], v[lane] * seen_price, limit_mw[lane])
            virtuals[lane] = next_virtual(virtuals[lane], backlog, wind_mw, order_mw, epsilon[lane])
            purchase_mw, spare_mw = bought(backlog, wind_mw, order_mw), max(wind_mw - backlog, 0.0)
            cost[lane] += slot_cost(tariff, spot, purchase_mw, spare_mw)
            waited[lane] += backlog
            left[lane] = unserved(backlog, wind_mw, order_mw)
            backlogs[lane] = left[lane] + demand_mw
        for lane in range(lanes):
            # A wait grows by a slot at a time, so only demand as old as the record can break it.
            younger = arrived[t] - arrived[np.uint64(max(t + 1 - longest[lane], 0))]
            longest[lane] += left[lane] > younger + rounding(arrived[t])
    return cost, backlogs, waited, longest
