"""The bill: what was bought and sold in, money out. Every reported dollar comes from here."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.model.slot_arrays import Floats, SlotArrays


@dataclass(frozen=True, eq=False)
class Bill:
    window: SlotArrays
    purchase_mw: Floats
    wind_used_mw: Floats
    demand_mw: Floats
    final_backlog_mwh: float
    offers: Floats | None = None  # In $/MWh, of a policy that sells.
    whole: "Bill | None" = (
        None  # Of a customer class: the bill of all classes, which share a meter.
    )

    @cached_property
    def export_mw(self) -> Floats:
        """The spare wind, where it earns anything. A class is credited by its share of demand."""
        if whole := self.whole:
            return whole.export_mw * (total_mwh(self.demand_mw) / (total_mwh(whole.demand_mw) or 1))
        return self._spare_mw * (self.window.export_price > 0)

    @cached_property
    def paid_usd(self) -> Floats:
        """In each slot: the energy bought, less the spare wind sold."""
        window = self.window
        usd_per_hour = (
            self.purchase_mw * window.purchase_price - self.export_mw * window.export_price
        )
        return usd_per_hour / SLOTS_PER_HOUR

    @property
    def spot_cost_usd(self) -> Floats:
        """In each slot: the energy bought, at the spot price alone."""
        return self.purchase_mw * self.window.spot / SLOTS_PER_HOUR

    @property
    def serving_usd(self) -> Floats:
        """In each slot: the energy bought, plus what the wind that was used could have earned."""
        return self.paid_usd + self.window.supply_mw * self.window.export_price / SLOTS_PER_HOUR

    @cached_property
    def monthly_peak_mw(self) -> Floats:
        """A class pays for what it bought in the slot of the whole bill's peak."""
        metered_mw, months = (self.whole or self).purchase_mw, pairwise(self.window.months.edges)
        return self.purchase_mw[[start + metered_mw[start:stop].argmax() for start, stop in months]]

    @cached_property
    def _demand_charges_usd(self) -> Floats:
        window = self.window
        return self.monthly_peak_mw * window.months.covered * window.tariff.demand_charge_usd_per_mw

    @cached_property
    def cost_usd(self) -> float:
        return float(self.paid_usd.sum() + self._demand_charges_usd.sum())

    def monthly_terms(self) -> dict[str, Floats]:
        """What `cost_usd` is made of, by the names in a summary."""
        window, totals = self.window, self.window.months.totals
        return {
            "energy_cost_usd": totals(self.purchase_mw * window.purchase_price) / SLOTS_PER_HOUR,
            "demand_charge_usd": self._demand_charges_usd,
            "export_revenue_usd": totals(self.export_mw * window.export_price) / SLOTS_PER_HOUR,
        }

    def figures(self) -> dict[str, float]:
        """Those terms over the whole window, and the amounts behind them."""
        window = self.window
        return {name: float(usd.sum()) for name, usd in self.monthly_terms().items()} | {
            "exported_mwh": total_mwh(self.export_mw),
            "wind_unused_mwh": total_mwh(self._spare_mw * (window.export_price <= 0)),
            "peak_purchase_mw": float(self.purchase_mw.max()),
            "worst_day_cost_usd": float(np.bincount(window.day, self.paid_usd).max()),
        }

    @property
    def _spare_mw(self) -> Floats:
        return self.window.supply_mw - self.wind_used_mw

    @property
    def settled_cost_usd(self) -> float:
        return self.cost_usd + settlement_usd(self.window, self.final_backlog_mwh)

    @cached_property
    def revenue_usd(self) -> float:
        return 0.0 if self.offers is None else total_mwh(self.offers * self.demand_mw)

    @property
    def profit_usd(self) -> float:
        return self.revenue_usd - self.settled_cost_usd


def settlement_usd(window: SlotArrays, backlog_mwh: float) -> float:
    """The backlog left at the end is charged for, or a policy could look cheap by leaving it."""
    return backlog_mwh * window.settlement_price


def costs(
    window: SlotArrays, cost_usd: float, final_backlog_mwh: float, demand_mwh: float
) -> dict[str, float | None]:
    """The figures that follow from what was paid, by their names in a summary."""
    settled_usd = cost_usd + settlement_usd(window, final_backlog_mwh)
    return {
        "cost_usd": cost_usd,
        "settled_cost_usd": settled_usd,
        "settled_cost_usd_per_mwh": settled_usd / demand_mwh if demand_mwh else None,
    }


def total_mwh(per_slot_mw: Floats) -> float:
    # Not a dot product: BLAS would make the last digit depend on the number of threads.
    return float(per_slot_mw.sum()) / SLOTS_PER_HOUR
