"""The figures that say what to charge. Without a `pricing_optimum`, those that need it are None."""

from driftwind.records.base import Figures


class SellerFigures(Figures):
    """The profit and the two losses add up to the profit of `pricing_optimum`."""

    profit_usd: float
    profit_captured: float | None
    lost_by_offers_usd: float | None  # It includes the luck of the draws, so it can be negative.
    lost_by_buying_usd: float
    mean_offer_usd_per_mwh: float | None  # Weighted by demand.
    demand_mwh: float
    hourly_offer_usd_per_mwh: tuple[float | None, ...]  # By hour of the market's day, 0 to 23.


class Sensitivity(Figures):
    """`planned_pricing` with customers who are `factor` times as sensitive to price."""

    factor: float
    mean_offer_usd_per_mwh: float | None
    demand_mwh: float
    profit_usd: float
    profit_captured: float | None


class PricingFigures(Figures):
    sellers: dict[str, SellerFigures]  # By policy, and "flat": one offer, served by `planner`.
    sensitivity: tuple[Sensitivity, ...]


class Sales(Figures):
    revenue_usd: float
    profit_usd: float
    demand_mwh: float


class _Flat(Figures):
    offer_usd_per_mwh: float


class _Markup(Figures):
    markup_usd_per_mwh: float


class FlatSales(Sales, _Flat):
    """At one offer for the whole window."""


class MarkupSales(Sales, _Markup):
    """At the spot price plus a fixed amount."""


class PricingBaselines(Figures):
    """Each at its best in hindsight, and served by `lyapunov`."""

    flat: FlatSales
    markup: MarkupSales
