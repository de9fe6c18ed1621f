"""What is known when. A plant's tape is made by these rules, so a policy gets nothing earlier."""

import numpy as np

from driftwind.domain.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.domain.inputs import DAY_AHEAD, WIND_FORECAST
from driftwind.model.compiled import inline
from driftwind.model.slot_arrays import (
    Floats,
    Integers,
    Records,
    SlotArrays,
    local_slots,
    new_records,
    remembered,
)

REACH_SLOTS = 2 * SLOTS_PER_DAY  # Nothing is published further ahead.

_FIELDS = ("price", "price_known_from", "supply_mw", "supply_known_from")
_NO_FORECASTS = new_records(*_FIELDS, rows=0)


def newest_prices(price: Floats, delay_slots: int) -> Floats:
    """The newest spot price that is known in each slot. Until there is one, it reads 0."""
    return np.concatenate([np.zeros(delay_slots), price])[: len(price)] if delay_slots else price


@remembered
def known_from(first_slot: int, count: int, timezone: str, hour: int) -> Integers:
    """For each slot, the first slot at or after `hour` on the day before. Both count from 0."""
    # A clock that is put back repeats an hour, and what was published stays so.
    local = np.maximum.accumulate(
        local_slots(first_slot - REACH_SLOTS, REACH_SLOTS + count, timezone)
    )
    published = (local[REACH_SLOTS:] // SLOTS_PER_DAY - 1) * SLOTS_PER_DAY + hour * SLOTS_PER_HOUR
    first: Integers = np.searchsorted(local, published)
    return first - REACH_SLOTS


def forecast_tape(window: SlotArrays) -> Records:
    """A row for each slot and `REACH_SLOTS` more, or none at all without forecasts.

    Read it through `day_ahead_price`, `supply_forecast_mw` and `published`.
    """
    if not (len(window.day_ahead) or len(window.supply_forecast_mw)):
        return _NO_FORECASTS
    tape = new_records(*_FIELDS, rows=len(window) + REACH_SLOTS)
    price_zone, wind_zone = window.publishers_timezones
    for name, since, values, declared, zone in (
        ("price", "price_known_from", window.day_ahead, DAY_AHEAD, price_zone),
        ("supply_mw", "supply_known_from", window.supply_forecast_mw, WIND_FORECAST, wind_zone),
    ):
        tape[name] = np.append(values, np.full(len(tape), np.nan))[: len(tape)]
        clock = zone or window.timezone
        slots = known_from(window.first_slot, len(tape), clock, declared.published_hour)
        tape[since] = np.where(np.isnan(tape[name]), np.inf, slots)
    return tape


@inline
def day_ahead_price(tape: Records, t: int, cell: int) -> float:
    """That of slot `cell`, as it is known in slot t: NaN if it is missing or not yet published."""
    known = 0 <= cell < len(tape) and tape[cell]["price_known_from"] <= t
    return tape[cell]["price"] if known else np.nan


@inline
def supply_forecast_mw(tape: Records, t: int, cell: int) -> float:
    """Likewise for the wind."""
    known = 0 <= cell < len(tape) and tape[cell]["supply_known_from"] <= t
    return tape[cell]["supply_mw"] if known else np.nan


def published(tape: Records, t: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The day-ahead prices and the wind forecast from slot t on, each up to the last one known."""
    if not len(tape):
        return (), ()
    ahead = tape[t : t + REACH_SLOTS]

    def known(name: str, since: str) -> tuple[float, ...]:
        (cells,) = (ahead[since] <= t).nonzero()
        return tuple(ahead[name][: cells[-1] + 1].tolist()) if len(cells) else ()

    return known("price", "price_known_from"), known("supply_mw", "supply_known_from")
