"""Selling at one flat offer, or at a fixed mark-up, each at its best in hindsight."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from driftwind.model.bill import total_mwh
from driftwind.model.customers import requests_at
from driftwind.model.knowledge import newest_prices
from driftwind.model.optimum import run_optimum
from driftwind.model.parameters import Parameters
from driftwind.model.plant import Plant, bill_of, new_plant
from driftwind.model.policies.lyapunov import Lyapunov
from driftwind.model.policies.planner import Planner
from driftwind.model.slot_arrays import Floats, SlotArrays
from driftwind.records.pricing_figures import FlatSales, MarkupSales, Sales
from driftwind.simulation.plugins import with_curve_loaded
from driftwind.simulation.queue.ledgers import read_ledger
from driftwind.simulation.result import Result, settle

_GRID_POINTS, _HALVINGS = 13, 6


def best_flat_offer(window: SlotArrays, parameters: Parameters) -> FlatSales:
    """One offer for the whole window, served by `lyapunov`."""
    offer, sales = _best(window, parameters, lambda offer: np.full(len(window), offer))
    return FlatSales(offer_usd_per_mwh=offer, **dict(sales))


def best_markup(window: SlotArrays, parameters: Parameters) -> MarkupSales:
    """The spot price plus a fixed amount, held to the range of offers, served by `lyapunov`."""
    spot = newest_prices(window.spot, parameters.price_delay_slots)
    markup, sales = _best(
        window, parameters, lambda markup: (spot + markup).clip(0, parameters.offer_max)
    )
    return MarkupSales(markup_usd_per_mwh=markup, **dict(sales))


def flat_offer_planned(window: SlotArrays, parameters: Parameters) -> Result:
    """One offer, served by `planner`. It is found with `optimum`, which is far quicker."""
    level = replace(window, tariff=window.tariff.without_peaks())
    offer, _ = _best(level, parameters, lambda offer: np.full(len(window), offer), foresight=True)
    return sell_flat(window, parameters, offer)


def sell_flat(window: SlotArrays, parameters: Parameters, offer: float) -> Result:
    """The customers at this offer, served by `planner`."""
    offers = np.full(len(window), offer)
    demand_mw = requests_at(window, with_curve_loaded(parameters), offers)
    plant = new_plant(replace(window, demand_mw=demand_mw), parameters)
    Planner(parameters).advance(plant, 0, len(window))
    run = read_ledger(plant, plant.deadline_slots, parameters.lead_time_slots)
    run.columns |= {"offer_usd_per_mwh": offers, "accepting": np.full(len(window), True)}
    return settle("flat", window, run)


def _best(
    window: SlotArrays,
    parameters: Parameters,
    offers_at: Callable[[float], Floats],
    *,
    foresight: bool = False,
) -> tuple[float, Sales]:
    """Search a grid from 0 to `offer_max`, then ever closer around its best point."""
    parameters = with_curve_loaded(parameters)
    plant = new_plant(window.without_forecasts(), parameters)  # Each trial writes over the last.
    sales_at = cache(lambda level: _sales(window, parameters, plant, offers_at(level), foresight))

    def most_profitable(levels: Floats) -> float:
        level: float = max(levels.tolist(), key=lambda level: sales_at(level).profit_usd)
        return level

    best = most_profitable(np.linspace(0, parameters.offer_max, _GRID_POINTS))
    for halving in range(1, _HALVINGS + 1):
        step = parameters.offer_max / (_GRID_POINTS - 1) / 2**halving
        best = most_profitable(np.clip([best, best - step, best + step], 0, parameters.offer_max))
    return best, sales_at(best)


def _sales(
    window: SlotArrays, parameters: Parameters, plant: Plant, offers: Floats, foresight: bool
) -> Sales:
    demand_mw = requests_at(window, parameters, offers)
    plant = plant._replace(demand_mw=demand_mw)
    if foresight:
        run_optimum(plant._replace(spot=window.spot), window)
    else:
        Lyapunov(parameters).advance(plant, 0, len(window))
    bill = bill_of(plant, window, offers)
    return Sales(
        revenue_usd=bill.revenue_usd, profit_usd=bill.profit_usd, demand_mwh=total_mwh(demand_mw)
    )
