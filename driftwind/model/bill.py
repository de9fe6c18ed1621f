"""The bill: what was bought and sold in, money out. Every reported dollar comes from here."""

from dataclasses import dataclass
from functools import cached_property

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

    @cached_property
    def paid_usd(self) -> Floats:
        """In each slot: the energy bought, less the spare wind sold."""
        window, spare_mw = self.window, self.window.supply_mw - self.wind_used_mw
        usd_per_hour = self.purchase_mw * window.purchase_price - spare_mw * window.export_price
        return usd_per_hour / SLOTS_PER_HOUR

    @cached_property
    def cost_usd(self) -> float:
        return float(self.paid_usd.sum())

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
