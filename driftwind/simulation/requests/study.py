"""All that one night computes on requests."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from driftwind.domain.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.model.requests.parameters import RequestParameters
from driftwind.model.requests.stays import DUST, KW_PER_MW
from driftwind.model.slot_arrays import SlotArrays
from driftwind.records.request_figures import (
    LongerStay,
    RequestNightFigures,
    RequestPolicyFigures,
)
from driftwind.simulation.checks import Check
from driftwind.simulation.requests.accounts import RequestsResult, serve_alike
from driftwind.simulation.requests.backtest import (
    REQUEST_POLICIES,
    backtest_requests,
    read_market,
)
from driftwind.simulation.requests.checks import optimum_checks, schedule_checks
from driftwind.simulation.requests.log import RequestLog, read_log

LONGER_STAY_HOURS = 1
LONGER_STAY_POLICIES = ("planner", "optimum")

_THREADS = 2  # Kernels release the GIL. Jobs share nothing, so threads change no figure.


@dataclass(frozen=True)
class RequestsStudy:
    results: dict[str, RequestsResult]  # By policy.
    checks: pd.DataFrame  # A row for each thing that must hold: its `slack` is not negative.
    figures: RequestNightFigures


def study_requests(
    slots: pd.DataFrame, requests: pd.DataFrame, parameters: RequestParameters
) -> RequestsStudy:
    """Every policy on one log, and what a longer stay would be worth."""
    window = read_market(slots, parameters.timezone)
    log = read_log(requests, window, parameters.request_max_power_kw)
    stop = np.minimum(log.stays.stop + LONGER_STAY_HOURS * SLOTS_PER_HOUR, len(window))
    longer_log = log._replace(stays=log.stays._replace(stop=stop))

    def run(policy: str, log: RequestLog, name: str) -> tuple[RequestsResult, list[Check]]:
        result = backtest_requests(window, log, policy, parameters)
        limit_mw = parameters.purchase_max_mw
        # A user's policy may miss energy: that is its result, not a fault of the night.
        promised = policy in REQUEST_POLICIES and not limit_mw
        return result, list(schedule_checks(name, result, log.stays, limit_mw, promised=promised))

    with ThreadPoolExecutor(_THREADS) as pool:
        longer_jobs = {
            policy: pool.submit(run, policy, longer_log, f"{policy}, longer stay")
            for policy in LONGER_STAY_POLICIES
        }
        jobs = {
            policy: pool.submit(run, policy, log, policy)
            for policy in dict.fromkeys((*REQUEST_POLICIES, *parameters.policies))
        }
    plain = {policy: job.result()[0] for policy, job in jobs.items()}
    longer = {policy: job.result()[0].figures for policy, job in longer_jobs.items()}
    checks = [check for job in (*jobs.values(), *longer_jobs.values()) for check in job.result()[1]]

    # What all demand would cost at spot: the scale against which money is rounding error.
    scale_usd = plain["optimum"].figures.demand_mwh * float(np.abs(window.price).mean())
    results = _with_savings(plain, scale_usd)
    policies = {policy: result.figures for policy, result in results.items()}
    for policy, figures in policies.items():
        if policy != "optimum":
            checks += optimum_checks(policy, figures, policies["optimum"], scale_usd)
    checks += optimum_checks(
        "planner, longer stay", longer["planner"], longer["optimum"], scale_usd
    )
    night = RequestNightFigures(
        policies=policies,
        hourly_load_kw={
            policy: _hourly_load_kw(window, result) for policy, result in results.items()
        },
        longer_stay=tuple(
            LongerStay(
                policy=policy,
                hours=LONGER_STAY_HOURS,
                cost_usd=figures.cost_usd,
                **_saving(figures, policies[policy]),
            )
            for policy, figures in longer.items()
        ),
    )
    return RequestsStudy(results, pd.DataFrame(checks), night)


def _with_savings(
    results: Mapping[str, RequestsResult], scale_usd: float
) -> dict[str, RequestsResult]:
    immediate = results["immediate"].figures
    possible_usd = _saving(results["optimum"].figures, immediate)["saving_usd"] or 0.0

    def judged(result: RequestsResult) -> RequestsResult:
        saving = _saving(result.figures, immediate)
        saved_usd, share = saving["saving_usd"], None
        if saved_usd is not None and possible_usd > DUST * scale_usd:
            share = saved_usd / possible_usd
        figures = result.figures.model_copy(update=saving | {"savings_captured": share})
        return replace(result, figures=figures)

    return {policy: judged(result) for policy, result in results.items()}


def _saving(run: RequestPolicyFigures, before: RequestPolicyFigures) -> dict[str, float | None]:
    """None where the two serve different energy, since missing some looks cheap."""
    saved_usd, alike = before.cost_usd - run.cost_usd, serve_alike(run, before)
    per = {
        "saving_usd": 1,
        "saving_usd_per_mwh": run.demand_mwh,
        "saving_usd_per_request": run.requests,
    }
    return {name: saved_usd / amount if alike else None for name, amount in per.items()}


def _hourly_load_kw(window: SlotArrays, result: RequestsResult) -> tuple[float | None, ...]:
    load_kw = (result.trace["wind_used_mw"] + result.trace["purchase_mw"]) * KW_PER_MW
    means = load_kw.groupby(window.week_slot % SLOTS_PER_DAY // SLOTS_PER_HOUR).mean()
    return tuple(means.get(hour) for hour in range(24))
