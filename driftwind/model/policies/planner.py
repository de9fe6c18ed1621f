"""Approximate dynamic programming over futures made from recent days."""

from typing import NamedTuple

import numpy as np

from driftwind.domain.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.model.compiled import inline, kernel
from driftwind.model.customers import NO_SHOP, Shop, sell_slot
from driftwind.model.parameters import Parameters
from driftwind.model.plant import Plant, serve_in_time
from driftwind.model.policies.analogs import (
    Analogs,
    forecast,
    new_signals,
    observe,
    typical_price,
)
from driftwind.model.policies.base import Policy
from driftwind.model.policies.day_ahead import bend, last_published
from driftwind.model.policies.late_prices import LatePrices
from driftwind.model.policies.learning import TYPICAL_SLOTS, patience_slots, smoothed
from driftwind.model.policies.past_days import DAYS, PastDays, catch_up, new_past_days
from driftwind.model.policies.peak_cap import (
    cap_and_least_mw,
    new_peaks,
    note_purchase,
    shortfall_price,
)
from driftwind.model.policies.reserve import BOUNDLESS, CELLS, Singles, Steps, expected_worth
from driftwind.model.policies.storms import brace
from driftwind.model.policies.trust import MARK_SLOTS, Trust, learn, new_trust
from driftwind.model.slot_arrays import Floats, Integers, Records
from driftwind.model.tariff import export_price, purchase_price

LONGEST_HORIZON_SLOTS = 60 * SLOTS_PER_HOUR
LONGEST_STEP_SLOTS = 2 * SLOTS_PER_HOUR
# A new request need not be served as soon as the oldest, nor can it wait for an empty queue.
# It costs what reserve would be worth once this share of the backlog were served.
NEWCOMER_SHARE = 0.25
# A price within this share of the typical price of what reserve is worth is a close call.
# Further off, a new plan would seldom change the choice.
CLOSE_CALL = 0.15
# A difference below this share of the typical price is rounding: use the wind, and do not buy.
_TIE = 1e-4
_NO_BIDS = np.empty(0)


class Memory(NamedTuple):
    signals: Records
    typical_demand_mw: Floats  # One number, as is `cell`.
    cell: Floats  # The MW·slots in each cell of `worth`.
    worth: Singles  # Of reserve, after each slot of the hour ahead, in a ring.
    final: Singles  # Of reserve, at the next plan's horizon.
    peaks: Records  # In use under a demand charge.


class Planner(Policy):
    """Work out what serving early is worth. Buy, and use wind, while it pays.

    It plans each hour. While it knows day-ahead prices, a close call makes it plan between.
    """

    history_slots = (DAYS + 1) * SLOTS_PER_DAY + SLOTS_PER_HOUR
    optional_state = (*Trust._fields, "peaks")

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._edges = _step_edges(parameters.deadline_slots)
        self.memory = Memory(
            signals=new_signals(),
            typical_demand_mw=np.zeros(1),
            cell=np.zeros(1),
            worth=np.zeros((SLOTS_PER_HOUR, CELLS), np.float32),
            final=np.zeros(CELLS, np.float32),
            peaks=new_peaks(),
        )
        self._trust, self._late_prices = new_trust(), LatePrices()
        self.state.update(self.memory._asdict() | self._trust._asdict())

    def advance(self, plant: Plant, start: int, stop: int) -> None:
        self._run(plant, start, stop, NO_SHOP)

    def advance_with_bids(self, plant: Plant, start: int, stop: int) -> Floats:
        """Also gives what it would pay in each slot, once the wind is used."""
        bids = np.empty(stop - start)
        self._run(plant, start, stop, NO_SHOP, bids)
        return bids

    def advance_with_bid(self, plant: Plant, t: int) -> float | None:
        self.advance(plant, t, t + 1)
        is_capped_at_zero = plant.tariff.demand_charge_usd_per_mw and not any(self.memory.peaks[0])
        return None if is_capped_at_zero or not plant.backlog[t] else _bid(plant, t, self.memory)

    def forget_trial_run(self) -> None:
        self.memory.peaks["so_far_mw"] = 0

    def _run(
        self, plant: Plant, start: int, stop: int, shop: Shop, bids: Floats = _NO_BIDS
    ) -> None:
        spot = plant.spot
        if self.parameters.price_delay_slots:
            plant = self._late_prices.on(plant, start, stop)
        _advance(plant, start, stop, self.memory, self._trust, self._edges, shop, spot, bids)

    def futures(self, plant: Plant, t: int, count: int) -> Analogs:
        """Those of the next `count` slots, where t is the last that was run."""
        past, leads = new_past_days(t, t + 1), np.arange(1, count + 1)
        return _futures(plant, past, t, self.memory, self._trust, leads)


