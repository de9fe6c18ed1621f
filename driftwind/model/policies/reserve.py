"""What it is worth to serve demand before it falls due.

The reserve is the demand that has been served ahead of its deadline. It acts as a store: wind and
purchases fill it, demand that falls due drains it, and it is full when no one is waiting. The
least expected cost is convex in the reserve, so its slope says all: `worth[cell]` is the $/MWh
that one more unit saves, in each of `CELLS` equal parts of the store. It falls from cell to cell.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from driftwind.clock import SLOTS_PER_HOUR
from driftwind.model.compiled import inline, kernel
from driftwind.model.policies.analogs import Analogs
from driftwind.model.slot_arrays import Floats, Integers

Singles = NDArray[np.float32]  # Twice as many fit in a vector register.

CELLS = 32
# The mean time for which the future keeps to one analog. This is all the foresight assumed.
ANALOG_SLOTS = 6 * SLOTS_PER_HOUR

_BOUNDLESS = 1e30  # Finite, so that a weight of zero removes it.


class Store(NamedTuple):
    """What the steps ahead do to the reserve. Amounts are in cells."""

    slots: Integers  # The length of each step.
    due: Floats  # In each step.
    full: Floats  # The reserve at which no one waits, after each step.
    cell: float  # MW·slots.


@kernel
def expected_worth(
    analogs: Analogs, store: Store, purchase_max_mw: float, final: Singles
) -> Singles:
    """The worth of reserve as each step begins, by backward induction from `final`.

    The future is a Markov chain that follows one analog and now and then jumps to another.
    """
    steps, days = analogs.price.shape
    cells = len(final)  # A short loop of constant length would be unrolled, not vectorised.
    expected = np.zeros((steps + 1, CELLS), np.float32)
    worth = np.empty((days, CELLS), np.float32)
    # Padded: below an empty store a unit is worth any price, and above the last cell none fits.
    later = np.empty((days, 3 * CELLS + 1), np.float32)
    for index in range(cells):
        expected[steps, index] = worth[:, index] = final[index]
    later[:, :CELLS], later[:, 2 * CELLS :] = _BOUNDLESS, -_BOUNDLESS

    for step in range(steps - 1, -1, -1):
        stay = np.float32((1 - 1 / ANALOG_SLOTS) ** store.slots[step])
        for day in range(days):
            for index in range(cells):
                mean = expected[step + 1, index]
                later[day, CELLS + index] = mean + stay * (worth[day, index] - mean)
        cells_per_mw = store.slots[step] / store.cell
        due, full, spot = store.due[step], store.full[step], purchase_max_mw * cells_per_mw
        for day in range(days):
            wind = analogs.supply_mw[step, day] * cells_per_mw
            _step_back(later, worth, day, analogs.price[step, day], spot, wind, due, full)
        for day in range(days):
            chance = np.float32(analogs.chance[step, day])
            for index in range(cells):
                expected[step, index] += chance * worth[day, index]
    return expected


@inline
def _step_back(
    later: Singles,
    worth: Singles,
    day: int,
    price: float,
    spot: float,
    wind: float,
    due: float,
    full: float,
) -> None:
    """One analog's worth before a step, from that after it. Amounts are in cells.

    There are two offers, wind at 0 and spot at its price, and each is taken while reserve is worth
    more. So a unit is worth the later value where we end with both offers, one or neither, or the
    price of the offer that is partly taken. One sum of clipped terms covers all five cases.
    An offer's term counts only as far as the store has room for it.
    """
    cheap, dear = np.float32(min(price, 0.0)), np.float32(max(price, 0.0))
    neither, neither_part = _split(-due)
    first = spot if price < 0 else wind
    one, one_part = _split(first - due)
    both, both_part = _split(spot + wind - due)
    one_room, both_room = np.float32(full + due - first), np.float32(full + due - spot - wind)
    for index in range(CELLS):
        low = _between(
            min(later[day, neither + index], cheap),
            min(later[day, neither + index + 1], cheap),
            neither_part,
        )
        middle = _between(
            max(min(later[day, one + index], dear), cheap),
            max(min(later[day, one + index + 1], dear), cheap),
            one_part,
        )
        high = _between(
            max(later[day, both + index], dear), max(later[day, both + index + 1], dear), both_part
        )
        from_one = (middle - cheap) * _fits(one_room, index)
        worth[day, index] = low + from_one + (high - dear) * _fits(both_room, index)


@inline
def _split(shift: float) -> tuple[int, np.float32]:
    """Where a shift of the first cell lands in a padded row: a column, and a part of the next."""
    place = min(max(shift + CELLS, 0.0), 2.0 * CELLS)
    column = min(max(int(place), 0), 2 * CELLS)  # Known bounds let the loop be vectorised.
    return column, np.float32(place - column)


@inline
def _fits(room: np.float32, index: int) -> np.float32:
    """The part of a cell that lies below `room`."""
    return min(max(room - np.float32(index), np.float32(0)), np.float32(1))


@inline
def _between(left: np.float32, right: np.float32, part: np.float32) -> np.float32:
    return left + part * (right - left)
