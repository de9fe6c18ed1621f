"""Intervals of any length to 10-minute slots.

A layer is one file's intervals (see `Series.intervals`). Layers come oldest first, and wherever
two overlap the newer one counts.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.clock import SLOT
from driftwind.schema import SLOT_START

_SLOT_US = int(SLOT.total_seconds()) * 1_000_000


def resample(layers: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Each slot's time-weighted mean `value`, and whether it is `partial`ly covered.

    A slot that no interval touches has no row.
    """
    # Cut time into pieces that each lie within one slot and one interval of every layer.
    edges_us = _edges_us(layers)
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
    starts_us = np.unique(
        np.concatenate([_microseconds(it["start_utc"]) for it in (*layers, newer)])
    )
    before, after = _values_at(layers, starts_us), _values_at([newer], starts_us)
    replaced = ~np.isnan(before) & ~np.isnan(after)
    changed = replaced & ~np.isclose(before, after, rtol=1e-12, atol=0)
    return int(replaced.sum()), int(changed.sum())


def _edges_us(layers: Sequence[pd.DataFrame]) -> NDArray[np.int64]:
    edges = [_microseconds(layer[edge]) for layer in layers for edge in ("start_utc", "end_utc")]
    if not edges:
        return np.empty(0, np.int64)
    first, last = min(edge[0] for edge in edges), max(edge[-1] for edge in edges)
    slot_edges = np.arange(first - first % _SLOT_US, last, _SLOT_US)
    # The runs are sorted already, which a stable sort exploits and np.unique does not.
    merged = np.sort(np.concatenate([*edges, slot_edges]), kind="stable")
    return np.delete(merged, np.flatnonzero(np.diff(merged) == 0))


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
