"""All that one night computes."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from driftwind.model.guarantees import lookahead_guarantees, queue_guarantees
from driftwind.model.policies.lyapunov import rule_of
from driftwind.model.settings import ModelSettings
from driftwind.model.window import Window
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


@dataclass(frozen=True)
class Study:
    results: dict[str, Result]  # By policy.
    checks: pd.DataFrame  # A row for each thing that must hold: its `slack` is not negative.
    summary: dict[str, Any]  # Strict JSON.


def study(
    slots: pd.DataFrame, settings: ModelSettings, *, supply_max_mw: float, own_demand: bool
) -> Study:
    """Every policy, guarantee and experiment on one window.

    A lead time applies throughout. Classes and a battery each run beside the main results.
    """
    window = read_window(slots)
    check_demand(window.demand_mw, settings.demand_max_mw, window.first_slot)
    rule_of(settings)  # Refuse before any work a deadline that the paper's rule cannot promise.
    pool = ThreadPoolExecutor(_THREADS)
    try:
        return _Night(pool, slots, window, settings, own_demand).gather(supply_max_mw)
    finally:
        pool.shutdown(cancel_futures=True)


class _Night:
    """Hands out all the work at once, the longest first, then gathers it in a fixed order."""

    def __init__(
        self,
        pool: Executor,
        slots: pd.DataFrame,
        window: Window,
        settings: ModelSettings,
        own_demand: bool,
    ) -> None:
        self.slots, self.window, self.settings = slots, window, settings
        self.plain = plain = settings.replace(classes=(), battery_capacity_mwh=0)
        # What all demand would cost at spot: the scale against which money is rounding error.
        self.scale_usd = total_mwh(window.demand_mw) * float(np.abs(window.price).mean())

        stored = settings.replace(classes=(), lead_time_slots=0)
        self.with_battery = {
            policy: pool.submit(backtest, window, policy, stored)
            for policy in extensions.BATTERY_POLICIES
            if settings.battery_capacity_mwh
        }
        self.runs = {
            policy: pool.submit(backtest, window, policy, plain)
            for policy in dict.fromkeys((*POLICY_NAMES, *settings.policies))
        }
        self.at_deadline = {
            (hours, policy): pool.submit(experiments.run_at_deadline, window, plain, policy, hours)
            for hours, policy in product(experiments.PATIENCE_HOURS, experiments.PATIENCE_POLICIES)
        }
        self.baselines = {
            "flat": pool.submit(best_flat_offer, window, plain),
            "markup": pool.submit(best_markup, window, plain),
        }
        self.spread = {
            policy: pool.submit(experiments.seed_spread, window, plain, policy)
            for policy in (() if own_demand else experiments.PAPER_POLICIES)
        }
        self.sweeps = pool.submit(experiments.paper_sweeps, window, plain)

    def gather(self, supply_max_mw: float) -> Study:
        results = _done(self.runs)
        self._add_savings_captured(results)
        guarantees = [
            *queue_guarantees(results["lyapunov"].summary, self.plain),
            *lookahead_guarantees(self.window, self.plain, supply_max_mw),
            *queue_guarantees(results["pricing"].summary, self.plain),
        ]
        checks = [*map(guarantee_check, guarantees), *self._policy_checks(results)]
        accounts = dict(self._extensions(results))
        at_deadline, sweeps = _done(self.at_deadline), self.sweeps.result()
        checks += self._experiment_checks(at_deadline, sweeps)
        checks += [check for _, own_checks in accounts.values() for check in own_checks]
        summary = {
            "policies": {policy: result.summary for policy, result in results.items()},
            "guarantees": guarantees,
            "sweeps": sweeps,
            "seed_spread": _done(self.spread),
            "patience": [
                experiments.patience_row(hours, policy, run, results["immediate"].summary)
                for (hours, policy), run in at_deadline.items()
            ],
            "pricing_baselines": _done(self.baselines),
            "extensions": {name: account for name, (account, _) in accounts.items()},
        }
        return Study(results, pd.DataFrame(checks), summary)

    def _add_savings_captured(self, results: Mapping[str, Result]) -> None:
        baseline_usd = results["deadline"].summary["settled_cost_usd"]
        possible_usd = baseline_usd - results["optimum"].summary["settled_cost_usd"]
        for policy, result in results.items():
            if policy != "pricing":
                saved_usd = baseline_usd - result.summary["settled_cost_usd"]
                any_to_capture = possible_usd > 1e-9 * self.scale_usd
                result.summary["savings_captured"] = (
                    saved_usd / possible_usd if any_to_capture else None
                )

    def _policy_checks(self, results: Mapping[str, Result]) -> Iterator[Check]:
        """A user's policy may miss its deadline: that is its result, not a fault of the night."""
        optimum = results["optimum"].summary
        for policy, result in results.items():
            yield from plant_checks(policy, result, self.plain)
            if policy in POLICY_NAMES:
                yield from deadline_checks(policy, result.summary)
                if policy not in ("optimum", "pricing"):
                    yield from optimum_checks(policy, result.summary, optimum, self.scale_usd)

    def _experiment_checks(
        self,
        at_deadline: Mapping[tuple[int, str], dict[str, Any]],
        sweeps: Mapping[str, list[dict[str, Any]]],
    ) -> Iterator[Check]:
        for (hours, policy), summary in at_deadline.items():
            if "note" not in summary:
                name, optimum = f"{policy}, {hours} h", at_deadline[hours, "optimum"]
                yield from deadline_checks(name, summary)
                if policy != "optimum":
                    yield from optimum_checks(name, summary, optimum, self.scale_usd)
        for setting, rows in sweeps.items():
            for row in rows:
                yield from deadline_checks(f"lyapunov, {setting} = {row[setting]:g}", row)

    def _extensions(
        self, results: Mapping[str, Result]
    ) -> Iterator[tuple[str, extensions.Account]]:
        settings = self.settings
        if settings.classes:
            yield "classes", extensions.classes_account(self.slots, self.window, settings)
        if settings.lead_time_slots:
            at_once = backtest(self.window, "lyapunov", self.plain.replace(lead_time_slots=0))
            yield "lead_time", extensions.lead_time_account(results["lyapunov"], at_once, settings)
        if settings.battery_capacity_mwh:
            stored = _done(self.with_battery)
            yield "battery", extensions.battery_account(stored, results, settings, self.scale_usd)


def _done(futures: Mapping[Any, Future[Any]]) -> dict[Any, Any]:
    return {key: future.result() for key, future in futures.items()}
