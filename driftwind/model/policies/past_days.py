"""The tape, folded into days, so that the same time on each of the last days lies in one row."""

from typing import NamedTuple

import numpy as np

from driftwind.domain.clock import SLOTS_PER_DAY
from driftwind.model.compiled import inline, kernel
from driftwind.model.knowledge import REACH_SLOTS, day_ahead_price, supply_forecast_mw
from driftwind.model.plant import Plant
from driftwind.model.slot_arrays import SLOTS_PER_WEEK, Floats, Integers

DAYS = 28
PRICE, SUPPLY_MW, DEMAND_MW, KIND_OF_DAY, DAY_AHEAD, WIND_ERROR_MW = range(_SERIES := 6)

_SATURDAY = 5 * SLOTS_PER_DAY
_RECALLED_DAYS = 2  # A recall may start so long before the present.


class PastDays(NamedTuple):
    """It follows from the tape, so it is no part of the saved state. NaN is what is not known."""

    values: Floats  # By time of day, series and day, the latest first.
    latest_day: int
    next_cells: Integers  # The first that is not yet in it: of all series, and of `DAY_AHEAD`.


@inline
def new_past_days(start: int, stop: int) -> PastDays:
    """Empty, with room for what the slots from `start` up to `stop` will recall."""
    latest_day = (stop + REACH_SLOTS) // SLOTS_PER_DAY
    earliest_day = start // SLOTS_PER_DAY - _RECALLED_DAYS - DAYS + 1
    values = np.full((SLOTS_PER_DAY, _SERIES, latest_day - earliest_day + 1), np.nan)
    return PastDays(values, latest_day, np.full(2, max(earliest_day * SLOTS_PER_DAY, 0)))


@kernel
def catch_up(past: PastDays, plant: Plant, t: int, last_published: int) -> None:
    """Take in what is known in slot t."""
    values, tape = past.values, plant.forecasts
    for cell in range(past.next_cells[0], t + 1):
        time, day = _place(past, cell)
        values[time, PRICE, day] = plant.spot[cell]
        values[time, SUPPLY_MW, day] = wind_mw = plant.supply_mw[cell]
        values[time, DEMAND_MW, day] = plant.demand_mw[cell]
        values[time, KIND_OF_DAY, day] = kind_of_day(plant.week_slot[cell])
        values[time, WIND_ERROR_MW, day] = wind_mw - supply_forecast_mw(tape, t, cell)
    for cell in range(past.next_cells[1], last_published + 1):
        time, day = _place(past, cell)
        values[time, DAY_AHEAD, day] = day_ahead_price(tape, t, cell)
    past.next_cells[0], past.next_cells[1] = t + 1, last_published + 1


@inline
def recall(past: PastDays, series: int, cell: int) -> Floats:
    """The value in that cell, a day before it, two days before, and so on."""
    time, day = _place(past, cell)
    return past.values[time, series, day : day + DAYS]


@inline
def kind_of_day(week_slot: int) -> float:
    """1 at a weekend, else 0."""
    return 1.0 if week_slot % SLOTS_PER_WEEK >= _SATURDAY else 0.0


@inline
def _place(past: PastDays, cell: int) -> tuple[int, int]:
    return cell % SLOTS_PER_DAY, past.latest_day - cell // SLOTS_PER_DAY
