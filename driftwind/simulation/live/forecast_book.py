"""The forecasts that a live controller has been given, for any slots and in any order."""

from typing import Any, Self

import numpy as np
import pandas as pd

from driftwind.errors import InputError
from driftwind.model.slot_arrays import Floats
from driftwind.simulation.frames import FORECASTS, read_forecasts, read_times
from driftwind.simulation.live.saved_state import pack, unpack_into


class ForecastBook:
    def __init__(self) -> None:
        self._table = pd.DataFrame(columns=FORECASTS, index=pd.RangeIndex(0), dtype=np.float64)

    def add(self, slots: pd.DataFrame, first_open_slot: int) -> None:
        """New values replace old ones, but never with a gap, and never in a slot that has run."""
        first_slot = read_times(slots, needed=())
        if not set(FORECASTS) & set(slots.columns):
            raise InputError(f"The slots hold no forecast. Give {' or '.join(FORECASTS)}.")
        self.add_arrays(read_forecasts(slots, first_slot), first_slot, first_open_slot)

    def add_arrays(self, forecasts: list[Floats], first_slot: int, first_open_slot: int) -> None:
        new = pd.DataFrame(dict(zip(FORECASTS, map(pd.Series, forecasts), strict=True)))
        new.index += first_slot
        self._table = new.loc[first_open_slot:].combine_first(self._table).sort_index()

    def forget_before(self, slot: int) -> None:
        self._table = self._table.loc[slot:]

    def arrays(self, first_slot: int, count: int) -> list[Floats]:
        """Each forecast for these slots. They are empty if the book is."""
        slots = range(first_slot, first_slot + count if len(self._table) else 0)
        return list(self._table.reindex(slots).to_numpy().T)

    def packed(self, first_slot: int) -> dict[str, Any]:
        kept = self._table.loc[first_slot:]
        return pack({"slots": kept.index.to_numpy(np.int64), "values": kept.to_numpy()})

    @classmethod
    def unpacked(cls, packed: dict[str, Any] | None) -> Self:
        book = cls()
        if packed:
            (count,) = packed["slots"]["shape"]
            slots, values = np.empty(count, np.int64), np.empty((count, len(FORECASTS)))
            unpack_into({"slots": slots, "values": values}, packed)
            book._table = pd.DataFrame(values, slots, FORECASTS)
        return book
