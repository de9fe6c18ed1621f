"""What the planner takes the spot price to be, when it hears of it late."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.model.plant import Plant

DIP_DOUBT = 0.3  # The share of a dip below the last hour's median that is taken to be over.


class LatePrices:
    """They follow from the tape alone, so they are no part of the saved state."""

    def __init__(self) -> None:
        self._heard = self._likely = np.empty(0)

    def on(self, plant: Plant, start: int, stop: int) -> Plant:
        """The same tape with the likely prices. Only those from `start` to `stop` are new."""
        if plant.spot is not self._heard:
            self._heard, self._likely, start = plant.spot, np.zeros(len(plant.spot)), 0
        cells = np.arange(start + 1 - SLOTS_PER_HOUR, stop).clip(min=0)
        median = np.median(sliding_window_view(plant.spot[cells], SLOTS_PER_HOUR), axis=1)
        heard = plant.spot[start:stop]
        self._likely[start:stop] = heard + DIP_DOUBT * (median - heard).clip(min=0)
        return plant._replace(spot=self._likely)
