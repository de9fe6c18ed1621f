"""The three prices of a slot. Kernels take the spot price and get the other two from here."""

import math

import numpy as np
from numpy.typing import NDArray

from driftwind.domain.tariff import Tariff
from driftwind.model.compiled import inline, kernel, least, most

_Prices = NDArray[np.float64]


@inline
def purchase_price(tariff: Tariff, spot: float) -> float:
    return spot + tariff.adder_usd_per_mwh


@inline
def export_price(tariff: Tariff, spot: float) -> float:
    """What a MWh of spare wind earns, and so what it costs to use it. At 0 it is curtailed."""
    offered = tariff.export_share * spot + tariff.export_usd_per_mwh
    return most(least(offered, purchase_price(tariff, spot)), 0.0)


@inline
def slot_cost(tariff: Tariff, spot: float, purchase_mw: float, spare_wind_mw: float) -> float:
    """A slot's energy less its exports, in $/h, for kernels that compare runs as they go."""
    return purchase_price(tariff, spot) * purchase_mw - export_price(tariff, spot) * spare_wind_mw


@inline
def spot_that_exports_at(tariff: Tariff, price: float) -> float:
    """The spot price below which the export price is less than `price`."""
    if price <= 0:
        return -math.inf
    if tariff.export_share:
        return price
    return math.inf if tariff.export_usd_per_mwh < price else price - tariff.adder_usd_per_mwh


@kernel
def purchase_and_export_prices(tariff: Tariff, spot: _Prices) -> tuple[_Prices, _Prices]:
    purchase, export = spot.copy(), spot.copy()
    for t in range(len(spot)):
        purchase[t], export[t] = purchase_price(tariff, spot[t]), export_price(tariff, spot[t])
    return purchase, export
