"""What the optima choose from, and what they answer.

Money is in $/MWh times MW·slots, a sixth of a dollar.
"""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.model.slot_arrays import Floats, Integers, SlotArrays

Schedule = TypeVar("Schedule")


class Offers(NamedTuple):
    """A row for each source of energy, and a column for each slot."""

    prices: Floats
    sizes_mw: Floats


class Carried(NamedTuple):
    """Amounts of demand that can be served before a month ends, or else after it."""

    month: Integers
    least: Floats  # Before the month's end.
    most: Floats


class Trial(NamedTuple, Generic[Schedule]):
    """A plant's best answer to some offers."""

    schedule: Schedule
    taken_mw: Floats  # Of each offer.
    marginal_price: Floats  # Of energy in each slot.
    unserved_cost: Floats  # By month: what the plant charges itself for demand left unserved.
    # For each carried amount: what was served before the month's end, and the marginal price of
    # serving more of it before and after.
    served: Floats
    price_before: Floats
    price_after: Floats


def plain_offers(window: SlotArrays, limit_mw: float) -> Offers:
    """The wind, at what it would have earned, and the market."""
    sizes_mw = np.stack([window.supply_mw, np.full(len(window), limit_mw)])
    return Offers(np.stack([window.export_price, window.purchase_price]), sizes_mw)


def monthly_charges(window: SlotArrays) -> Floats:
    """For a MW of each month's peak."""
    return window.months.covered * window.tariff.demand_charge_usd_per_mw * SLOTS_PER_HOUR


def capped_prices(window: SlotArrays) -> Floats:
    """Of the wind, of the market up to the cap, and of the market above it."""
    above = window.purchase_price + window.months.spread(monthly_charges(window))
    return np.stack([window.export_price, window.purchase_price, above])
