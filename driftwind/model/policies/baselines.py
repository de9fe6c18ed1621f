"""The two extremes: no patience at all, and all of it."""

from driftwind.model.compiled import kernel
from driftwind.model.plant import Plant, serve_in_time
from driftwind.model.policies.base import Policy


class Immediate(Policy):
    """Serve everything in the next slot."""

    def advance(self, plant: Plant, start: int, stop: int) -> None:
        _order_steadily(plant, start, stop, plant.purchase_max_mw)


class Deadline(Policy):
    """The paper's greedy baseline: use wind, and buy only what falls due."""

    def advance(self, plant: Plant, start: int, stop: int) -> None:
        _order_steadily(plant, start, stop, 0.0)


@kernel
def _order_steadily(plant: Plant, start: int, stop: int, order_mw: float) -> None:
    for t in range(start, stop):
        serve_in_time(plant, t, plant.supply_mw[t], order_mw)
