"""Approximate dynamic programming over futures made from recent days."""

from typing import NamedTuple

import numpy as np

from driftwind.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.model.compiled import inline, kernel
from driftwind.model.plant import Plant, serve_in_time
from driftwind.model.policies.analogs import DAYS, forecast, new_signals, observe, typical_price
from driftwind.model.policies.base import Policy
from driftwind.model.policies.learning import TYPICAL_SLOTS, patience_slots, smoothed
from driftwind.model.policies.reserve import CELLS, Singles, cells_worth_more, expected_worth
from driftwind.model.settings import ModelSettings
from driftwind.model.window import Floats, Integers

LONGEST_HORIZON_SLOTS = 60 * SLOTS_PER_HOUR
LONGEST_STEP_SLOTS = 2 * SLOTS_PER_HOUR
# A difference below this share of the typical price is rounding: use the wind, and do not buy.
_TIE = 1e-4


class _Memory(NamedTuple):
    signals: Floats
    typical_demand_mw: Floats  # One number, as is `cell`.
    cell: Floats  # The MW·slots in each cell of `worth`.
    worth: Singles  # Of reserve, after each slot of this hour.
    final: Singles  # Of reserve, at the next plan's horizon.


class Planner(Policy):
    """Each hour, work out what serving early is worth. Buy, and use wind, while it pays."""

    history_slots = DAYS * SLOTS_PER_DAY

    def __init__(self, settings: ModelSettings) -> None:
        super().__init__(settings)
        self._edges = _step_edges(settings.deadline_in_force)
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
    steps, demand_mw = len(edges) - 1, memory.typical_demand_mw[0]
    lengths, middles, due_mw = np.empty(steps, np.int64), np.empty(steps, np.int64), np.empty(steps)
    for step in range(steps):
        lengths[step] = edges[step + 1] - edges[step]
        middles[step] = edges[step] + lengths[step] // 2
        first = t + edges[step] - patience_slots(plant)
        due_mw[step] = _demand(plant, t, first, first + lengths[step], demand_mw) / lengths[step]

    memory.cell[0] = patience_slots(plant) * demand_mw / CELLS
    analogs = forecast(plant, t, memory.signals, middles)
    worth = expected_worth(
        analogs, lengths, due_mw, plant.purchase_max_mw, memory.cell[0], memory.final
    )
    # The next plan ends on this one's values for a day earlier, so each looks a day further.
    day_earlier = 0
    while edges[day_earlier + 1] <= edges[-1] - SLOTS_PER_DAY:
        day_earlier += 1
    for index in range(CELLS):
        memory.final[index] = worth[day_earlier, index]
        for slot in range(SLOTS_PER_HOUR):
            memory.worth[slot, index] = worth[slot, index]


@inline
def _demand(plant: Plant, t: int, first: int, stop: int, typical_mw: float) -> float:
    """The demand of slots `first` up to `stop`: typical before the start, and from slot t on."""
    known_first, known_stop = min(max(first, 0), t), min(max(stop, 0), t)
    known: float = plant.arrived[known_stop] - plant.arrived[known_first]
    return known + (stop - first - (known_stop - known_first)) * typical_mw


@inline
def _choose(plant: Plant, t: int, memory: _Memory) -> tuple[float, float]:
    """The wind to use and the order: the cheaper first, each until reserve is worth its price."""
    price, supply_mw, backlog = plant.price[t], plant.supply_mw[t], plant.backlog[t]
    first_not_due = t + 1 - patience_slots(plant)
    reserve = _demand(plant, t, first_not_due, t, memory.typical_demand_mw[0]) - backlog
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
    if worth[-1] > price:
        return backlog
    return min(max(cells_worth_more(worth, price) * cell - reserve, 0.0), backlog)
