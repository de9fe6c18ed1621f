"""Intervals of any length to 10-minute slots.

A layer is one file's intervals (see `Series.intervals`). Layers come oldest first, and wherever
two overlap the newer one counts.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.domain.clock import SLOT
from driftwind.domain.schema import SLOT_START

_SLOT_US = int(SLOT.total_seconds()) * 1_000_000
_ROWS_AT_ONCE = 250_000


def resample(layers: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Each slot's time-weighted mean `value`, and whether it is `partial`ly covered.

    A slot that no interval touches has no row.
    """
    # Stretch by stretch, since the pieces of millions of rows would fill the memory.
    firsts_us = [_microseconds(layer["start_utc"])[::_ROWS_AT_ONCE] for layer in layers]
    lasts_us = [_microseconds(layer["end_utc"])[-1:] + _SLOT_US - 1 for layer in layers]
    cuts = sorted({int(time) // _SLOT_US for times in (*firsts_us, *lasts_us) for time in times})
    return pd.concat([_resample_slots(layers, *edges) for edges in pairwise(cuts or (0, 0))])


def _resample_slots(layers: Sequence[pd.DataFrame], first: int, after: int) -> pd.DataFrame:
    # Cut time into pieces that each lie within one slot and one interval of every layer.
    edges_us = _edges_us(layers, np.arange(first, after + 1) * _SLOT_US)
    values = _values_at(layers, edges_us[:-1])
    known = ~np.isnan(values)
    length_us = np.diff(edges_us)[known]
    slots, slot_of_piece = np.unique(edges_us[:-1][known] // _SLOT_US, return_inverse=True)
    covered_us = np.bincount(slot_of_piece, length_us)
    means = np.bincount(slot_of_piece, values[known] * (length_us / covered_us[slot_of_piece]))
    starts = pd.DatetimeIndex((slots * _SLOT_US).view("M8[us]"), tz="UTC", name=SLOT_START.name)
    return pd.DataFrame({"value": means.astype(float), "partial": covered_us < _SLOT_US}, starts)


def count_replaced(layers: Sequence[pd.DataFrame], newer: pd.DataFrame) -> tuple[int, int]:
    """How many rows of the layers `newer` replaces, and how many of them it changes."""
    if not layers:
        return 0, 0
    starts_us = _merged([_microseconds(it["start_utc"]) for it in (*layers, newer)])
    replaced = changed = 0
    for at in range(0, len(starts_us), _ROWS_AT_ONCE):
        moments_us = starts_us[at : at + _ROWS_AT_ONCE]
        before, after = _values_at(layers, moments_us), _values_at([newer], moments_us)
        both = ~np.isnan(before) & ~np.isnan(after)
        replaced += int(both.sum())
        changed += int(np.sum(both & ~np.isclose(before, after, rtol=1e-12, atol=0)))
    return replaced, changed


def _edges_us(
    layers: Sequence[pd.DataFrame], slot_edges_us: NDArray[np.int64]
) -> NDArray[np.int64]:
    """The slots' edges, and those of the intervals between the first and the last of them."""
    edges = (_microseconds(layer[edge]) for layer in layers for edge in ("start_utc", "end_utc"))
    inside = (each[slice(*np.searchsorted(each, slot_edges_us[[0, -1]]))] for each in edges)
    return _merged([*inside, slot_edges_us])


def _merged(runs: Sequence[NDArray[np.int64]]) -> NDArray[np.int64]:
    merged = np.concatenate(runs)
    merged.sort(kind="stable")  # Which exploits that the runs are sorted, as np.unique does not.
    return np.asarray(merged[np.append(True, merged[1:] > merged[:-1])])


def _values_at(
    layers: Sequence[pd.DataFrame], moments_us: NDArray[np.int64]
) -> NDArray[np.float64]:
    """The value in force at each of the sorted moments, or NaN."""
    values = np.full(len(moments_us), np.nan)
    for layer in layers:
        starts_us, ends_us = _microseconds(layer["start_utc"]), _microseconds(layer["end_utc"])
        span = slice(*np.searchsorted(moments_us, [starts_us[0], ends_us[-1]]))
        rows = np.searchsorted(starts_us, moments_us[span], side="right") - 1
        inside = moments_us[span] < ends_us[rows]
        values[span][inside] = layer["value"].to_numpy()[rows[inside]]
    return values


def _microseconds(stamps: "pd.Series[pd.Timestamp]") -> NDArray[np.int64]:
    return stamps.to_numpy("datetime64[us]").view(np.int64)
