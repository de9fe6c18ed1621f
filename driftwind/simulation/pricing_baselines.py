"""What simpler ways of pricing would have earned, each at its best in hindsight."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from driftwind.clock import SLOTS_PER_HOUR
from driftwind.model.knowledge import newest_prices
from driftwind.model.parameters import Parameters
from driftwind.model.plant import new_plant
from driftwind.model.policies.lyapunov import Lyapunov
from driftwind.model.policies.pricing import Pricing
from driftwind.model.slot_arrays import Floats, SlotArrays
from driftwind.records.figures import FlatSales, MarkupSales, Sales
from driftwind.simulation.plugins import with_curve_loaded
from driftwind.simulation.result import total_mwh

_GRID_POINTS, _HALVINGS = 13, 6


def best_flat_offer(window: SlotArrays, parameters: Parameters) -> FlatSales:
    """One offer for the whole window."""
    offer, sales = _best(window, parameters, lambda offer: np.full(len(window), offer))
    return FlatSales(offer_usd_per_mwh=offer, **dict(sales))


def best_markup(window: SlotArrays, parameters: Parameters) -> MarkupSales:
    """The spot price plus a fixed amount, held to the range of offers."""
    spot = newest_prices(window.price, parameters.price_delay_slots)
    markup, sales = _best(
        window, parameters, lambda markup: (spot + markup).clip(0, parameters.offer_max)
    )
    return MarkupSales(markup_usd_per_mwh=markup, **dict(sales))


def _best(
    window: SlotArrays, parameters: Parameters, offers_at: Callable[[float], Floats]
) -> tuple[float, Sales]:
    """Search a grid from 0 to `offer_max`, then ever closer around its best point."""
    pricing = Pricing(with_curve_loaded(parameters))
    sales_at = cache(lambda level: _sales(window, pricing, offers_at(level)))

    def most_profitable(levels: Floats) -> float:
        level: float = max(levels.tolist(), key=lambda level: sales_at(level).profit_usd)
        return level

    best = most_profitable(np.linspace(0, parameters.offer_max, _GRID_POINTS))
    for halving in range(1, _HALVINGS + 1):
        step = parameters.offer_max / (_GRID_POINTS - 1) / 2**halving
        best = most_profitable(np.clip([best, best - step, best + step], 0, parameters.offer_max))
    return best, sales_at(best)


def _sales(window: SlotArrays, pricing: Pricing, offers: Floats) -> Sales:
    """The customers of `pricing` at these offers, served by the same allocation rule."""
    demand_mw = pricing.requests_at(window, offers)
    plant = new_plant(replace(window, demand_mw=demand_mw), pricing.parameters)
    Lyapunov(pricing.parameters).advance(plant, 0, len(window))
    left_usd = float(plant.backlog[-1]) / SLOTS_PER_HOUR * window.mean_price
    revenue_usd = total_mwh(offers * demand_mw)
    return Sales(
        revenue_usd=revenue_usd,
        profit_usd=revenue_usd - total_mwh(plant.purchase_mw * window.price) - left_usd,
        demand_mwh=total_mwh(demand_mw),
    )
