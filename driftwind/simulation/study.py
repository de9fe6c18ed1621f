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
from driftwind.simulation import experiments, extensions
from driftwind.simulation.backtest import backtest
from driftwind.simulation.checks import (
    Check,
    deadline_checks,
    guarantee_check,
    optimum_checks,
    plant_checks,
)
from driftwind.simulation.frames import check_demand, read_window
from driftwind.simulation.plugins import POLICY_NAMES
from driftwind.simulation.pricing_baselines import best_flat_offer, best_markup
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
        self.slots, self.window, self.parameters = slots, window, parameters
        self.plain = plain = replace(parameters, classes=(), battery_capacity_mwh=0.0)
        # What all demand would cost at spot: the scale against which money is rounding error.
        self.scale_usd = total_mwh(window.demand_mw) * float(np.abs(window.price).mean())

        stored = replace(parameters, classes=(), lead_time_slots=0)
        self.with_battery = {
            policy: pool.submit(backtest, window, policy, stored)
            for policy in extensions.BATTERY_POLICIES
            if parameters.battery_capacity_mwh
        }
        self.runs = {
            policy: pool.submit(backtest, window, policy, plain)
            for policy in dict.fromkeys((*POLICY_NAMES, *parameters.policies))
        }
        self.at_deadline = {
            (hours, policy): pool.submit(experiments.run_at_deadline, window, plain, policy, hours)
            for hours, policy in product(experiments.PATIENCE_HOURS, experiments.PATIENCE_POLICIES)
        }
        self.flat = pool.submit(best_flat_offer, window, plain)
        self.markup = pool.submit(best_markup, window, plain)
        self.spread = {
            policy: pool.submit(experiments.seed_spread, window, plain, policy)
            for policy in (() if own_demand else experiments.PAPER_POLICIES)
        }
        self.sweeps = pool.submit(experiments.paper_sweeps, window, plain)

    def gather(self, supply_max_mw: float) -> Study:
        results = self._with_savings_captured(_done(self.runs))
        policies = {policy: result.figures for policy, result in results.items()}
        guarantees = (
            *queue_guarantees(policies["lyapunov"], self.plain),
            *lookahead_guarantees(self.window, self.plain, supply_max_mw),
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
        )
        return Study(results, pd.DataFrame(checks), figures)

    def _with_savings_captured(self, results: Mapping[str, Result]) -> dict[str, Result]:
        baseline_usd = results["deadline"].figures.settled_cost_usd
        possible_usd = baseline_usd - results["optimum"].figures.settled_cost_usd

        def judged(result: Result) -> Result:
            saved_usd = baseline_usd - result.figures.settled_cost_usd
            share = saved_usd / possible_usd if possible_usd > 1e-9 * self.scale_usd else None
            return replace(
                result, figures=result.figures.model_copy(update={"savings_captured": share})
            )

        return {
            name: result if name == "pricing" else judged(result)
            for name, result in results.items()
        }

    def _policy_checks(self, results: Mapping[str, Result]) -> Iterator[Check]:
        """A user's policy may miss its deadline: that is its result, not a fault of the night."""
        optimum = results["optimum"].figures
        for policy, result in results.items():
            yield from plant_checks(policy, result, self.plain)
            if policy in POLICY_NAMES:
                yield from deadline_checks(policy, result.figures)
                if policy not in ("optimum", "pricing"):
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
