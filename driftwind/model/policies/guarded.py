"""The paper's rule behind a deadline guard, with V and ε tuned as it runs."""

import numpy as np

from driftwind.model.compiled import inline, kernel
from driftwind.model.parameters import Parameters
from driftwind.model.plant import Plant, bought, serve_in_time, unserved
from driftwind.model.policies.base import Policy
from driftwind.model.policies.learning import TYPICAL_SLOTS, patience_slots, smoothed
from driftwind.model.policies.lyapunov import next_virtual, order
from driftwind.model.slot_arrays import Records, new_records
from driftwind.model.tariff import purchase_price, slot_cost

# A candidate's V is given by the Q + Z that triggers an order at the typical price, as a share of
# the most that can wait. Its ε is a share of the typical demand.
V_SHARES = 2 ** np.linspace(-2, 3, 21)
EPSILON_SHARES = (0.0, 0.5, 1.0)


class Guarded(Policy):
    """Run each candidate V and ε on shadow queues, and follow the one that was cheapest lately.

    The guard keeps the deadline, so V may be far larger than the paper's bound allows, and prices
    need no cap.
    """

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        shares = [(v, epsilon) for epsilon in EPSILON_SHARES for v in V_SHARES]
        self._candidates = new_records("v_share", "epsilon_share", rows=len(shares))
        self._candidates[:] = shares
        self.state["shadows"] = new_records("backlog", "virtual", "cost", rows=len(shares))
        self.state["typical"] = new_records("price", "demand_mw")

    def advance(self, plant: Plant, start: int, stop: int) -> None:
        _advance(plant, start, stop, self._candidates, self.state["shadows"], self.state["typical"])

    def advance_with_bid(self, plant: Plant, t: int) -> float | None:
        shadows, typical = self.state["shadows"], self.state["typical"][0]
        leader = shadows["cost"].argmin()
        pressure = plant.backlog[t] + shadows[leader]["virtual"]
        self.advance(plant, t, t + 1)
        most_waiting = patience_slots(plant) * typical["demand_mw"]
        if plant.backlog[t] <= plant.supply_mw[t] or not (most_waiting and typical["price"]):
            return None
        threshold = self._candidates[leader]["v_share"] * most_waiting  # At the typical price.
        return float(typical["price"] * pressure / threshold)

    def forget_trial_run(self) -> None:
        self.state["shadows"]["backlog"] = self.state["shadows"]["virtual"] = 0


@kernel
def _advance(
    plant: Plant, start: int, stop: int, candidates: Records, shadows: Records, typical: Records
) -> None:
    typical_price, typical_mw = typical[0]["price"], typical[0]["demand_mw"]
    for t in range(start, stop):
        price, seen = max(purchase_price(plant.tariff, plant.spot[t]), 0.0), plant.elapsed + t
        typical_price = smoothed(typical_price, price, seen, TYPICAL_SLOTS)
        typical_mw = smoothed(typical_mw, plant.demand_mw[t], seen, TYPICAL_SLOTS)
        most_waiting = patience_slots(plant) * typical_mw
        unit_threshold = most_waiting * price / typical_price if typical_price > 0 else 0.0

        # Z is the leader's too: one built up under another V and ε would not suit it.
        leader = shadows["cost"].argmin()
        threshold = candidates[leader]["v_share"] * unit_threshold
        virtual = shadows[leader]["virtual"]
        order_mw = order(plant.backlog[t], virtual, threshold, plant.purchase_max_mw)
        serve_in_time(plant, t, plant.supply_mw[t], order_mw)
        _run_shadows(plant, t, candidates, shadows, unit_threshold, typical_price, typical_mw)
    typical[0]["price"], typical[0]["demand_mw"] = typical_price, typical_mw


@inline
def _run_shadows(
    plant: Plant,
    t: int,
    candidates: Records,
    shadows: Records,
    unit_threshold: float,
    typical_price: float,
    typical_mw: float,
) -> None:
    """Advance each candidate by a slot. `unit_threshold` is V·γ̂ for a share of 1."""
    wind_mw = plant.supply_mw[t]
    not_due = plant.arrived[t] - plant.arrived[max(t + 1 - plant.deadline_slots, 0)]
    for index in range(len(candidates)):
        shadow = shadows[index]
        backlog, virtual = shadow["backlog"], shadow["virtual"]
        threshold = candidates[index]["v_share"] * unit_threshold
        epsilon = candidates[index]["epsilon_share"] * typical_mw
        order_mw = order(backlog, virtual, threshold, plant.purchase_max_mw)
        guarded_mw = max(order_mw, backlog - not_due - wind_mw)
        after = unserved(backlog, wind_mw, guarded_mw) + plant.demand_mw[t]
        # Backlog is charged for, or a candidate would look cheap by putting its purchases off.
        purchase_mw, spare_mw = bought(backlog, wind_mw, guarded_mw), max(wind_mw - backlog, 0.0)
        cost = slot_cost(plant.tariff, plant.spot[t], purchase_mw, spare_mw)
        cost += typical_price * (after - backlog)
        shadow["backlog"] = after
        shadow["virtual"] = next_virtual(virtual, backlog, wind_mw, order_mw, epsilon)
        shadow["cost"] += cost - shadow["cost"] / TYPICAL_SLOTS
