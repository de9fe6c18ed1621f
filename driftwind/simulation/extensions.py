"""The night's account of each extension that is switched on, with the checks of its runs."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from driftwind.model.parameters import Parameters
from driftwind.model.slot_arrays import SlotArrays
from driftwind.records.figures import BatteryEffect, BatteryRow, LeadTimeEffect, PolicyFigures
from driftwind.simulation.backtest import backtest, backtest_classes
from driftwind.simulation.checks import Check, deadline_checks, optimum_checks, plant_checks
from driftwind.simulation.result import Result

BATTERY_POLICIES = ("immediate", "lyapunov", "planner", "optimum")


def classes_account(
    slots: pd.DataFrame, window: SlotArrays, parameters: Parameters
) -> tuple[PolicyFigures, list[Check]]:
    """The paper's rule, with queues for each class."""
    parameters = replace(parameters, battery_capacity_mwh=0.0)
    result = backtest_classes(slots, window, "lyapunov", parameters)
    checks = list(plant_checks("lyapunov, classes", result, parameters))
    for group in result.figures.classes:
        checks += deadline_checks(f"lyapunov, class {group.name}", group)
    return result.figures, checks


def lead_time_effect(
    window: SlotArrays, parameters: Parameters, lyapunov: PolicyFigures
) -> LeadTimeEffect:
    """Every policy of the night has the lead time. This is what it does to the paper's rule."""
    at_once = backtest(window, "lyapunov", replace(parameters, lead_time_slots=0)).figures
    return LeadTimeEffect(
        policy="lyapunov",
        lead_time_slots=parameters.lead_time_slots,
        deadline_slots=lyapunov.deadline_slots,
        deadline_slots_without=at_once.deadline_slots,
        max_delay_slots=lyapunov.max_delay_slots,
        max_delay_slots_without=at_once.max_delay_slots,
        mean_delay_slots=lyapunov.mean_delay_slots,
        mean_delay_slots_without=at_once.mean_delay_slots,
    )


def battery_account(
    results: Mapping[str, Result],
    without: Mapping[str, Result],
    parameters: Parameters,
    scale_usd: float,
) -> tuple[BatteryEffect, list[Check]]:
    rows, checks = [], []
    for policy, result in results.items():
        run, name = result.figures, f"{policy}, battery"
        without_usd = without[policy].figures.settled_cost_usd
        rows.append(
            BatteryRow(
                policy=policy,
                settled_cost_usd=run.settled_cost_usd,
                settled_cost_without_usd=without_usd,
                saving_usd=without_usd - run.settled_cost_usd,
                discharged_mwh=run.battery_discharged_mwh or 0,
            )
        )
        checks += [*plant_checks(name, result, parameters), *deadline_checks(name, run)]
        if policy != "optimum":
            checks += optimum_checks(name, run, results["optimum"].figures, scale_usd)
    effect = BatteryEffect(
        capacity_mwh=parameters.battery_capacity_mwh,
        power_mw=parameters.battery_power_mw,
        efficiency=parameters.battery_efficiency,
        policies=tuple(rows),
    )
    return effect, checks
