"""A night on one window: every policy, then every study that applies to its plant."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pkgutil import resolve_name
from typing import Any

import pandas as pd

from driftwind.domain.clock import SLOTS_PER_DAY
from driftwind.domain.policies import POLICIES, SELLERS, allocators_for
from driftwind.domain.tariff import NO_TARIFF, Tariff
from driftwind.model.parameters import DEMAND_CURVES, Parameters
from driftwind.model.policies.lyapunov import rule_of
from driftwind.model.requests.parameters import RequestParameters
from driftwind.records.studies import ALWAYS_WRITTEN, NightFigures, studies_for
from driftwind.simulation.case import Case
from driftwind.simulation.checks import Check
from driftwind.simulation.frames import check_demand, read_market, read_window
from driftwind.simulation.queue.case import QueueCase
from driftwind.simulation.requests.case import RequestCase
from driftwind.simulation.result import Result

THREADS = 2  # Kernels release the GIL. Jobs share nothing, so threads change no figure.


@dataclass(frozen=True)
class Night:
    """What a study is given. It returns its figures, and adds what must hold to `checks`."""

    case: Case  # The scenario's own plant and demand.
    # One queue with no classes and no battery. Beside a log, only the sellers run on it.
    queue: QueueCase
    parameters: Parameters  # As the user set them, with any classes and battery.
    results: dict[str, Result]  # Of every policy, by name.
    to_the_end: dict[str, Result]  # Those whose last day has all its demand: see `_to_the_end`.
    supply_max_mw: float
    own_demand: bool
    checks: list[Check] = field(default_factory=list)


@dataclass(frozen=True)
class NightResults:
    results: dict[str, Result]  # By policy.
    to_the_end: dict[str, Result]
    wait_days: int  # How long demand may wait, rounded up.
    checks: pd.DataFrame  # A row for each thing that must hold: its `slack` is not negative.
    figures: NightFigures


def run_night(
    slots: pd.DataFrame,
    parameters: Parameters,
    *,
    requests: tuple[pd.DataFrame, RequestParameters] | None = None,
    tariff: Tariff = NO_TARIFF,
    supply_max_mw: float = 0,
    own_demand: bool = True,
) -> NightResults:
    """With `requests`, a log and its parameters, `parameters` are those of the sellers alone."""
    rule_of(parameters)  # Refuse before any work a deadline that the paper's rule cannot promise.
    window = (read_market if requests else read_window)(slots, parameters.timezone, tariff)
    check_demand(window.demand_mw, parameters.demand_max_mw, window.first_slot)
    queue = QueueCase(window, parameters, slots).changed(classes=(), battery_capacity_mwh=0.0)
    case = RequestCase.of(window, *requests) if requests else queue

    def study(name: str) -> tuple[Any, list[Check]]:
        own = replace(night, checks=[])
        return resolve_name(f"driftwind.simulation.studies.{name}:study")(own), own.checks

    pool = ThreadPoolExecutor(THREADS)
    try:
        results = _run_policies(pool, case, queue)
        to_the_end = _to_the_end(pool, case, results)
        night = Night(case, queue, parameters, results, to_the_end, supply_max_mw, own_demand)
        names = studies_for(case.plant)
        found, checks = zip(*pool.map(study, names), strict=True)
    finally:
        pool.shutdown(cancel_futures=True)
    fields = NightFigures.model_fields
    empty = {name: fields[name].get_default(call_default_factory=True) for name in ALWAYS_WRITTEN}
    figures = NightFigures(**empty | dict(zip(names, found, strict=True)))
    wait_days = math.ceil(case.usual_wait_slots / SLOTS_PER_DAY)
    all_checks = pd.DataFrame([it for own in checks for it in own])
    return NightResults(results, to_the_end, wait_days, all_checks, figures)


def _run_policies(pool: ThreadPoolExecutor, case: Case, queue: QueueCase) -> dict[str, Result]:
    """The built-in policies, then the user's own. Each is compared with its bound."""
    peaks_cost = queue.window.tariff.demand_charge_usd_per_mw > 0
    has_bound = queue.parameters.demand_curve in DEMAND_CURVES and not peaks_cost
    sellers = [name for name in SELLERS if has_bound or not POLICIES[name].bounds]
    allocators = [*allocators_for(case.plant), *queue.parameters.policies]
    jobs = {name: pool.submit(queue.run, name) for name in sellers}
    jobs |= {name: pool.submit(case.run, name) for name in dict.fromkeys(allocators)}
    runs = {name: jobs[name].result() for name in (*POLICIES, *allocators) if name in jobs}
    bound = runs.get("pricing_optimum")
    return {
        name: run.with_figures(profit_captured=profit_captured(run, bound))
        if name in sellers
        else case.judged(run, runs)
        for name, run in runs.items()
    }


def _to_the_end(
    pool: ThreadPoolExecutor, case: Case, results: dict[str, Result]
) -> dict[str, Result]:
    """A window leaves out the requests that stay past its end, such as tonight's cars.

    These runs take them in, and so are longer. The optimum has none, as it would need their prices.
    """
    if (whole := case.with_those_who_stay()) is case:
        return results
    names = [name for name in results if name not in (*SELLERS, "optimum")]
    return dict(zip(names, pool.map(whole.run, names), strict=True))


def profit_captured(result: Result, bound: Result | None) -> float | None:
    most_usd = (bound.figures.profit_usd or 0) if bound else 0
    return (result.figures.profit_usd or 0) / most_usd if most_usd > 0 else None
