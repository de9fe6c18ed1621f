"""The night's account of each extension that is switched on, with the checks of its runs."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from driftwind.model.settings import ModelSettings
from driftwind.model.window import Window
from driftwind.simulation.backtest import backtest_classes
from driftwind.simulation.checks import Check, deadline_checks, optimum_checks, plant_checks
from driftwind.simulation.result import Result

BATTERY_POLICIES = ("immediate", "lyapunov", "planner", "optimum")

Account = tuple[dict[str, Any], list[Check]]


def classes_account(slots: pd.DataFrame, window: Window, settings: ModelSettings) -> Account:
    """The paper's rule, with queues for each class."""
    settings = settings.replace(battery_capacity_mwh=0)
    result = backtest_classes(slots, window, "lyapunov", settings)
    checks = list(plant_checks("lyapunov, classes", result, settings))
    for group in result.summary["classes"]:
        checks += deadline_checks(f"lyapunov, class {group['name']}", group)
    return result.summary, checks


def lead_time_account(lyapunov: Result, at_once: Result, settings: ModelSettings) -> Account:
    """Every policy of the night has the lead time. This is what it does to the paper's rule."""
    account: dict[str, Any] = {"policy": "lyapunov", "lead_time_slots": settings.lead_time_slots}
    for key in "deadline_slots", "max_delay_slots", "mean_delay_slots":
        account[key] = lyapunov.summary[key]
        account[f"{key}_without"] = at_once.summary[key]
    return account, []


def battery_account(
    results: Mapping[str, Result],
    without: Mapping[str, Result],
    settings: ModelSettings,
    scale_usd: float,
) -> Account:
    rows, checks = [], []
    for policy, result in results.items():
        summary, name = result.summary, f"{policy}, battery"
        without_usd = without[policy].summary["settled_cost_usd"]
        rows.append(
            {
                "policy": policy,
                "settled_cost_usd": summary["settled_cost_usd"],
                "settled_cost_without_usd": without_usd,
                "saving_usd": without_usd - summary["settled_cost_usd"],
                "discharged_mwh": summary["battery_discharged_mwh"],
            }
        )
        checks += [*plant_checks(name, result, settings), *deadline_checks(name, summary)]
        if policy != "optimum":
            checks += optimum_checks(name, summary, results["optimum"].summary, scale_usd)
    account = {
        "capacity_mwh": settings.battery_capacity_mwh,
        "power_mw": settings.battery_power_in_force,
        "efficiency": settings.battery_efficiency,
        "policies": rows,
    }
    return account, checks
