"""The simple rules for requests. Each names a total, which the plant shares out."""

import math

import numpy as np

from driftwind.model.compiled import kernel
from driftwind.model.knowledge import REACH_SLOTS
from driftwind.model.policies.day_ahead_rule import is_among_cheapest, prices_ahead
from driftwind.model.policies.learning import TYPICAL_SLOTS, smoothed
from driftwind.model.policies.lyapunov import clipped, next_virtual, order
from driftwind.model.requests.parameters import RequestParameters
from driftwind.model.requests.plant import RequestPlant, admit, serve
from driftwind.model.slot_arrays import Floats
from driftwind.model.tariff import purchase_price


def immediate(plant: RequestPlant, _: RequestParameters) -> None:
    _order_steadily(plant, math.inf)


def deadline(plant: RequestPlant, _: RequestParameters) -> None:
    _order_steadily(plant, 0.0)


def day_ahead_rule(plant: RequestPlant, _: RequestParameters) -> None:
    _run_day_ahead_rule(plant, np.empty(REACH_SLOTS))


def lyapunov(plant: RequestPlant, parameters: RequestParameters) -> dict[str, float]:
    v, epsilon = (math.nan if it is None else it for it in (parameters.v, parameters.epsilon))
    v, epsilon = _run_lyapunov(plant, v, epsilon, parameters.price_cap)
    return {"v": v, "epsilon": epsilon}


@kernel
def _order_steadily(plant: RequestPlant, order_mw: float) -> None:
    for t in range(len(plant.spot)):
        wind_mw = plant.supply_mw[t]
        serve(plant, t, admit(plant.requests, plant.counts, t), wind_mw + order_mw, wind_mw)


@kernel
def _run_day_ahead_rule(plant: RequestPlant, scratch: Floats) -> None:
    """Each request charges at full power in the cheapest slots of its own stay."""
    for t in range(len(plant.spot)):
        waiting, spot = admit(plant.requests, plant.counts, t), plant.spot[t]
        if purchase_price(plant.tariff, spot) < 0:
            serve(plant, t, waiting, math.inf, 0.0)
            continue
        for each in waiting:
            prices = prices_ahead(plant.forecasts, plant.spot, t, each["stop"] - t, scratch)
            if is_among_cheapest(spot, prices, each["left"] / each["limit_mw"]):
                each["least_mw"] = each["most_mw"]
        serve(plant, t, waiting, plant.supply_mw[t], plant.supply_mw[t])


@kernel
def _run_lyapunov(
    plant: RequestPlant, set_v: float, set_epsilon: float, price_cap: float
) -> tuple[float, float]:
    """Order all that can be taken when Q + Z > V·γ̂. Returns the last V and ε.

    Where one is NaN it follows the recent slots in which somebody waited. ε is their mean demand.
    V puts the threshold, at their mean price, at the backlog that would stand if every request
    waited out its slack, which Little's law gives.
    """
    v, epsilon, busy_slots = set_v, set_epsilon, 0
    virtual = mean_price = mean_demand_mw = patient_backlog = 0.0
    for t in range(len(plant.spot)):
        waiting = admit(plant.requests, plant.counts, t)
        price = clipped(purchase_price(plant.tariff, plant.spot[t]), price_cap)
        wind_mw = plant.supply_mw[t]
        backlog = chargers_mw = demand_mw = patience = order_mw = 0.0
        for each in waiting:
            backlog, chargers_mw = backlog + each["left"], chargers_mw + each["limit_mw"]
            if each["first"] == t:
                demand_mw += each["left"]
                patience += each["left"] * max(each["slack_slots"], 0.0)
        if len(waiting):
            mean_price = smoothed(mean_price, price, busy_slots, TYPICAL_SLOTS)
            mean_demand_mw = smoothed(mean_demand_mw, demand_mw, busy_slots, TYPICAL_SLOTS)
            patient_backlog = smoothed(patient_backlog, patience, busy_slots, TYPICAL_SLOTS)
            busy_slots += 1
            if math.isnan(set_epsilon):
                epsilon = mean_demand_mw
            if math.isnan(set_v):
                v = patient_backlog / mean_price if mean_price else 0.0
            order_mw = order(backlog, virtual, v * price, min(chargers_mw, plant.purchase_max_mw))
        virtual = next_virtual(virtual, backlog, wind_mw, order_mw, epsilon)
        serve(plant, t, waiting, wind_mw + order_mw, wind_mw)
    return v, epsilon
