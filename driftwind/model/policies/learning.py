"""What the policies that learn from the past have in common."""

import numpy as np

from driftwind.domain.clock import SLOTS_PER_DAY
from driftwind.model.compiled import inline
from driftwind.model.plant import Plant
from driftwind.model.slot_arrays import Floats

# "Typical" prices and demand are those of the last two weeks.
TYPICAL_SLOTS = 14 * SLOTS_PER_DAY
# A longer deadline is planned for as if it were this one: the past says little about such waits.
LONGEST_PATIENCE_SLOTS = 28 * SLOTS_PER_DAY


def fading(fade_slots: float) -> Floats:
    """What is left of a difference, by the slots ahead. No plan looks three days ahead."""
    return np.exp(-np.arange(3 * SLOTS_PER_DAY) / fade_slots)


@inline
def patience_slots(plant: Plant) -> int:
    """The deadline to plan for."""
    return min(plant.deadline_slots, LONGEST_PATIENCE_SLOTS)


@inline
def smoothed(mean: float, value: float, seen: int, memory_slots: int) -> float:
    """A mean of `seen` values, with one more: plain at first, then forgetting exponentially."""
    return mean + (value - mean) / min(seen + 1, memory_slots)
