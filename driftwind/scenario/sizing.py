"""From what the user chose, and the demand that was measured, to the parameters in force."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from driftwind.domain.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR, market_zone
from driftwind.errors import InputError
from driftwind.model.bounds import delay_bound_slots, largest_v
from driftwind.model.parameters import FINE_STEPS, WHOLE_MW_FROM, CustomerClass, Parameters
from driftwind.scenario.model_table import SHARE_TOLERANCE, ModelSettings, check_purchase_limit

PAPER_V = 100.0
PAPER_DEADLINE_SLOTS = 415
PAPER_PEAK_MW = 175.0
PAPER_PURCHASE_MAX_MW = 400.0
MOST_CUSTOMERS = 1000  # Each asks for 1 MW. Past this many they grow, to keep a draw quick.

_SHORTEST_DAY_SLOTS = SLOTS_PER_DAY - SLOTS_PER_HOUR


@dataclass(frozen=True)
class DemandFit:
    """What sizing needs of a user's own demand. Zeros stand for no demand to go by."""

    earlier_peak_mw: float
    earlier_mean_mw: float
    window_peak_mw: float
    window_mean_mw: float


def fit_demand(earlier_mw: ArrayLike, window_mw: ArrayLike) -> DemandFit:
    """From the slots before the window and in it. NaN is a slot that was not measured."""
    return DemandFit(*_peak_and_mean(earlier_mw, _SHORTEST_DAY_SLOTS), *_peak_and_mean(window_mw))


def customers_size_mw(mean_load_mw: float) -> float | None:
    """The peak of modelled customers whose uniform demand would have this mean.

    It has two digits, so that it seldom moves from one report to the next.
    """
    return float(f"{2 * mean_load_mw:.2g}") or None


def resolve(model: ModelSettings, timezone: str, fit: DemandFit | None = None) -> Parameters:
    """Fill in what the user left unset, then check that the whole can keep its promise."""
    parameters = _sized(model, market_zone(timezone).key, fit)
    _check_purchases_keep_up(parameters)
    if model.v and model.deadline_slots and parameters.epsilon:
        _check_v_keeps_the_deadline(parameters, model.v)
    return parameters


def at_deadline(parameters: Parameters, deadline_slots: int) -> Parameters:
    """The same plant at another deadline, with the largest V that keeps it."""
    v = largest_v(
        deadline_slots, _pace_mw(parameters), parameters.price_cap, parameters.promised_peak_mw
    )
    return replace(parameters, v=v if v > 0 else None, deadline_slots=deadline_slots)


def at_rule(parameters: Parameters, v: float, epsilon: float) -> Parameters:
    """The same plant at another V and ε, with the deadline that they promise."""
    parameters = replace(parameters, v=v, epsilon=epsilon)
    _check_purchases_keep_up(parameters)
    return replace(parameters, deadline_slots=_promise(parameters, v, parameters.promised_peak_mw))


def for_class(parameters: Parameters, group: CustomerClass) -> Parameters:
    """One class as a plant of its own, with ε and the purchase limit in proportion to its peak."""
    size_mw = group.peak_mw(parameters.size_mw)
    all_mw = sum(each.peak_mw(parameters.size_mw) for each in parameters.classes)
    peak_mw = group.peak_mw(parameters.demand_max_mw)
    epsilon = parameters.epsilon * (size_mw / parameters.size_mw)
    own = replace(
        parameters,
        classes=(),
        epsilon=epsilon,
        purchase_max_mw=max(parameters.purchase_max_mw * (size_mw / all_mw), peak_mw, epsilon),
        demand_max_mw=peak_mw,
        size_mw=size_mw,
        promised_peak_mw=group.peak_mw(parameters.promised_peak_mw),
    )
    return at_deadline(own, group.deadline_slots)


def _sized(model: ModelSettings, timezone: str, fit: DemandFit | None) -> Parameters:
    """By the earlier days where they will do, so that the window cannot change its own past."""
    if fit is None or not (fit.earlier_peak_mw or fit.window_peak_mw):
        peak_mw = model.demand_max_mw or PAPER_PEAK_MW
        return _scaled(model, timezone, peak_mw, None, peak_mw, peak_mw)
    if size_mw := model.demand_max_mw:
        if fit.earlier_peak_mw:
            return _scaled(model, timezone, size_mw, fit.earlier_mean_mw, size_mw, size_mw)
    elif fit.earlier_peak_mw:
        limit_mw = model.purchase_max_mw or math.inf
        size_mw = min(fit.earlier_peak_mw, limit_mw)
        peak_mw, room_mw = max(size_mw, fit.window_peak_mw), min(_limit_mw(size_mw), limit_mw)
        early = _scaled(model, timezone, size_mw, fit.earlier_mean_mw, peak_mw, room_mw)
        if (peak_mw <= room_mw and early.v) or not fit.window_peak_mw:
            return early
    peak_mw = model.demand_max_mw or max(size_mw or 0, fit.window_peak_mw)
    late = _scaled(model, timezone, peak_mw, fit.window_mean_mw, peak_mw, peak_mw)
    return replace(late, in_hindsight=_following_the_demand(model))


