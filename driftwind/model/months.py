"""The calendar months of the market's clock, by which a demand charge is billed."""

from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from driftwind.domain.clock import DAY, SLOT, day_start_utc, market_zone
from driftwind.model.compiled import inline


class Months(NamedTuple):
    """Those that a run of slots touches."""

    edges: NDArray[np.int64]  # The slot at which each begins, and the one after the last.
    covered: NDArray[np.float64]  # The share of each month that the slots cover.
    slots_left: NDArray[np.int64]  # By slot: to the calendar month's end, this one included.

    def totals(self, per_slot: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.add.reduceat(per_slot, self.edges[:-1])

    def spread(self, per_month: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.repeat(per_month, np.diff(self.edges))


def months_of(start_utc: datetime, count: int, timezone: str) -> Months:
    zone = market_zone(timezone)
    first_day = start_utc.astimezone(zone).date().replace(day=1)
    starts: list[int] = []
    while not starts or starts[-1] < count:
        starts.append(-((start_utc - day_start_utc(first_day, zone)) // SLOT))
        first_day = (first_day + 31 * DAY).replace(day=1)
    edges = np.clip(starts, 0, count)
    slots_left = np.repeat(starts[1:], np.diff(edges)) - np.arange(count)
    return Months(edges, np.diff(edges) / np.diff(starts), slots_left)


@inline
def peak_after(peak_mw: float, purchase_mw: float, month_slots_left: int) -> float:
    """The month's peak so far, as the next slot will find it."""
    return max(peak_mw, purchase_mw) if month_slots_left > 1 else 0.0
