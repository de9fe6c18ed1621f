"""Exact first-in-first-out delays, read off the plant's tape."""

from typing import NamedTuple

import numpy as np

from driftwind.model.compiled import kernel
from driftwind.model.plant import Plant, rounding
from driftwind.model.slot_arrays import Floats


class Delays(NamedTuple):
    served: Floats  # MW·slots served at each delay.
    longest_slots: int  # Of the slots whose demand was served in full.
    unfinished_slots: int  # The least delay that the oldest demand still waiting will have.


def measure_delays(plant: Plant, lead_time_slots: int = 0) -> Delays:
    served = np.zeros(len(plant.spot) + lead_time_slots + 1)
    longest, unfinished = _match(plant, lead_time_slots, served)
    used = np.flatnonzero(served[: max(longest, unfinished + lead_time_slots) + 1])
    return Delays(served[: used.max(initial=0) + 1], longest, unfinished)


@kernel
def _match(plant: Plant, lead_time_slots: int, served: Floats) -> tuple[int, int]:
    """Walk the curves of all that arrived and all that was served, side by side.

    Within a slot wind goes to the oldest demand, since a purchase comes a lead time later.
    """
    arrived, slots = plant.arrived, len(plant.spot)
    oldest, longest, wait, done = 0, 0, 0, 0.0
    for t in range(slots):
        noise = rounding(arrived[t])
        by_wind = arrived[t] - plant.backlog[t] + plant.wind_used_mw[t]
        for late in range(lead_time_slots == 0, 2):  # With no lead time, one delivery holds both.
            reach, delivery = by_wind + late * plant.purchase_mw[t], t + late * lead_time_slots
            while oldest < t:
                end = arrived[np.uint64(oldest + 1)]  # Unsigned: numba skips its index check.
                finished = end <= reach + noise
                part = (end if finished else reach) - done
                if part > noise:
                    served[np.uint64(delivery - oldest)] += part
                    wait = max(wait, delivery - oldest)
                    done += part
                if not finished:
                    break
                longest, wait = max(longest, wait), 0
                oldest += 1
    while oldest < slots and arrived[oldest + 1] <= done + rounding(arrived[slots]):
        oldest += 1
    return longest, slots - oldest
