"""What it is worth to serve demand before it falls due.

The reserve is the demand that has been served ahead of its deadline. It acts as a store: wind and
purchases fill it, demand that falls due drains it, and it is full when no one is waiting. The
least expected cost is convex in the reserve, so its slope says all: `worth[cell]` is the $/MWh
that one more unit saves, in each of `CELLS` equal parts of the store. It falls from cell to cell.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.model.compiled import inline, kernel
from driftwind.model.policies.analogs import Analogs
from driftwind.model.slot_arrays import Floats, Integers
from driftwind.model.vectors import WIDTH, Vector, least, load, most, store, where

Singles = NDArray[np.float32]  # Twice as many fit in a vector register.

CELLS = WIDTH
# The mean time for which the future keeps to one analog. This is all the foresight assumed.
ANALOG_SLOTS = 6 * SLOTS_PER_HOUR

_BOUNDLESS = 1e30  # Finite, so that a weight of zero removes it.
_CELL, _NOTHING = np.arange(CELLS, dtype=np.float32), np.zeros(CELLS, np.float32)
# The rows of a step's offers, which have a column for each analog.
_CHEAP, _DEAR, _ONE_PART, _BOTH_PART, _ONE_ROOM, _BOTH_ROOM, _CHANCE = range(_OFFER_ROWS := 7)


class Steps(NamedTuple):
    """What the steps ahead do to the reserve. Amounts are in cells."""

    slots: Integers  # The length of each step.
    due: Floats  # In each step.
    full: Floats  # The reserve at which no one waits, after each step.
    cell: float  # MW·slots.


@kernel
def expected_worth(
    analogs: Analogs, steps: Steps, purchase_max_mw: float, final: Singles
) -> Singles:
    """The worth of reserve as each step begins, by backward induction from `final`.

    The future is a Markov chain that follows one analog and now and then jumps to another.
    """
    days, mean, zeros = analogs.days, load(final, (0,)), load(_NOTHING, (0,))
    expected = np.empty((len(steps.slots) + 1, CELLS), np.float32)
    worth = np.empty((days, CELLS), np.float32)
    # Padded: below an empty store a unit is worth any price, and above the last cell none fits.
    later = np.empty((days, 4 * CELLS), np.float32)
    offers, columns = np.empty((_OFFER_ROWS, WIDTH), np.float32), np.empty((2, WIDTH), np.int32)
    store(expected, (len(steps.slots), 0), mean)
    for day in range(days):
        store(worth, (day, 0), mean)
        store(later, (day, 0), zeros + _BOUNDLESS)
        store(later, (day, 2 * CELLS), zeros - _BOUNDLESS)
        later[day, 3 * CELLS] = -_BOUNDLESS

    for step in range(len(steps.slots) - 1, -1, -1):
        stay = (1 - 1 / ANALOG_SLOTS) ** steps.slots[step]
        for day in range(days):
            store(later, (day, CELLS), mean + stay * (load(worth, (day, 0)) - mean))
        _lay_out(offers, columns, analogs, steps, step, purchase_max_mw)
        place = min(max(CELLS - steps.due[step], 0.0), 2.0 * CELLS)
        mean = zeros
        for day in range(days):
            before = _step_back(later, day, offers, columns, int(place), place - int(place))
            store(worth, (day, 0), before)
            mean += offers[_CHANCE, day] * before
        store(expected, (step, 0), mean)
    return expected


@inline
def _lay_out(
    offers: Singles,
    columns: NDArray[np.int32],
    analogs: Analogs,
    steps: Steps,
    step: int,
    purchase_max_mw: float,
) -> None:
    """Every analog's two offers in a step, in cells: wind at 0, and spot at its price."""
    cells_per_mw = steps.slots[step] / steps.cell
    due, full, spot = steps.due[step], steps.full[step], purchase_max_mw * cells_per_mw
    price, wind = load(analogs.price, (step, 0)), load(analogs.supply_mw, (step, 0)) * cells_per_mw
    cheaper = where(price < 0.0, spot, wind)
    store(offers, (_CHEAP, 0), least(price, 0.0))
    store(offers, (_DEAR, 0), most(price, 0.0))
    store(offers, (_ONE_ROOM, 0), full + due - cheaper)
    store(offers, (_BOTH_ROOM, 0), full + due - spot - wind)
    store(offers, (_CHANCE, 0), load(analogs.chance, (step, 0)))
    for taken, shift in enumerate((cheaper - due, spot + wind - due)):
        # Where the first cell lands in a padded row: a column, and a part of the next.
        place = _clipped(shift + CELLS, 0.0, 2.0 * CELLS)
        store(columns, (taken, 0), place)
        store(offers, (_ONE_PART + taken, 0), place - np.floor(place))


@inline
def _step_back(
    later: Singles,
    day: int,
    offers: Singles,
    columns: NDArray[np.int32],
    neither: int,
    neither_part: float,
) -> Vector:
    """One analog's worth before a step, from that after it.

    Each offer is taken while reserve is worth more. So a unit is worth the later value where we end
    with both offers, one or neither, or the price of the offer that is partly taken. One sum of
    clipped terms covers all five cases. An offer's term counts only as far as the store has room.
    """
    cheap, dear = offers[_CHEAP, day], offers[_DEAR, day]
    one, both = columns[0, day], columns[1, day]
    low = _between(
        least(load(later, (day, neither)), cheap),
        least(load(later, (day, neither + 1)), cheap),
        neither_part,
    )
    middle = _between(
        _clipped(load(later, (day, one)), cheap, dear),
        _clipped(load(later, (day, one + 1)), cheap, dear),
        offers[_ONE_PART, day],
    )
    high = _between(
        most(load(later, (day, both)), dear),
        most(load(later, (day, both + 1)), dear),
        offers[_BOTH_PART, day],
    )
    worth: Vector = low + (middle - cheap) * _fits(offers[_ONE_ROOM, day])
    worth += (high - dear) * _fits(offers[_BOTH_ROOM, day])
    return worth


@inline
def _fits(room: float) -> Vector:
    """The part of each cell that lies below `room`."""
    return _clipped(room - load(_CELL, (0,)), 0.0, 1.0)


@inline
def _clipped(values: Vector, lowest: float, highest: float) -> Vector:
    """NaN gives the highest, so no column ever lies outside its row."""
    return most(least(values, highest), lowest)


@inline
def _between(left: Vector, right: Vector, part: float) -> Vector:
    between: Vector = left + part * (right - left)
    return between
