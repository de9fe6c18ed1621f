"""One policy on one log."""

import math

import pandas as pd

from driftwind.errors import InputError
from driftwind.model.parameters import name_of
from driftwind.model.requests.optimum import optimal_dispatch
from driftwind.model.requests.own import run_own
from driftwind.model.requests.parameters import RequestParameters
from driftwind.model.requests.planner import run_planner
from driftwind.model.requests.plant import new_plant
from driftwind.model.requests.rules import run_lyapunov, run_steady
from driftwind.model.slot_arrays import SlotArrays
from driftwind.scenario.for_requests import refuse_unused, resolve_for_requests
from driftwind.scenario.model_table import ModelSettings
from driftwind.simulation.frames import read_window
from driftwind.simulation.plugins import POLICY_NAMES, PolicyChoice, new_decider
from driftwind.simulation.requests.accounts import RequestsResult, settle_requests
from driftwind.simulation.requests.log import RequestLog, read_log

REQUEST_POLICIES = ("immediate", "deadline", "lyapunov", "planner", "optimum")


def simulate_requests(
    slots: pd.DataFrame,
    requests: pd.DataFrame,
    policy: PolicyChoice,
    model: ModelSettings,
    timezone: str | None,
) -> RequestsResult:
    refuse_unused(model)
    window = read_market(slots, timezone)
    parameters = resolve_for_requests(model, window.timezone)
    log = read_log(requests, window, parameters.request_max_power_kw)
    return backtest_requests(window, log, policy, parameters)


def read_market(slots: pd.DataFrame, timezone: str | None) -> SlotArrays:
    """Prices, wind and forecasts. `demand_mw` is ignored, so it may be absent or have gaps."""
    is_frame = isinstance(slots, pd.DataFrame)
    return read_window(slots.assign(demand_mw=0.0) if is_frame else slots, timezone)


def backtest_requests(
    window: SlotArrays, log: RequestLog, policy: PolicyChoice, parameters: RequestParameters
) -> RequestsResult:
    """`simulate` on input that is already checked."""
    if policy == "optimum":
        dispatch = optimal_dispatch(window, log.stays, parameters.purchase_max_mw)
        return settle_requests("optimum", window, log, dispatch, {})
    plant, figures = new_plant(window, log.stays, parameters), {}
    if not isinstance(policy, str) or ":" in policy:
        run_own(plant, window.first_slot, new_decider(policy))
    elif policy in ("immediate", "deadline"):
        run_steady(plant, math.inf if policy == "immediate" else 0.0)
    elif policy == "lyapunov":
        v, epsilon = (math.nan if x is None else x for x in (parameters.v, parameters.epsilon))
        figures["v"], figures["epsilon"] = run_lyapunov(plant, v, epsilon, parameters.price_cap)
    elif policy == "planner":
        run_planner(plant, parameters.price_delay_slots)
    else:
        raise InputError(
            f"{_why_not(policy)}. Use one of {', '.join(REQUEST_POLICIES)}, "
            "or your own as module:Class."
        )
    return settle_requests(name_of(policy), window, log, plant.dispatch, figures)


def _why_not(policy: str) -> str:
    if policy not in POLICY_NAMES:
        return f"Unknown policy {policy!r}"
    if "pricing" in policy:
        return f"{policy} cannot run on requests: a log does not say how they answer to a price"
    return f"{policy} cannot run on requests: it plans one queue with one deadline"
