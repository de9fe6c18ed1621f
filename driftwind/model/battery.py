"""A battery behind the meter, run without foresight beside any policy.

The policy decides who is served when. The battery decides where that energy comes from: it stands
in for dear purchases, and fills from spare wind and cheap ones. So every bound on backlog and
delay holds as before. It starts empty, never sells, and takes its whole loss on charging.
Under a demand charge, it never sets a new peak to charge.
"""

from typing import NamedTuple

import numpy as np

from driftwind.domain.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.domain.tariff import Tariff
from driftwind.model.compiled import kernel
from driftwind.model.months import peak_after
from driftwind.model.parameters import Parameters
from driftwind.model.slot_arrays import Floats, Integers, Records, new_records
from driftwind.model.tariff import export_price, purchase_price

_MEMORY_SLOTS = 3 * SLOTS_PER_DAY


class Ratings(NamedTuple):
    capacity: float  # MW·slots that a full battery delivers.
    power_mw: float
    efficiency: float
    purchase_max_mw: float


class Flows(NamedTuple):
    """Per slot, at the meter: purchase + wind used + discharge = served + charge."""

    purchase_mw: Floats
    wind_used_mw: Floats
    battery_charge_mw: Floats
    battery_discharge_mw: Floats
    battery_mwh: Floats  # At the slot's start.


def ratings_of(parameters: Parameters) -> Ratings:
    return Ratings(
        parameters.battery_capacity_mwh * SLOTS_PER_HOUR,
        parameters.battery_power_mw,
        parameters.battery_efficiency,
        parameters.purchase_max_mw,
    )


class _Market(NamedTuple):
    tariff: Tariff
    spot: Floats
    month_slots_left: Integers
    peak_mw: Floats  # One number: that of the month so far.


class Battery:
    def __init__(self, parameters: Parameters, tariff: Tariff) -> None:
        self.ratings, self._tariff = ratings_of(parameters), tariff
        # The charge, then fading sums over recent purchases: their MW, cost and spread in price.
        self.state = new_records("stored", "weight", "paid", "strayed")
        self.month_peak_mw = np.zeros(1)

    def forget_trial_run(self) -> None:
        """Start empty again, with the prices that it has learned."""
        self.state["stored"] = self.month_peak_mw[:] = 0

    def dispatch(
        self,
        spot: Floats,
        month_slots_left: Integers,
        supply_mw: Floats,
        wind_used_mw: Floats,
        purchase_mw: Floats,
    ) -> Flows:
        """The flows of the next slots, given those that the policy would have had alone."""
        flows = Flows(purchase_mw.copy(), wind_used_mw.copy(), *np.zeros((3, len(spot))))
        market = _Market(self._tariff, spot, month_slots_left, self.month_peak_mw)
        _dispatch(self.ratings, self.state, market, supply_mw, flows)
        return flows


@kernel
def _dispatch(
    ratings: Ratings, state: Records, market: _Market, supply_mw: Floats, flows: Flows
) -> None:
    """Value the charge at what recent purchases cost: more when nearly empty, less when full."""
    now, (tariff, spot, month_slots_left, peak_mw) = state[0], market
    stored, weight, paid, strayed = now["stored"], now["weight"], now["paid"], now["strayed"]
    fade = 1 - 1 / _MEMORY_SLOTS
    for t in range(len(spot)):
        price, export = purchase_price(tariff, spot[t]), export_price(tariff, spot[t])
        flows.battery_mwh[t] = stored / SLOTS_PER_HOUR
        needed_mw = flows.purchase_mw[t]
        usual, spread = (paid / weight, strayed / weight) if weight > 0 else (0.0, 0.0)
        worth = usual + spread * (0.5 - stored / ratings.capacity)
        weight = fade * weight + needed_mw
        paid = fade * paid + needed_mw * price
        strayed = fade * strayed + needed_mw * abs(price - usual)

        if needed_mw > 0 and stored > 0 and price > max(worth, 0.0):
            discharge_mw = min(needed_mw, stored, ratings.power_mw)
            flows.battery_discharge_mw[t] = discharge_mw
            flows.purchase_mw[t] -= discharge_mw
            stored -= discharge_mw
            peak_mw[0] = peak_after(peak_mw[0], flows.purchase_mw[t], month_slots_left[t])
            continue
        room_mw = min(ratings.power_mw, (ratings.capacity - stored) / ratings.efficiency)
        fair_price = min(worth, worth * ratings.efficiency)
        limit_mw = peak_mw[0] if tariff.demand_charge_usd_per_mw else ratings.purchase_max_mw
        market_mw = max(limit_mw - needed_mw, 0.0) if price < fair_price else 0.0
        spare_mw = max(supply_mw[t] - flows.wind_used_mw[t], 0.0)
        spare_mw = spare_mw if export <= max(fair_price, 0.0) else 0.0
        charge_mw = min(room_mw, market_mw + spare_mw)
        bought_mw = min(charge_mw, market_mw) if price < 0 else max(charge_mw - spare_mw, 0.0)
        flows.battery_charge_mw[t] = charge_mw
        flows.purchase_mw[t] += bought_mw
        flows.wind_used_mw[t] += charge_mw - bought_mw
        stored = min(stored + charge_mw * ratings.efficiency, ratings.capacity)
        peak_mw[0] = peak_after(peak_mw[0], flows.purchase_mw[t], month_slots_left[t])
    now["stored"], now["weight"], now["paid"], now["strayed"] = stored, weight, paid, strayed
