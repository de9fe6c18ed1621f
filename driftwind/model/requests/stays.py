"""Requests laid on the slots, and how they were served. Energy is in MW·slots."""

from typing import NamedTuple

import numpy as np

from driftwind.model.slot_arrays import Floats, Integers

DUST = 1e-9  # Less than this share of a request's energy is rounding error.


class Stays(NamedTuple):
    """In order of arrival. A stay is the slots from `first` up to, but not including, `stop`."""

    row: Integers  # In the user's frame.
    first: Integers
    stop: Integers
    energy: Floats
    limit_mw: Floats


class Dispatch(NamedTuple):
    """What a run did."""

    power_mw: Floats  # A cell for each slot of each stay: see `first_cells`.
    wind_used_mw: Floats  # In each slot, as is `purchase_mw`.
    purchase_mw: Floats


def first_cells(stays: Stays) -> Integers:
    """Where each stay's cells begin, and where the last one's end."""
    return np.concatenate([[0], np.cumsum(stays.stop - stays.first)])


def new_dispatch(stays: Stays, slots: int) -> Dispatch:
    return Dispatch(np.zeros((stays.stop - stays.first).sum()), np.zeros(slots), np.zeros(slots))
