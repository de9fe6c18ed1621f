"""Random draws that depend only on a seed and a slot, so that overlapping windows share them."""

import numpy as np

from driftwind.model.compiled import inline, kernel
from driftwind.model.parameters import FINE_STEPS, WHOLE_MW_FROM
from driftwind.model.slot_arrays import Floats, Integers

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_UNIFORM_STREAM, _REQUEST_STREAM = 1, 2


@inline
def _draw(key: np.uint64, index: int) -> np.uint64:
    """Output number `index` of the SplitMix64 generator seeded with `key`."""
    bits = key + np.uint64(index) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def _fraction(bits: np.uint64) -> float:
    return float(bits >> np.uint64(11)) * 2.0**-53


def uniform_mw(slots: Integers, peak_mw: float, seed: int) -> Floats:
    """Whole MW from 0 to the peak, as in the paper, or hundredths of a small or fractional peak."""
    steps = int(peak_mw) if float(peak_mw).is_integer() and peak_mw >= WHOLE_MW_FROM else FINE_STEPS
    return np.minimum(_uniform_integers(slots, steps, seed) * (peak_mw / steps), peak_mw)


@kernel
def _uniform_integers(slots: Integers, highest: int, seed: int) -> Floats:
    """A draw from 0 to `highest`, ends included, for each slot."""
    key = _draw(np.uint64(seed), _UNIFORM_STREAM)
    draws = np.empty(len(slots))
    for index in range(len(slots)):
        draws[index] = np.floor(_fraction(_draw(key, slots[index])) * (highest + 1))
    return draws


@kernel
def binomial(trials: int, chance: float, slot: int, seed: int) -> int:
    """Each trial keeps its own draw, so offers that are compared meet the same customers."""
    key = _draw(_draw(np.uint64(seed), _REQUEST_STREAM), slot)
    limit = np.uint64(chance * 2.0**53)
    successes = 0
    for trial in range(trials):
        successes += int(_draw(key, trial) >> np.uint64(11) < limit)
    return successes
