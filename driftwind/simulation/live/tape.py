"""The recent slots of a live run: as many as its policy looks back on, and room for more."""

from typing import Any

import numpy as np

from driftwind.domain.clock import SLOTS_PER_DAY
from driftwind.domain.tariff import Tariff
from driftwind.model.knowledge import REACH_SLOTS, forecast_tape
from driftwind.model.parameters import Parameters
from driftwind.model.plant import Plant, new_plant
from driftwind.model.slot_arrays import Floats, SlotArrays
from driftwind.simulation.live.forecast_book import ForecastBook
from driftwind.simulation.live.saved_state import pack, unpack_into

_PER_SLOT = ("supply_mw", "demand_mw", "wind_used_mw", "purchase_mw")
_PER_EDGE = ("backlog", "arrived")  # One cell longer: they also hold the state after the last slot.


class Tape:
    def __init__(self, parameters: Parameters, tariff: Tariff, history_slots: int) -> None:
        self._parameters, self._tariff = parameters, tariff
        self._kept_slots = max(history_slots, parameters.deadline_slots)
        self.forecasts = ForecastBook()
        self.plant = self._blank(first_slot=0, elapsed=0, cells=0)
        self.cell = 0  # That of the next slot.

    @property
    def next_slot(self) -> int | None:
        """In slots since 1970. None until a slot has run."""
        return self.plant.first_slot + self.cell if self.cell else None

    def make_room(self, slot: int, count: int = 1) -> None:
        """For `count` slots from `slot` on. Old cells are dropped, so that memory stays bounded."""
        if self.cell and self.cell + count <= len(self.plant.spot):
            return
        start = self._first_cell_kept()
        kept = self.cell - start
        self.forecasts.forget_before(slot - kept)
        size = kept + max(kept + SLOTS_PER_DAY, count)
        plant = self._blank(slot - kept, self.plant.elapsed + start, size)
        cells = _cells(self.plant, start, self.cell)
        for name, values in _cells(plant, 0, kept).items():
            values[:] = cells[name]
        self.plant, self.cell = plant, kept

    def show_new_forecasts(self) -> None:
        window = self._blank_window(self.plant.first_slot, len(self.plant.spot))
        self.plant = self.plant._replace(forecasts=forecast_tape(window))

    def saved(self) -> dict[str, Any]:
        """Its entries in a controller's saved state."""
        start = self._first_cell_kept()
        return {
            "first_slot": self.plant.first_slot + start,
            "elapsed_slots": self.plant.elapsed + start,
            "tape": pack(_cells(self.plant, start, self.cell)),
            "forecasts": self.forecasts.packed(self.plant.first_slot + start),
        }

    def restore(self, document: dict[str, Any]) -> None:
        (self.cell,) = document["tape"]["price"]["shape"]
        self.forecasts = ForecastBook.unpacked(document.get("forecasts"))
        first_slot, elapsed = int(document["first_slot"]), int(document["elapsed_slots"])
        self.plant = self._blank(first_slot, elapsed, self.cell)
        unpack_into(_cells(self.plant, 0, self.cell), document["tape"])

    def _first_cell_kept(self) -> int:
        return max(self.cell - self._kept_slots, 0)

    def _blank(self, first_slot: int, elapsed: int, cells: int) -> Plant:
        window = self._blank_window(first_slot, cells)
        return new_plant(window, self._parameters)._replace(elapsed=elapsed)

    def _blank_window(self, first_slot: int, cells: int) -> SlotArrays:
        day_ahead, wind_mw = self.forecasts.arrays(first_slot, cells + REACH_SLOTS)
        spot, supply_mw, demand_mw = np.zeros((3, max(cells, 1)))
        zone = self._parameters.timezone
        return SlotArrays(
            first_slot, zone, spot, supply_mw, demand_mw, day_ahead, wind_mw, tariff=self._tariff
        )


def _cells(plant: Plant, start: int, stop: int) -> dict[str, Floats]:
    """Views of the tape, by their names in a saved state."""
    return {
        "price": plant.spot[start:stop],
        **{name: getattr(plant, name)[start:stop] for name in _PER_SLOT},
        **{name: getattr(plant, name)[start : stop + 1] for name in _PER_EDGE},
    }
