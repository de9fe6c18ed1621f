"""What should we charge? Each way of making offers, against the most that could be earned."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from driftwind.domain.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.model.parameters import DEMAND_CURVES, Parameters
from driftwind.model.slot_arrays import SlotArrays
from driftwind.records.pricing_figures import PricingFigures, SellerFigures, Sensitivity
from driftwind.simulation.backtest import backtest
from driftwind.simulation.plugins import with_curve_loaded
from driftwind.simulation.result import Result, trace_arrays

SENSITIVITIES = (0.5, 2.0)


def has_pricing_optimum(parameters: Parameters) -> bool:
    return parameters.demand_curve in DEMAND_CURVES


def profit_captured(result: Result, optimum: Result | None) -> float | None:
    most_usd = (optimum.figures.profit_usd or 0) if optimum else 0
    return (result.figures.profit_usd or 0) / most_usd if most_usd > 0 else None


def pricing_figures(
    window: SlotArrays,
    parameters: Parameters,
    sellers: Mapping[str, Result],
    sensitivities: Mapping[float, Sensitivity],
) -> PricingFigures:
    optimum = sellers.get("pricing_optimum")
    as_assumed = {1.0: _sensitivity(1.0, sellers["planned_pricing"], optimum)}
    return PricingFigures(
        sellers={name: _seller(window, parameters, run, optimum) for name, run in sellers.items()},
        sensitivity=tuple(row for _, row in sorted({**sensitivities, **as_assumed}.items())),
    )


def at_sensitivity(window: SlotArrays, parameters: Parameters, factor: float) -> Sensitivity:
    changed = _more_sensitive(with_curve_loaded(parameters), factor)
    optimum = backtest(window, "pricing_optimum", changed) if has_pricing_optimum(changed) else None
    return _sensitivity(factor, backtest(window, "planned_pricing", changed), optimum)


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


def _seller(
    window: SlotArrays, parameters: Parameters, result: Result, optimum: Result | None
) -> SellerFigures:
    """Foresight on the same requests shows what the buying lost. The offers lost the rest."""
    run, trace = result.figures, trace_arrays(result)
    its_demand = replace(window, demand_mw=trace["demand_mw"])
    least_usd = backtest(its_demand, "optimum", parameters).figures.settled_cost_usd
    profit_usd, by_buying_usd = run.profit_usd or 0, run.settled_cost_usd - least_usd
    most_usd = optimum.figures.profit_usd if optimum else None

    accepting = trace["accepting"]
    hours = window.week_slot[accepting] % SLOTS_PER_DAY // SLOTS_PER_HOUR
    totals = np.bincount(hours, trace["offer_usd_per_mwh"][accepting], minlength=24)
    counts = np.bincount(hours, minlength=24)
    return SellerFigures(
        profit_usd=profit_usd,
        profit_captured=profit_captured(result, optimum),
        lost_by_offers_usd=None if most_usd is None else most_usd - profit_usd - by_buying_usd,
        lost_by_buying_usd=by_buying_usd,
        mean_offer_usd_per_mwh=run.mean_offer_usd_per_mwh,
        demand_mwh=run.demand_mwh,
        hourly_offer_usd_per_mwh=tuple(
            total / count if count else None for total, count in zip(totals, counts, strict=True)
        ),
    )