def _scaled(
    model: ModelSettings,
    timezone: str,
    size_mw: float,
    measured_mean_mw: float | None,
    peak_mw: float,
    promised_peak_mw: float,
) -> Parameters:
    """The paper's plant at this size, under the user's settings."""
    is_the_papers = size_mw == PAPER_PEAK_MW and measured_mean_mw is None
    epsilon = (measured_mean_mw or size_mw / 2) if model.epsilon is None else model.epsilon
    needed_mw = 0 if is_the_papers else max(epsilon, _classes_mw(model, size_mw, epsilon))
    values: dict[str, Any] = dict(model)
    del values["request_max_power_kw"]  # Requests have a plant of their own.
    values.update(
        epsilon=epsilon,
        purchase_max_mw=model.purchase_max_mw or max(_limit_mw(size_mw), needed_mw),
        demand_max_mw=peak_mw,
        battery_power_mw=model.battery_power_mw or model.battery_capacity_mwh / 4,
    )
    parameters = Parameters(
        **values,
        timezone=timezone,
        size_mw=size_mw,
        promised_peak_mw=promised_peak_mw,
        customers=min(math.ceil(peak_mw), MOST_CUSTOMERS)
        if peak_mw >= WHOLE_MW_FROM
        else FINE_STEPS,
        in_hindsight=(),
    )
    if model.v and model.deadline_slots:
        return parameters
    if model.deadline_slots or not (model.v or is_the_papers):
        return at_deadline(parameters, model.deadline_slots or PAPER_DEADLINE_SLOTS)
    v = model.v or PAPER_V
    return replace(parameters, v=v, deadline_slots=_promise(parameters, v, promised_peak_mw))


def _following_the_demand(model: ModelSettings) -> tuple[str, ...]:
    by_peak, by_mean = model.demand_max_mw is None, model.epsilon is None
    follows = {
        "v": by_peak or by_mean,
        "deadline_slots": model.v is not None and (by_peak or by_mean),
        "epsilon": by_mean,
        "purchase_max_mw": by_peak,
        "demand_max_mw": by_peak,
    }
    return tuple(name for name, does in follows.items() if does and getattr(model, name) is None)


def _check_v_keeps_the_deadline(parameters: Parameters, v: float) -> None:
    if (promise := _promise(parameters, v, parameters.demand_max_mw)) > parameters.deadline_slots:
        raise InputError(
            f"v = {v:g} promises {promise} slots, which contradicts deadline_slots = "
            f"{parameters.deadline_slots}. Set only one of them, and the other follows."
        )


def _check_purchases_keep_up(parameters: Parameters) -> None:
    limit_mw, peak_mw = parameters.purchase_max_mw, parameters.demand_max_mw
    check_purchase_limit(limit_mw, peak_mw, parameters.epsilon)
    needed_mw = _classes_mw(parameters, peak_mw, parameters.epsilon)
    if needed_mw > limit_mw * (1 + 2 * SHARE_TOLERANCE):
        raise InputError(
            f"The classes can ask for {needed_mw:g} MW at once, so some could miss "
            f"their deadline. Raise purchase_max_mw to at least {math.ceil(needed_mw)}."
        )


def _classes_mw(model: ModelSettings | Parameters, peak_mw: float, epsilon: float) -> float:
    """The least purchase limit at which every class keeps its deadline."""
    return sum(group.peak_mw(peak_mw) for group in model.classes) * max(1, epsilon / peak_mw)


def _limit_mw(size_mw: float) -> float:
    return size_mw / PAPER_PEAK_MW * PAPER_PURCHASE_MAX_MW


def _promise(parameters: Parameters, v: float, peak_mw: float) -> int:
    return delay_bound_slots(v, _pace_mw(parameters), parameters.price_cap, peak_mw)


def _pace_mw(parameters: Parameters) -> float:
    # ε = 0 promises nothing, so V and the deadline are then tied as at the default ε.
    return parameters.epsilon or parameters.size_mw / 2


def _peak_and_mean(demand_mw: ArrayLike, least_slots: int = 1) -> tuple[float, float]:
    measured = np.asarray(demand_mw, dtype=np.float64)
    measured = measured[np.isfinite(measured)].clip(min=0)
    if len(measured) < least_slots:
        return 0.0, 0.0
    return float(measured.max()), float(measured.mean())
