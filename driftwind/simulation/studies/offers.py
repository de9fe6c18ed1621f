"""What should we charge? Each way of making offers, against the most that could be earned."""

from dataclasses import replace

import numpy as np

from driftwind.domain.policies import SELLERS
from driftwind.model.parameters import Parameters
from driftwind.records.pricing_figures import PricingFigures, SellerFigures, Sensitivity
from driftwind.simulation.night import Night, profit_captured
from driftwind.simulation.plugins import with_curve_loaded
from driftwind.simulation.queue.case import QueueCase
from driftwind.simulation.queue.fixed_offers import flat_offer_planned
from driftwind.simulation.result import Result, trace_arrays

SENSITIVITIES = (0.5, 1.0, 2.0)


def study(night: Night) -> PricingFigures:
    queue, optimum = night.queue, night.results.get("pricing_optimum")
    sellers = {name: result for name, result in night.results.items() if name in SELLERS}
    sellers["flat"] = flat_offer_planned(queue.window, queue.parameters)

    def at_sensitivity(factor: float) -> Sensitivity:
        if factor == 1:
            return _sensitivity(factor, sellers["planned_pricing"], optimum)
        case = replace(
            queue, parameters=_more_sensitive(with_curve_loaded(queue.parameters), factor)
        )
        bound = case.run("pricing_optimum") if optimum else None
        return _sensitivity(factor, case.run("planned_pricing"), bound)

    return PricingFigures(
        sellers={name: _seller(queue, result, optimum) for name, result in sellers.items()},
        sensitivity=tuple(map(at_sensitivity, SENSITIVITIES)),
    )


def _more_sensitive(parameters: Parameters, factor: float) -> Parameters:
    """Customers who answer an offer as those assumed would answer `factor` times it."""
    curve = parameters.demand_curve
    if curve == "logistic":  # Which answers to the premium over spot.
        return replace(
            parameters,
            logistic_premium=parameters.logistic_premium / factor,
            logistic_width=parameters.logistic_width / factor,
        )
    return replace(
        parameters,
        offer_max=parameters.offer_max / factor,
        exponential_scale=parameters.exponential_scale / factor,
        demand_curve=(lambda p, *rest: curve(p * factor, *rest)) if callable(curve) else curve,
    )


def _sensitivity(factor: float, planned: Result, optimum: Result | None) -> Sensitivity:
    return Sensitivity(
        factor=factor,
        mean_offer_usd_per_mwh=planned.figures.mean_offer_usd_per_mwh,
        demand_mwh=planned.figures.demand_mwh,
        profit_usd=planned.figures.profit_usd or 0,
        profit_captured=profit_captured(planned, optimum),
    )


def _seller(queue: QueueCase, result: Result, optimum: Result | None) -> SellerFigures:
    """Foresight on the same requests shows what the buying lost. The offers lost the rest."""
    run, trace = result.figures, trace_arrays(result)
    same_demand = replace(queue, window=replace(queue.window, demand_mw=trace["demand_mw"]))
    least = result if result is optimum else same_demand.run("optimum")
    profit_usd = run.profit_usd or 0
    by_buying_usd = run.settled_cost_usd - least.figures.settled_cost_usd
    most_usd = optimum.figures.profit_usd if optimum else None
    accepted_offers = np.where(trace["accepting"], trace["offer_usd_per_mwh"], np.nan)
    return SellerFigures(
        profit_usd=profit_usd,
        profit_captured=profit_captured(result, optimum),
        lost_by_offers_usd=None if most_usd is None else most_usd - profit_usd - by_buying_usd,
        lost_by_buying_usd=by_buying_usd,
        mean_offer_usd_per_mwh=run.mean_offer_usd_per_mwh,
        demand_mwh=run.demand_mwh,
        hourly_offer_usd_per_mwh=queue.window.hourly_means(accepted_offers),
    )
