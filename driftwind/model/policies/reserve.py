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
from driftwind.domain.tariff import Tariff
from driftwind.model.compiled import inline, kernel, least, most
from driftwind.model.policies.analogs import Analogs
from driftwind.model.slot_arrays import Floats, Integers
from driftwind.model.tariff import export_price, purchase_price
from driftwind.model.vectors import WIDTH, Vector, higher, load, lower, store

Singles = NDArray[np.float32]  # Twice as many fit in a vector register.

CELLS = WIDTH
# The mean time for which the future keeps to one analog. This is all the foresight assumed.
ANALOG_SLOTS = 6 * SLOTS_PER_HOUR

BOUNDLESS = 1e30  # Finite, so that a weight of zero removes it.
_CELL = np.arange(CELLS, dtype=np.float32)[None]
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
    analogs: Analogs,
    steps: Steps,
    tariff: Tariff,
    purchase_max_mw: float,
    shortfall_price: float,
    final: Singles,
) -> Singles:
    """The worth of reserve as each step begins, by backward induction from `final`.

    The future is a Markov chain that follows one analog and now and then jumps to another.
    """
    days, mean = analogs.price.shape[1], load(final[None], 0, 0)
    expected = np.zeros((len(steps.slots) + 1, CELLS), np.float32)
    worth, later = np.empty((days, CELLS), np.float32), np.empty((days, 3 * CELLS + 1), np.float32)
    offers, columns = np.empty((_OFFER_ROWS, days), np.float32), np.empty((2, days), np.int32)
    store(expected, len(steps.slots), 0, mean)
    for day in range(days):
        store(worth, day, 0, mean)
    # Padded: below an empty store a unit saves a shortfall, and above the last cell none fits.
    later[:, :CELLS], later[:, 2 * CELLS :] = shortfall_price, -BOUNDLESS

    for step in range(len(steps.slots) - 1, -1, -1):
        stay = (1 - 1 / ANALOG_SLOTS) ** steps.slots[step]
        for day in range(days):
            store(later, day, CELLS, mean + stay * (load(worth, day, 0) - mean))
        _lay_out(offers, columns, analogs, steps, step, tariff, purchase_max_mw)
        neither, mean = _landing(-steps.due[step]), load(expected, step, 0)
        for day in range(days):
            before = _step_back(later, day, offers, columns, neither)
            store(worth, day, 0, before)
            mean = mean + offers[_CHANCE, day] * before
        store(expected, step, 0, mean)
    return expected


@inline
def _lay_out(
    offers: Singles,
    columns: NDArray[np.int32],
    analogs: Analogs,
    steps: Steps,
    step: int,
    tariff: Tariff,
    purchase_max_mw: float,
) -> None:
    """Every analog's two offers in a step, the wind and the market, in cells."""
    due, full, cells_per_mw = steps.due[step], steps.full[step], steps.slots[step] / steps.cell
    market = purchase_max_mw * cells_per_mw
    for day in range(offers.shape[1]):
        spot, wind = analogs.price[step, day], analogs.supply_mw[step, day] * cells_per_mw
        price, wind_price = purchase_price(tariff, spot), export_price(tariff, spot)
        # What the step adds to the reserve with the cheaper offer taken, and with both.
        one, both = (market if price < wind_price else wind) - due, market + wind - due
        offers[_CHEAP, day], offers[_DEAR, day] = least(price, wind_price), most(price, wind_price)
        columns[0, day], offers[_ONE_PART, day] = _landing(one)
        columns[1, day], offers[_BOTH_PART, day] = _landing(both)
        offers[_ONE_ROOM, day], offers[_BOTH_ROOM, day] = full - one, full - both
        offers[_CHANCE, day] = analogs.chance[step, day]


@inline
def _landing(shift: float) -> tuple[int, float]:
    """Where the first cell lands in a padded row: a column, and a part of the next."""
    place = most(least(shift + CELLS, 2.0 * CELLS), 0.0)  # Even NaN lands inside the row.
    return int(np.int32(place)), place - np.floor(place)


@inline
def _step_back(
    later: Singles,
    day: int,
    offers: Singles,
    columns: NDArray[np.int32],
    neither: tuple[int, float],
) -> Vector:
    """One analog's worth before a step, from that after it.

    Each offer is taken while reserve is worth more. So a unit is worth the later value where we end
    with both offers, one or neither, or the price of the offer that is partly taken. One sum of
    clipped terms covers all five cases. An offer's term counts only as far as the store has room.
    """
    cheap, dear = offers[_CHEAP, day], offers[_DEAR, day]
    left, right = _around(later, day, neither[0])
    low = _between(lower(left, cheap), lower(right, cheap), neither[1])
    left, right = _around(later, day, columns[0, day])
    left, right = _clipped(left, cheap, dear), _clipped(right, cheap, dear)
    middle = _between(left, right, offers[_ONE_PART, day])
    left, right = _around(later, day, columns[1, day])
    high = _between(higher(left, dear), higher(right, dear), offers[_BOTH_PART, day])
    worth: Vector = low + (middle - cheap) * _fits(offers[_ONE_ROOM, day])
    worth += (high - dear) * _fits(offers[_BOTH_ROOM, day])
    return worth


@inline
def _around(later: Singles, day: int, column: int) -> tuple[Vector, Vector]:
    return load(later, day, column), load(later, day, column + 1)


@inline
def _fits(room: float) -> Vector:
    """The part of each cell that lies below `room`."""
    return _clipped(room - load(_CELL, 0, 0), 0.0, 1.0)


@inline
def _clipped(values: Vector, lowest: float, highest: float) -> Vector:
    return higher(lower(values, highest), lowest)


@inline
def _between(left: Vector, right: Vector, part: float) -> Vector:
    return left + part * (right - left)
