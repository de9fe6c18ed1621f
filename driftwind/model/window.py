"""A run of consecutive slots, as arrays."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from driftwind.clock import PACIFIC, SLOT, SLOTS_PER_DAY

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
SLOTS_PER_WEEK = 7 * SLOTS_PER_DAY
_EPOCH_WEEKDAY = 3  # A Thursday.


@dataclass(frozen=True)
class Window:
    """What a back-test is given."""

    first_slot: int  # In slots since 1970.
    price: Floats  # $/MWh
    supply_mw: Floats
    demand_mw: Floats

    def __len__(self) -> int:
        return len(self.price)

    @cached_property
    def week_slot(self) -> Integers:
        return week_slots(self.first_slot, len(self))

    @cached_property
    def mean_price(self) -> float:
        """The price at which the backlog left at the end is settled."""
        return float(self.price.mean())


def slot_start(slot: int) -> datetime:
    return EPOCH + int(slot) * SLOT


def slot_name(slot: int) -> str:
    return f"{slot_start(slot):%Y-%m-%d %H:%M} UTC"


def week_slots(first_slot: int, count: int) -> Integers:
    """Each slot's place in the week on the Pacific clock: 0 is Monday 00:00."""
    local = np.arange(first_slot, first_slot + count) + _utc_offsets(first_slot, count)
    return (local + _EPOCH_WEEKDAY * SLOTS_PER_DAY) % SLOTS_PER_WEEK


def _utc_offsets(first_slot: int, count: int) -> Integers:
    """Found by bisection: clock changes are months apart, so equal ends hide none in a month."""
    first, last = _utc_offset(first_slot), _utc_offset(first_slot + count - 1)
    if first == last and count <= 31 * SLOTS_PER_DAY:
        return np.full(count, first)
    half = count // 2
    return np.concatenate(
        [_utc_offsets(first_slot, half), _utc_offsets(first_slot + half, count - half)]
    )


def _utc_offset(slot: int) -> int:
    start = slot_start(slot)
    return (start.astimezone(PACIFIC).replace(tzinfo=UTC) - start) // SLOT
