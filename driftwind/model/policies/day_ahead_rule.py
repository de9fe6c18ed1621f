"""The rule that an analyst would write first: buy in the cheapest day-ahead hours."""

import math

import numpy as np

from driftwind.domain.clock import SLOTS_PER_DAY
from driftwind.model.compiled import inline, kernel
from driftwind.model.knowledge import REACH_SLOTS, day_ahead_price
from driftwind.model.plant import Plant, serve_in_time
from driftwind.model.policies.base import Policy
from driftwind.model.slot_arrays import Floats, Records
from driftwind.model.tariff import purchase_price


class DayAheadRule(Policy):
    """Count the slots of buying that are needed, and bid the dearest of that many cheapest ones.

    It has no tuned constant. What usually comes is the last day's demand, less its wind.
    """

    history_slots = SLOTS_PER_DAY

    def advance(self, plant: Plant, start: int, stop: int) -> None:
        _advance(plant, start, stop, np.empty(REACH_SLOTS))

    def advance_with_bid(self, plant: Plant, t: int) -> float | None:
        self.advance(plant, t, t + 1)
        scratch = np.empty(REACH_SLOTS)
        prices = np.sort(
            prices_ahead(plant.forecasts, plant.spot, t, plant.deadline_slots, scratch)
        )
        is_short = plant.backlog[t] > plant.supply_mw[t]
        if not plant.backlog[t] or (is_short and not len(prices)):
            return None
        count = math.ceil(min(_slots_needed(plant, t, len(prices)), len(prices)))
        if not is_short or count <= 0:
            return 0.0  # It buys only where it is paid to.
        return max(purchase_price(plant.tariff, float(prices[count - 1])), 0.0)


@kernel
def _advance(plant: Plant, start: int, stop: int, scratch: Floats) -> None:
    for t in range(start, stop):
        prices = prices_ahead(plant.forecasts, plant.spot, t, plant.deadline_slots, scratch)
        buys = is_among_cheapest(plant.spot[t], prices, _slots_needed(plant, t, len(prices)))
        order_mw, wind_mw = plant.purchase_max_mw * buys, plant.supply_mw[t]
        if purchase_price(plant.tariff, plant.spot[t]) < 0:
            order_mw = min(plant.backlog[t], plant.purchase_max_mw)
            wind_mw = plant.backlog[t] - order_mw
        serve_in_time(plant, t, wind_mw, order_mw)


@inline
def _slots_needed(plant: Plant, t: int, horizon_slots: int) -> float:
    """At full power, for what waits and what usually comes within the horizon."""
    first, net_mw = max(t + 1 - SLOTS_PER_DAY, 0), 0.0
    for slot in range(first, t + 1):
        net_mw += plant.demand_mw[slot] - plant.supply_mw[slot]
    needed: float = plant.backlog[t] + horizon_slots * net_mw / (t + 1 - first)
    return needed / plant.purchase_max_mw


@kernel
def prices_ahead(forecasts: Records, spot: Floats, t: int, slots: int, scratch: Floats) -> Floats:
    """The published day-ahead prices of `slots` from t on, or else yesterday's spot prices."""
    count = 0
    if math.isnan(day_ahead_price(forecasts, t, t)):
        for cell in range(max(t - SLOTS_PER_DAY, 0), min(t - SLOTS_PER_DAY + slots, t)):
            scratch[count], count = spot[cell], count + 1
    else:
        for cell in range(t, t + min(slots, REACH_SLOTS)):
            scratch[count] = day_ahead_price(forecasts, t, cell)
            count += not math.isnan(scratch[count])
    return scratch[:count]


@kernel
def is_among_cheapest(price: float, prices: Floats, slots_needed: float) -> bool:
    """Whether it is at most the dearest of the cheapest `slots_needed`. With no prices, it is."""
    cheaper = 0
    for other in prices:
        cheaper += other < price
    return cheaper < min(slots_needed, len(prices)) or not len(prices)