def _step_edges(deadline_slots: int) -> Integers:
    """The slots ahead at which steps begin: each slot for an hour, then ever further apart."""
    horizon = min(deadline_slots + 6 * SLOTS_PER_HOUR, LONGEST_HORIZON_SLOTS)
    edges = [1]
    while edges[-1] < horizon:
        hours_ahead = (edges[-1] - 1) // SLOTS_PER_HOUR
        edges.append(edges[-1] + min(1 + hours_ahead, LONGEST_STEP_SLOTS))
    return np.array(edges, np.int64)


@kernel
def _advance(
    plant: Plant,
    start: int,
    stop: int,
    memory: Memory,
    trust: Trust,
    edges: Integers,
    shop: Shop,
    spot: Floats,
    bids: Floats,
) -> None:
    """One kernel serves `planned_pricing` too, since a second would double the compiling.

    Customers compare its offers with `spot`, whatever the planner takes the price to be.
    """
    demand_mw, past = memory.typical_demand_mw, new_past_days(start, stop)
    peaks_cost = plant.tariff.demand_charge_usd_per_mw > 0
    for t in range(start, stop):
        if len(shop.offers):
            sell_slot(shop, plant, t, spot[t], marginal_cost(plant, t, memory))
        seen = plant.elapsed + t
        observe(memory.signals, plant.spot[t], seen)
        demand_mw[0] = smoothed(demand_mw[0], plant.demand_mw[t], seen, TYPICAL_SLOTS)
        if len(plant.forecasts):
            learn(trust, plant, t, typical_price(memory.signals))
        cap_mw, least_mw = plant.purchase_max_mw, 0.0
        if peaks_cost:
            cap_mw, least_mw = cap_and_least_mw(plant, t, memory.peaks)
        if _time_to_plan(plant, t, memory) and demand_mw[0] > plant.dust:
            _plan(plant, past, t, memory, trust, edges, cap_mw)
        if len(bids):
            reserve = _reserve(plant, t, memory) + min(plant.supply_mw[t], plant.backlog[t])
            bids[t - start] = _worth_at(memory, seen, reserve)
        wind_mw, order_mw = _choose(plant, t, memory, cap_mw, least_mw)
        serve_in_time(plant, t, wind_mw, order_mw)
        if peaks_cost:
            note_purchase(plant, t, memory.peaks)


@kernel
def marginal_cost(plant: Plant, t: int, memory: Memory) -> float:
    """Of a MWh requested in slot t, by the plan of the slot before."""
    reserve = _reserve(plant, t, memory) + NEWCOMER_SHARE * plant.backlog[t]
    return _worth_at(memory, plant.elapsed + t - 1, reserve)


@kernel
def _bid(plant: Plant, t: int, memory: Memory) -> float:
    """The purchase price below which `_choose` orders anything in slot t."""
    seen, reserve = plant.elapsed + t, _reserve(plant, t, memory)
    tie = _TIE * typical_price(memory.signals)
    in_place_of_wind = min(_worth_at(memory, seen, reserve) - tie, 0.0)
    if plant.backlog[t] <= plant.supply_mw[t]:
        return in_place_of_wind
    return max(_worth_at(memory, seen, reserve + plant.supply_mw[t]) - tie, in_place_of_wind)


@inline
def _time_to_plan(plant: Plant, t: int, memory: Memory) -> bool:
    seen = plant.elapsed + t
    if seen == 0 or seen % MARK_SLOTS:
        return False
    if seen % SLOTS_PER_HOUR == 0:
        return True
    price = purchase_price(plant.tariff, plant.spot[t])
    margin = price - _worth_at(memory, seen, _reserve(plant, t, memory))
    is_close: bool = abs(margin) <= CLOSE_CALL * typical_price(memory.signals)
    return is_close and last_published(plant.forecasts, t) > t


@inline
def _futures(
    plant: Plant, past: PastDays, t: int, memory: Memory, trust: Trust, leads: Integers
) -> Analogs:
    last = last_published(plant.forecasts, t)
    catch_up(past, plant, t, last)
    analogs = forecast(plant, past, t, memory.signals, leads)
    if len(plant.forecasts):
        bend(analogs, plant, past, t, last, leads, trust, typical_price(memory.signals))
    brace(analogs, plant, t, typical_price(memory.signals))
    return analogs


