"""A policy that also makes offers, and so draws its own demand."""

from abc import abstractmethod

import numpy as np
from numpy.typing import NDArray

from driftwind.model.customers import Quote, Shop, customers_of, judged, requests_mw
from driftwind.model.demand_curves import Curve, OwnCurve, best_offer, curve_of, demand_state
from driftwind.model.parameters import Parameters
from driftwind.model.plant import Plant
from driftwind.model.policies.base import Policy
from driftwind.model.slot_arrays import Floats


class Seller(Policy):
    """Offers the p that maximises F·(p − cost). Sellers differ in what they take the cost to be.

    `advance` only allocates, for demand that is already on the tape; `sell` does it all.
    """

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.curve, self.customers = curve_of(parameters), customers_of(parameters)

    @abstractmethod
    def cost(self, plant: Plant, t: int) -> float:
        """Of one more MWh requested in slot t, in $/MWh, from what was known before that slot."""

    @abstractmethod
    def _run_shop(self, plant: Plant, shop: Shop) -> None:
        """`sell` in one kernel, for a built-in curve."""

    def quote(self, plant: Plant, t: int, spot: float, week_slot: int) -> Quote:
        cost, state = self.cost(plant, t), demand_state(week_slot, self.customers.off_peak)
        if isinstance(self.curve, OwnCurve):
            return judged(self.curve.best_offer(cost, state, spot), cost)
        return judged(best_offer(self.curve, cost, state, spot), cost)

    def sell(self, plant: Plant) -> tuple[Floats, NDArray[np.bool_]]:
        """Run the whole tape. Returns each slot's offer, and whether requests were accepted."""
        offers, accepting = np.empty(len(plant.spot)), np.empty(len(plant.spot), dtype=np.bool_)
        if isinstance(self.curve, Curve):
            self._run_shop(plant, Shop(self.curve, self.customers, offers, accepting))
            return offers, accepting
        for t, spot in enumerate(plant.spot.tolist()):
            offers[t], accepting[t], mean_mw = self.quote(plant, t, spot, plant.week_slot[t])
            plant.demand_mw[t] = requests_mw(self.customers, mean_mw, plant.first_slot + t)
            self.advance(plant, t, t + 1)
        return offers, accepting
