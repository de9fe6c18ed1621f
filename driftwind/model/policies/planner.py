"""Approximate dynamic programming over futures made from recent days."""

from typing import NamedTuple

import numpy as np

from driftwind.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.model.compiled import inline, kernel
from driftwind.model.parameters import Parameters
from driftwind.model.plant import Plant, serve_in_time
from driftwind.model.policies.analogs import DAYS, forecast, new_signals, observe, typical_price
from driftwind.model.policies.base import Policy
from driftwind.model.policies.learning import TYPICAL_SLOTS, patience_slots, smoothed
from driftwind.model.policies.reserve import CELLS, Singles, Store, expected_worth
from driftwind.model.slot_arrays import Floats, Integers, Records

LONGEST_HORIZON_SLOTS = 60 * SLOTS_PER_HOUR
LONGEST_STEP_SLOTS = 2 * SLOTS_PER_HOUR
# A difference below this share of the typical price is rounding: use the wind, and do not buy.
_TIE = 1e-4


class _Memory(NamedTuple):
    signals: Records
    typical_demand_mw: Floats  # One number, as is `cell`.
    cell: Floats  # The MW·slots in each cell of `worth`.
    worth: Singles  # Of reserve, after each slot of this hour.
    final: Singles  # Of reserve, at the next plan's horizon.


class Planner(Policy):
    """Each hour, work out what serving early is worth. Buy, and use wind, while it pays."""

    history_slots = DAYS * SLOTS_PER_DAY

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._edges = _step_edges(parameters.deadline_slots)
        self._memory = _Memory(
            signals=new_signals(),
            typical_demand_mw=np.zeros(1),
            cell=np.zeros(1),
            worth=np.zeros((SLOTS_PER_HOUR, CELLS), np.float32),
            final=np.zeros(CELLS, np.float32),
        )
        self.state.update(self._memory._asdict())

    def advance(self, plant: Plant, start: int, stop: int) -> None:
        _advance(plant, start, stop, self._memory, self._edges)


def _step_edges(deadline_slots: int) -> Integers:
    """The slots ahead at which steps begin: each slot for an hour, then ever further apart."""
    horizon = min(deadline_slots + 6 * SLOTS_PER_HOUR, LONGEST_HORIZON_SLOTS)
    edges = [1]
    while edges[-1] < horizon:
        hours_ahead = (edges[-1] - 1) // SLOTS_PER_HOUR
        edges.append(edges[-1] + min(1 + hours_ahead, LONGEST_STEP_SLOTS))
    return np.array(edges, np.int64)


@kernel
def _advance(plant: Plant, start: int, stop: int, memory: _Memory, edges: Integers) -> None:
    demand_mw = memory.typical_demand_mw
    for t in range(start, stop):
        seen = plant.elapsed + t
        observe(memory.signals, plant.price[t], seen)
        demand_mw[0] = smoothed(demand_mw[0], plant.demand_mw[t], seen, TYPICAL_SLOTS)
        if seen % SLOTS_PER_HOUR == 0 and seen > 0 and demand_mw[0] > plant.dust:
            _plan(plant, t, memory, edges)
        wind_mw, order_mw = _choose(plant, t, memory)
        serve_in_time(plant, t, wind_mw, order_mw)


@inline
def _plan(plant: Plant, t: int, memory: _Memory, edges: Integers) -> None:
    analogs = forecast(plant, t, memory.signals, (edges[:-1] + edges[1:]) // 2)
    store = _store(plant, t, edges, analogs.demand_mw, memory.typical_demand_mw[0])
    worth = expected_worth(analogs, store, plant.purchase_max_mw, memory.final)
    memory.cell[0] = store.cell
    # The next plan ends on this one's values for a day earlier, so each looks a day further.
    day_earlier = 0
    while edges[day_earlier + 1] <= edges[-1] - SLOTS_PER_DAY:
        day_earlier += 1
    for index in range(CELLS):
        memory.final[index] = worth[day_earlier, index]
        for slot in range(SLOTS_PER_HOUR):
            memory.worth[slot, index] = worth[slot, index]


@inline
def _store(plant: Plant, t: int, edges: Integers, expected_mw: Floats, typical_mw: float) -> Store:
    """What falls due and what may be served early, from the demand so far and that expected."""
    steps, patience = len(expected_mw), patience_slots(plant)
    arrived = np.empty(edges[-1] + 1)  # Before each slot, from t on.
    arrived[0] = plant.arrived[t]
    arrived[1] = arrived[0] + plant.demand_mw[t]
    for step in range(steps):
        for lead in range(edges[step], edges[step + 1]):
            arrived[lead + 1] = arrived[lead] + expected_mw[step]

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
    return Store(slots, due / cell, full / cell, cell)


@inline
def _arrived(plant: Plant, t: int, typical_mw: float) -> float:
    """The demand before slot t. A cold start is as if earlier demand had all been served."""
    return float(plant.arrived[max(t, 0)]) + min(t, 0) * typical_mw


@inline
def _choose(plant: Plant, t: int, memory: _Memory) -> tuple[float, float]:
    """The wind to use and the order: the cheaper first, each until reserve is worth its price."""
    price, supply_mw, backlog = plant.price[t], plant.supply_mw[t], plant.backlog[t]
    first_not_due = t + 1 - patience_slots(plant)
    fallen_due = _arrived(plant, first_not_due, memory.typical_demand_mw[0])
    reserve = plant.arrived[t] - backlog - fallen_due
    worth = memory.worth[(plant.elapsed + t) % SLOTS_PER_HOUR]
    tie = _TIE * typical_price(memory.signals)
    wanted_free = _wanted(worth, -tie, memory.cell[0], reserve, backlog)
    wanted_at_price = _wanted(worth, price + tie, memory.cell[0], reserve, backlog)
    if price < 0:
        order_mw = min(wanted_at_price, plant.purchase_max_mw)
        return min(max(wanted_free - order_mw, 0.0), supply_mw), order_mw
    wind_mw = min(wanted_free, supply_mw)
    return wind_mw, max(wanted_at_price - wind_mw, 0.0)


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
