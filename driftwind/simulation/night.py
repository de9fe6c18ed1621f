"""All that one night computes."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from driftwind.model.guarantees import lookahead_guarantees, queue_guarantees
from driftwind.model.parameters import Parameters
from driftwind.model.policies import ALLOCATION_POLICIES
from driftwind.model.policies.lyapunov import rule_of
from driftwind.model.slot_arrays import SlotArrays
from driftwind.records.figures import (
    Extensions,
    NightFigures,
    PolicyFigures,
    Sweeps,
)
from driftwind.simulation import experiments, extensions
from driftwind.simulation.backtest import backtest
from driftwind.simulation.best_policy import best_policy
from driftwind.simulation.checks import (
    Check,
    deadline_checks,
    guarantee_check,
    optimum_checks,
    plant_checks,
)
from driftwind.simulation.frames import check_demand, read_window
from driftwind.simulation.next_day import planner_and_its_plan
from driftwind.simulation.own_day import own_day
from driftwind.simulation.plugins import POLICY_NAMES
from driftwind.simulation.pricing_study import PricingWork
from driftwind.simulation.result import Result, total_mwh
from driftwind.simulation.threads import done, thread_pool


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
    with thread_pool() as pool:
        return _Night(pool, slots, window, parameters, own_demand).gather(supply_max_mw)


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
            for policy in dict.fromkeys((*ALLOCATION_POLICIES, "optimum", *parameters.policies))
            if policy != "planner"
        }
        self.pricing = PricingWork(pool, window, plain)
        self.at_deadline = {
            (hours, policy): pool.submit(experiments.run_at_deadline, window, plain, policy, hours)
            for hours, policy in product(experiments.PATIENCE_HOURS, experiments.PATIENCE_POLICIES)
        }
        self.spread = None if own_demand else pool.submit(experiments.seed_spreads, blind, plain)
        self.sweeps = pool.submit(experiments.paper_sweeps, blind, plain)

    def gather(self, supply_max_mw: float) -> Study:
        planner, plan = self.planned.result()
        runs = done(self.runs) | {"planner": planner}
        allocators = {name: self._judged(result) for name, result in runs.items()}
        best = best_policy(self.pool, self.window, self.plain, allocators, self._judged)
        pricing = self.pricing.gather()
        every = allocators | pricing.results
        results = {name: every[name] for name in (*POLICY_NAMES, *every) if name in every}
        policies = {policy: result.figures for policy, result in results.items()}
        guarantees = (
            *queue_guarantees(policies["lyapunov"], self.plain),
            *lookahead_guarantees(self.window.without_forecasts(), self.plain, supply_max_mw),
        )
        checks = [
            *map(guarantee_check, guarantees),
            *self._policy_checks(allocators),
            *pricing.checks,
        ]
        switched_on, their_checks = self._extensions(results)
        at_deadline, sweeps = done(self.at_deadline), self.sweeps.result()
        checks += [*self._experiment_checks(at_deadline, sweeps), *their_checks]
        figures = NightFigures(
            policies=policies,
            guarantees=guarantees + pricing.figures.guarantees,
            sweeps=sweeps,
            seed_spread=self.spread.result() if self.spread else {},
            patience=tuple(
                experiments.patience_row(hours, policy, run, policies["immediate"])
                for (hours, policy), run in at_deadline.items()
            ),
            pricing_baselines=pricing.figures.pricing_baselines,
            extensions=switched_on,
            own_day=own_day(self.window, results),
            best=best,
            plan=plan,
            offers=pricing.figures.offers,
        )
        return Study(results, pd.DataFrame(checks), figures)

    def _judged(self, result: Result) -> Result:
        """With its share of what foresight would save."""
        baseline_usd, least_usd = (
            self.runs[name].result().figures.settled_cost_usd for name in ("deadline", "optimum")
        )
        possible_usd = baseline_usd - least_usd
        if possible_usd <= 1e-9 * self.scale_usd:
            return result.with_figures(savings_captured=None)
        saved_usd = baseline_usd - result.figures.settled_cost_usd
        return result.with_figures(savings_captured=saved_usd / possible_usd)

    def _policy_checks(self, results: Mapping[str, Result]) -> Iterator[Check]:
        """A user's policy may miss its deadline: that is its result, not a fault of the night."""
        optimum = results["optimum"].figures
        for policy, result in results.items():
            yield from plant_checks(policy, result, self.plain)
            if policy in POLICY_NAMES:
                yield from deadline_checks(policy, result.figures)
                if policy != "optimum":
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
                done(self.with_battery), results, parameters, self.scale_usd
            )
            checks += more
        return Extensions(**effects), checks