@inline
def _plan(
    plant: Plant,
    past: PastDays,
    t: int,
    memory: Memory,
    trust: Trust,
    edges: Integers,
    cap_mw: float,
) -> None:
    analogs = _futures(plant, past, t, memory, trust, (edges[:-1] + edges[1:]) // 2)
    steps = _steps(plant, t, edges, analogs.demand_mw, memory.typical_demand_mw[0])
    shortfall = BOUNDLESS
    if plant.tariff.demand_charge_usd_per_mw:
        shortfall = shortfall_price(plant, typical_price(memory.signals))
    worth = expected_worth(analogs, steps, plant.tariff, cap_mw, shortfall, memory.final)
    memory.cell[0] = steps.cell
    # The next plan ends on this one's values for a day earlier, so each looks a day further.
    day_earlier = 0
    while edges[day_earlier + 1] <= edges[-1] - SLOTS_PER_DAY:
        day_earlier += 1
    for cell in range(CELLS):
        memory.final[cell] = worth[day_earlier, cell]
    for slot in range(SLOTS_PER_HOUR):
        place = (plant.elapsed + t + slot) % SLOTS_PER_HOUR
        for cell in range(CELLS):
            memory.worth[place, cell] = worth[slot, cell]


@inline
def _steps(plant: Plant, t: int, edges: Integers, expected_mw: Floats, typical_mw: float) -> Steps:
    """What falls due and what may be served early, from the demand so far and that expected."""
    steps, patience = len(expected_mw), patience_slots(plant)
    arrived = np.empty(edges[-1] + 1)  # Before each slot, from t on.
    arrived[0] = plant.arrived[t]
    arrived[1] = so_far = arrived[0] + plant.demand_mw[t]
    for step in range(steps):
        step_mw = expected_mw[step]
        for lead in range(edges[step], edges[step + 1]):
            arrived[lead + 1] = so_far = so_far + step_mw

    fallen_due = np.empty(steps + 1)  # Before each step.
    for step, edge in enumerate(edges):
        lead = edge - patience
        fallen_due[step] = arrived[lead] if lead > 0 else _arrived(plant, t + lead, typical_mw)

    slots, due, full = np.empty(steps, np.int64), np.empty(steps), np.empty(steps)
    size = patience * typical_mw
    for step in range(steps):
        slots[step] = edges[step + 1] - edges[step]
        due[step] = fallen_due[step + 1] - fallen_due[step]
        full[step] = arrived[edges[step + 1]] - fallen_due[step + 1]
        size = max(size, full[step])
    cell = size / CELLS
    return Steps(slots, due / cell, full / cell, cell)


@inline
def _arrived(plant: Plant, t: int, typical_mw: float) -> float:
    """The demand before slot t. A cold start is as if earlier demand had all been served."""
    return float(plant.arrived[max(t, 0)]) + min(t, 0) * typical_mw


@inline
def _reserve(plant: Plant, t: int, memory: Memory) -> float:
    """The demand served ahead of its deadline, if nothing is served in slot t."""
    fallen_due = _arrived(plant, t + 1 - patience_slots(plant), memory.typical_demand_mw[0])
    return float(plant.arrived[t] - plant.backlog[t]) - fallen_due


@inline
def _worth_at(memory: Memory, seen: int, reserve: float) -> float:
    """Of one more MWh of reserve after that slot. Before the first plan it is 0."""
    worth, cell = memory.worth[seen % SLOTS_PER_HOUR], memory.cell[0]
    place = min(max(reserve / cell - 0.5, 0.0), CELLS - 1.0) if cell else 0.0
    index = min(int(place), CELLS - 2)
    return float(worth[index] + (place - index) * (worth[index + 1] - worth[index]))


@inline
def _choose(
    plant: Plant, t: int, memory: Memory, cap_mw: float, least_mw: float
) -> tuple[float, float]:
    """The wind to use and the order: the cheaper first, each until reserve is worth its price."""
    spot, supply_mw, backlog = plant.spot[t], plant.supply_mw[t], plant.backlog[t]
    price, wind_price = purchase_price(plant.tariff, spot), export_price(plant.tariff, spot)
    reserve = _reserve(plant, t, memory)
    worth = memory.worth[(plant.elapsed + t) % SLOTS_PER_HOUR]
    tie = _TIE * typical_price(memory.signals)
    wanted_of_wind = _wanted(worth, wind_price - tie, memory.cell[0], reserve, backlog)
    wanted_at_price = _wanted(worth, price + tie, memory.cell[0], reserve, backlog)
    wanted_of_wind, wanted_at_price = max(wanted_of_wind, least_mw), max(wanted_at_price, least_mw)
    if price < wind_price:
        order_mw = min(wanted_at_price, cap_mw)
        return min(max(wanted_of_wind - order_mw, 0.0), supply_mw), order_mw
    wind_mw = min(wanted_of_wind, supply_mw)
    return wind_mw, min(max(wanted_at_price - wind_mw, 0.0), cap_mw)


@inline
def _wanted(worth: Singles, price: float, cell: float, reserve: float, backlog: float) -> float:
    """The part of the backlog that is worth serving now at `price`."""
    if worth[0] <= price:
        return 0.0
    for index in range(1, CELLS):
        above, below = worth[index - 1], worth[index]
        if below <= price:
            cells: float = index - 0.5 + (above - price) / (above - below)
            return min(max(cells * cell - reserve, 0.0), backlog)
    return backlog
