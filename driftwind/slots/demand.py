"""The paper's demand model."""

import pandas as pd

from driftwind.domain.clock import SLOT
from driftwind.model.draws import uniform_mw
from driftwind.model.slot_arrays import EPOCH, Floats


def uniform_demand_mw(slot_start_utc: pd.DatetimeIndex, max_mw: float, seed: int) -> Floats:
    """Uniform on the integers 0 to `max_mw`. A draw depends only on the seed and the slot."""
    slots = ((slot_start_utc - EPOCH) // SLOT).to_numpy(dtype="int64", copy=True)
    return uniform_mw(slots, max_mw, seed)
