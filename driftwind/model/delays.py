"""Exact first-in-first-out delays, read off the plant's tape."""

from typing import NamedTuple

import numpy as np

from driftwind.model.compiled import kernel
from driftwind.model.plant import Plant
from driftwind.model.window import Floats


class Delays(NamedTuple):
    served: Floats  # MW·slots served at each delay.
    longest_slots: int  # Of the slots whose demand was served in full.
    unfinished_slots: int  # The least delay that the oldest demand still waiting will have.


def measure_delays(plant: Plant, lead_time_slots: int = 0) -> Delays:
    served = np.zeros(len(plant.price) + lead_time_slots + 1)
    longest, unfinished = _match(plant, lead_time_slots, served)
    return Delays(served[: max(longest, unfinished + lead_time_slots) + 1], longest, unfinished)


@kernel
def _match(plant: Plant, lead_time_slots: int, served: Floats) -> tuple[int, int]:
    """Walk the curves of all that arrived and all that was served, side by side.

    Within a slot wind goes to the oldest demand, since a purchase comes a lead time later.
    """
    arrived, slots = plant.arrived, len(plant.price)
    oldest, longest, wait, done = 0, 0, 0, 0.0
    for t in range(slots):
        before = arrived[t] - plant.backlog[t]
        by_wind = before + plant.wind_used_mw[t]
        for reach, delivery in (by_wind, t), (by_wind + plant.purchase_mw[t], t + lead_time_slots):
            while oldest < t:
                end = arrived[oldest + 1]
                finished = end <= reach + plant.dust
                part = (end if finished else reach) - done
                if part > plant.dust:
                    served[delivery - oldest] += part
                    wait = max(wait, delivery - oldest)
                    done += part
                if not finished:
                    break
                longest, wait = max(longest, wait), 0
                oldest += 1
    while oldest < slots and arrived[oldest + 1] <= done + plant.dust:
        oldest += 1
    return longest, slots - oldest
