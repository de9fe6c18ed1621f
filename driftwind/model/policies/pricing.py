"""The paper's joint pricing and allocation rule (Section III)."""

from driftwind.model.compiled import kernel
from driftwind.model.customers import Shop, sell_slot
from driftwind.model.plant import Plant
from driftwind.model.policies.lyapunov import Lyapunov, LyapunovRule, allocate
from driftwind.model.policies.seller import Seller
from driftwind.model.slot_arrays import Records


class Pricing(Seller, Lyapunov):
    """`lyapunov`, with Q/V as the cost of a MWh."""

    def cost(self, plant: Plant, t: int) -> float:
        return float(plant.backlog[t]) / self.rule.v

    def _run_shop(self, plant: Plant, shop: Shop) -> None:
        _sell(plant, shop, self.rule, self.state["queue"])


@kernel
def _sell(plant: Plant, shop: Shop, rule: LyapunovRule, queue: Records) -> None:
    for t in range(len(shop.offers)):
        sell_slot(shop, plant, t, plant.spot[t], plant.backlog[t] / rule.v)
        allocate(plant, t, t + 1, rule, queue)
