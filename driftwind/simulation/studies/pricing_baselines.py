"""What simpler ways of pricing would have earned, each at its best in hindsight."""

from driftwind.records.pricing_figures import PricingBaselines
from driftwind.simulation.night import Night
from driftwind.simulation.queue.fixed_offers import best_flat_offer, best_markup


def study(night: Night) -> PricingBaselines:
    market = night.queue.window, night.queue.parameters
    return PricingBaselines(flat=best_flat_offer(*market), markup=best_markup(*market))
