"""The plant: it owns the queue and the limits, and records what was served.

Energy is counted in MW·slots, a sixth of a MWh, so that a queue and a power compare directly.
"""

from typing import NamedTuple

import numpy as np

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.domain.tariff import Tariff
from driftwind.model.bill import Bill
from driftwind.model.compiled import inline, kernel
from driftwind.model.knowledge import forecast_tape, newest_prices
from driftwind.model.parameters import Parameters
from driftwind.model.slot_arrays import Floats, Integers, Records, SlotArrays
from driftwind.model.tariff import purchase_price


class Plant(NamedTuple):
    """A tape with a cell for each slot. At slot t, a policy may read up to cell t.

    A live controller drops old cells, so `elapsed + t`, not t, counts slots since the start.
    """

    spot: Floats  # The newest price that is known. The bill uses the slot's own.
    supply_mw: Floats
    demand_mw: Floats
    week_slot: Integers  # On the market's clock; 0 is Monday 00:00.
    month_slots_left: Integers  # This one included.
    forecasts: Records  # Reaches past cell t: see `knowledge`.
    backlog: Floats  # Q at the start of each slot, and after the last.
    arrived: Floats  # All demand before each slot, and after the last.
    wind_used_mw: Floats
    purchase_mw: Floats
    first_slot: int  # Cell 0, in slots since 1970.
    elapsed: int  # Slots run before cell 0.
    deadline_slots: int
    purchase_max_mw: float
    tariff: Tariff
    dust: float  # A mean demand below this is too small to learn from.


def new_plant(window: SlotArrays, parameters: Parameters) -> Plant:
    """An empty queue at the start of the window."""
    slots = len(window)
    return Plant(
        spot=newest_prices(window.spot, parameters.price_delay_slots),
        supply_mw=window.supply_mw,
        demand_mw=window.demand_mw.copy(),  # `pricing` writes its own.
        week_slot=window.week_slot,
        month_slots_left=window.months.slots_left,
        forecasts=forecast_tape(window),
        backlog=np.zeros(slots + 1),
        arrived=np.zeros(slots + 1),
        wind_used_mw=np.zeros(slots),
        purchase_mw=np.zeros(slots),
        first_slot=window.first_slot,
        elapsed=0,
        deadline_slots=parameters.deadline_slots,
        purchase_max_mw=parameters.purchase_max_mw,
        tariff=window.tariff,
        dust=parameters.size_mw * 1e-9,
    )


def bill_of(plant: Plant, window: SlotArrays, offers: Floats | None = None) -> Bill:
    """Of a finished run, for trials that need no other figure."""
    left_mwh = float(plant.backlog[-1]) / SLOTS_PER_HOUR
    return Bill(window, plant.purchase_mw, plant.wind_used_mw, plant.demand_mw, left_mwh, offers)


@inline
def rounding(arrived: float) -> float:
    """Against a running total of `arrived`, less than this is rounding error, not demand."""
    return arrived * 1e-12


@inline
def unserved(backlog: float, wind_mw: float, order_mw: float) -> float:
    """What is left of the queue before new demand joins it: equation (1)."""
    return max(backlog - wind_mw - order_mw, 0.0)


@inline
def bought(backlog: float, wind_mw: float, order_mw: float) -> float:
    """The part of an order that the queue needs: the paper's x̃, its misprinted min mended."""
    return min(order_mw, max(backlog - wind_mw, 0.0))


@inline
def serve(plant: Plant, t: int, backlog: float, wind_mw: float, order_mw: float) -> float:
    """Serve the queue from the wind on offer, then from the order, and admit slot t's demand.

    Takes `plant.backlog[t]` and returns the next, so that a loop can keep it in a register.
    """
    demand_mw: float = plant.demand_mw[t]
    after = unserved(backlog, wind_mw, order_mw) + demand_mw
    plant.wind_used_mw[t] = min(wind_mw, backlog)
    plant.purchase_mw[t] = bought(backlog, wind_mw, order_mw)
    plant.arrived[t + 1] = plant.arrived[t] + demand_mw
    plant.backlog[t + 1] = after
    return after


@inline
def waiting_at_least(plant: Plant, t: int, age_slots: int) -> float:
    """The backlog whose delay would be `age_slots` (1 or more) or longer if served in slot t."""
    younger = plant.arrived[t] - plant.arrived[max(t + 1 - age_slots, 0)]
    older: float = plant.backlog[t] - younger
    return older if older > rounding(plant.arrived[t]) / 2 else 0.0


@inline
def due(plant: Plant, t: int) -> float:
    """What must be served in slot t to keep the deadline."""
    return waiting_at_least(plant, t, plant.deadline_slots)


@inline
def serve_in_time(plant: Plant, t: int, wind_mw: float, order_mw: float) -> None:
    """`serve` behind the deadline guard: whatever falls due is served, within the limits.

    A shortfall comes from unused wind or from the market, whichever is cheaper.
    """
    wind_mw, order_mw = min(wind_mw, plant.supply_mw[t]), min(order_mw, plant.purchase_max_mw)
    due_mw = due(plant, t)
    if wind_mw + order_mw < due_mw:
        peaks_cost = plant.tariff.demand_charge_usd_per_mw > 0
        if purchase_price(plant.tariff, plant.spot[t]) < 0 and not peaks_cost:
            order_mw = min(due_mw - wind_mw, plant.purchase_max_mw)
        wind_mw = max(wind_mw, min(due_mw - order_mw, plant.supply_mw[t]))
        order_mw = max(order_mw, min(due_mw - wind_mw, plant.purchase_max_mw))
    serve(plant, t, plant.backlog[t], wind_mw, order_mw)


@kernel
def follow(plant: Plant, start: int, wind_mw: Floats, order_mw: Floats) -> None:
    """Carry out a schedule from slot `start`, behind the deadline guard."""
    for step in range(len(order_mw)):
        serve_in_time(plant, start + step, wind_mw[step], order_mw[step])
