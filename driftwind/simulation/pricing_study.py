"""The part of a night that makes offers. It draws its own demand, so it can also run alone."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace

import pandas as pd

from driftwind.model.guarantees import queue_guarantees
from driftwind.model.parameters import Parameters
from driftwind.model.slot_arrays import SlotArrays
from driftwind.records.figures import PricingBaselines, PricingNightFigures
from driftwind.simulation import offers
from driftwind.simulation.backtest import backtest
from driftwind.simulation.checks import (
    Check,
    deadline_checks,
    guarantee_check,
    plant_checks,
    profit_checks,
)
from driftwind.simulation.frames import read_window
from driftwind.simulation.plugins import PRICING_POLICIES
from driftwind.simulation.queue.fixed_offers import best_flat_offer, best_markup, flat_offer_planned
from driftwind.simulation.result import Result
from driftwind.simulation.threads import done, thread_pool


@dataclass(frozen=True)
class PricingStudy:
    results: dict[str, Result]  # By policy.
    checks: list[Check]
    figures: PricingNightFigures


def study_pricing(slots: pd.DataFrame, parameters: Parameters) -> PricingStudy:
    """With one queue and no battery. The slots' own `demand_mw` plays no part."""
    window = read_window(slots.assign(demand_mw=0.0), parameters.timezone)
    with thread_pool() as pool:
        plain = replace(parameters, classes=(), battery_capacity_mwh=0.0)
        return PricingWork(pool, window, plain).gather()


class PricingWork:
    """Hands out all the work at once, then gathers it in a fixed order."""

    def __init__(self, pool: Executor, window: SlotArrays, parameters: Parameters) -> None:
        self.window, self.parameters = window, parameters
        self.runs = {
            policy: pool.submit(backtest, window, policy, parameters)
            for policy in PRICING_POLICIES
            if policy != "pricing_optimum" or offers.has_pricing_optimum(parameters)
        }
        self.flat_planned = pool.submit(flat_offer_planned, window, parameters)
        self.sensitivities = {
            factor: pool.submit(offers.at_sensitivity, window, parameters, factor)
            for factor in offers.SENSITIVITIES
        }
        self.flat = pool.submit(best_flat_offer, window, parameters)
        self.markup = pool.submit(best_markup, window, parameters)

    def gather(self) -> PricingStudy:
        runs, parameters = done(self.runs), self.parameters
        optimum = runs.get("pricing_optimum")
        results = {
            name: run.with_figures(profit_captured=offers.profit_captured(run, optimum))
            for name, run in runs.items()
        }
        guarantees = tuple(queue_guarantees(results["pricing"].figures, parameters))
        checks = list(map(guarantee_check, guarantees))
        for name, result in results.items():
            checks += plant_checks(name, result, parameters)
            checks += [*deadline_checks(name, result.figures), *profit_checks(name, result.figures)]
        sellers = results | {"flat": self.flat_planned.result()}
        figures = PricingNightFigures(
            policies={name: result.figures for name, result in results.items()},
            guarantees=guarantees,
            pricing_baselines=PricingBaselines(
                flat=self.flat.result(), markup=self.markup.result()
            ),
            offers=offers.pricing_figures(
                self.window, parameters, sellers, done(self.sensitivities)
            ),
        )
        return PricingStudy(results, checks, figures)
