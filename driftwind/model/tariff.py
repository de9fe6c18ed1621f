"""The three prices of a slot. Kernels take the spot price and get the other two from here."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from driftwind.model.compiled import inline, kernel, least, most

_Prices = NDArray[np.float64]


class Tariff(NamedTuple):
    """The default is the paper's: energy costs the spot price, and spare wind earns nothing."""

    adder_usd_per_mwh: float = 0.0
    # Spare wind earns this share of the spot price, plus a fixed amount.
    export_share: float = 0.0
    export_usd_per_mwh: float = 0.0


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


@kernel
def purchase_and_export_prices(tariff: Tariff, spot: _Prices) -> tuple[_Prices, _Prices]:
    purchase, export = spot.copy(), spot.copy()
    for t in range(len(spot)):
        purchase[t], export[t] = purchase_price(tariff, spot[t]), export_price(tariff, spot[t])
    return purchase, export
