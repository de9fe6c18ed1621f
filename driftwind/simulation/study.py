"""All that one night computes."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from driftwind.model.guarantees import lookahead_guarantees, queue_guarantees
from driftwind.model.parameters import Parameters
from driftwind.model.policies.lyapunov import rule_of
from driftwind.model.slot_arrays import SlotArrays
from driftwind.records.figures import (
    Extensions,
    NightFigures,
    PolicyFigures,
    PricingBaselines,
    Sweeps,
)
from driftwind.simulation import experiments, extensions, offers
from driftwind.simulation.backtest import backtest
from driftwind.simulation.best_policy import best_policy
from driftwind.simulation.checks import (
    Check,
    deadline_checks,
    guarantee_check,
    optimum_checks,
    plant_checks,
    profit_checks,
)
from driftwind.simulation.frames import check_demand, read_window
from driftwind.simulation.next_day import planner_and_its_plan
from driftwind.simulation.own_day import own_day
from driftwind.simulation.plugins import OPTIMA, POLICY_NAMES, PRICING_POLICIES
from driftwind.simulation.pricing_baselines import best_flat_offer, best_markup, flat_offer_planned
from driftwind.simulation.result import Result, total_mwh

_THREADS = 2  # Kernels release the GIL. Jobs share nothing, so threads change no figure.

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Study:
    results: dict[str, Result]  # By policy.
    checks: pd.DataFrame  # A row for each thing that must hold: its `slack` is not negative.
    figures: NightFigures


def study(
    slots: pd.DataFrame, parameters: Parameters, *, supply_max_mw: float, own_demand: bool
) -> Study:
    """Every policy, guarantee and experiment on one window.

    A lead time applies throughout. Classes and a battery each run beside the main results.
    """
    window = read_window(slots, parameters.timezone)
    check_demand(window.demand_mw, parameters.demand_max_mw, window.first_slot)
    rule_of(parameters)  # Refuse before any work a deadline that the paper's rule cannot promise.
    pool = ThreadPoolExecutor(_THREADS)
    try:
        return _Night(pool, slots, window, parameters, own_demand).gather(supply_max_mw)
    finally:
        pool.shutdown(cancel_futures=True)


class _Night:
    """Hands out all the work at once, the longest first, then gathers it in a fixed order."""

    def __init__(
        self,
        pool: Executor,
        slots: pd.DataFrame,
        window: SlotArrays,
        parameters: Parameters,
        own_demand: bool,
    ) -> None:
        self.pool, self.slots, self.window, self.parameters = pool, slots, window, parameters
        self.plain = plain = replace(parameters, classes=(), battery_capacity_mwh=0.0)
        # What all demand would cost at spot: the scale against which money is rounding error.
        self.scale_usd = total_mwh(window.demand_mw) * float(np.abs(window.price).mean())

        stored = replace(parameters, classes=(), lead_time_slots=0)
        self.with_battery = {
            policy: pool.submit(backtest, window, policy, stored)
            for policy in extensions.BATTERY_POLICIES
            if parameters.battery_capacity_mwh
        }
        blind = window.without_forecasts()  # For the many runs that read none.
        self.planned = pool.submit(planner_and_its_plan, window, plain)
        self.runs = {
            policy: pool.submit(backtest, window, policy, plain)
            for policy in dict.fromkeys((*POLICY_NAMES, *parameters.policies))
            if policy != "planner"
            and (policy != "pricing_optimum" or offers.has_pricing_optimum(plain))
        }
        self.flat_planned = pool.submit(flat_offer_planned, window, plain)
        self.sensitivities = {
            factor: pool.submit(offers.at_sensitivity, window, plain, factor)
            for factor in offers.SENSITIVITIES
        }
        self.at_deadline = {
            (hours, policy): pool.submit(experiments.run_at_deadline, window, plain, policy, hours)
            for hours, policy in product(experiments.PATIENCE_HOURS, experiments.PATIENCE_POLICIES)
        }
        self.flat = pool.submit(best_flat_offer, window, plain)
        self.markup = pool.submit(best_markup, window, plain)
        self.spread = {
            policy: pool.submit(experiments.seed_spread, blind, plain, policy)
            for policy in (() if own_demand else experiments.PAPER_POLICIES)
        }
        self.sweeps = pool.submit(experiments.paper_sweeps, blind, plain)

    def gather(self, supply_max_mw: float) -> Study:
        planner, plan = self.planned.result()
        runs = _done(self.runs) | {"planner": planner}
        in_order = (*POLICY_NAMES, *self.parameters.policies)
        results = {name: self._judged(runs[name]) for name in in_order if name in runs}
        best = best_policy(self.pool, self.window, self.plain, results, self._judged)
        sellers = {name: results[name] for name in PRICING_POLICIES if name in results}
        sellers["flat"] = self.flat_planned.result()
        policies = {policy: result.figures for policy, result in results.items()}
        guarantees = (
            *queue_guarantees(policies["lyapunov"], self.plain),
            *lookahead_guarantees(self.window.without_forecasts(), self.plain, supply_max_mw),
            *queue_guarantees(policies["pricing"], self.plain),
        )
        checks = [*map(guarantee_check, guarantees), *self._policy_checks(results)]
        switched_on, their_checks = self._extensions(results)
        at_deadline, sweeps = _done(self.at_deadline), self.sweeps.result()
        checks += [*self._experiment_checks(at_deadline, sweeps), *their_checks]
        figures = NightFigures(
            policies=policies,
            guarantees=guarantees,
            sweeps=sweeps,
            seed_spread=_done(self.spread),
            patience=tuple(
                experiments.patience_row(hours, policy, run, policies["immediate"])
                for (hours, policy), run in at_deadline.items()
            ),
            pricing_baselines=PricingBaselines(
                flat=self.flat.result(), markup=self.markup.result()
            ),
            extensions=switched_on,
            own_day=own_day(self.window, results),
            best=best,
            plan=plan,
            offers=offers.pricing_figures(
                self.window, self.plain, sellers, _done(self.sensitivities)
            ),
        )
        return Study(results, pd.DataFrame(checks), figures)

    def _judged(self, result: Result) -> Result:
        """With its share of what foresight would earn, or save."""
        if result.figures.profit_usd is not None:
            optimum = self.runs.get("pricing_optimum")
            share = offers.profit_captured(result, optimum.result() if optimum else None)
            return result.with_figures(profit_captured=share)
        baseline_usd, least_usd = (
            self.runs[name].result().figures.settled_cost_usd for name in ("deadline", "optimum")
        )
        saved_usd, possible_usd = (
            baseline_usd - result.figures.settled_cost_usd,
            baseline_usd - least_usd,
        )
        any_to_capture = possible_usd > 1e-9 * self.scale_usd
        return result.with_figures(
            savings_captured=saved_usd / possible_usd if any_to_capture else None
        )

    def _policy_checks(self, results: Mapping[str, Result]) -> Iterator[Check]:
        """A user's policy may miss its deadline: that is its result, not a fault of the night."""
        optimum = results["optimum"].figures
        for policy, result in results.items():
            yield from plant_checks(policy, result, self.plain)
            yield from profit_checks(policy, result.figures)
            if policy in POLICY_NAMES:
                yield from deadline_checks(policy, result.figures)
                if policy not in OPTIMA + PRICING_POLICIES:
                    yield from optimum_checks(policy, result.figures, optimum, self.scale_usd)

    def _experiment_checks(
        self, at_deadline: Mapping[tuple[int, str], PolicyFigures | str], sweeps: Sweeps
    ) -> Iterator[Check]:
        runs = {key: run for key, run in at_deadline.items() if not isinstance(run, str)}
        for (hours, policy), run in runs.items():
            name = f"{policy}, {hours} h"
            yield from deadline_checks(name, run)
            if policy != "optimum":
                yield from optimum_checks(name, run, runs[hours, "optimum"], self.scale_usd)
        for setting, rows in sweeps:
            for row in rows:
                yield from deadline_checks(f"lyapunov, {setting} = {getattr(row, setting):g}", row)

    def _extensions(self, results: Mapping[str, Result]) -> tuple[Extensions, list[Check]]:
        parameters, window = self.parameters, self.window
        effects: dict[str, Any] = {}
        checks: list[Check] = []
        if parameters.classes:
            effects["classes"], checks = extensions.classes_account(self.slots, window, parameters)
        if parameters.lead_time_slots:
            lyapunov = results["lyapunov"].figures
            effects["lead_time"] = extensions.lead_time_effect(window, self.plain, lyapunov)
        if parameters.battery_capacity_mwh:
            effects["battery"], more = extensions.battery_account(
                _done(self.with_battery), results, parameters, self.scale_usd
            )
            checks += more
        return Extensions(**effects), checks


def _done(futures: Mapping[_Key, Future[_Value]]) -> dict[_Key, _Value]:
    return {key: future.result() for key, future in futures.items()}
