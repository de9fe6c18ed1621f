"""Offers made at the planner's own estimate of what a MWh will cost."""

from driftwind.model.customers import Shop
from driftwind.model.plant import Plant
from driftwind.model.policies.planner import Planner, marginal_cost
from driftwind.model.policies.seller import Seller


class PlannedPricing(Seller, Planner):
    """`planner`, with the worth of reserve as the cost of a MWh."""

    def cost(self, plant: Plant, t: int) -> float:
        return marginal_cost(plant, t, self.memory)

    def _run_shop(self, plant: Plant, shop: Shop) -> None:
        self._run(plant, 0, len(shop.offers), shop)
