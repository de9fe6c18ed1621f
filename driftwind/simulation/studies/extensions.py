"""The effect of each extension that is switched on.

A lead time applies to the whole night. Classes and a battery each run beside the main results.
"""

from typing import Any

from driftwind.records.figures import PolicyFigures
from driftwind.records.study_figures import BatteryEffect, BatteryRow, Extensions, LeadTimeEffect
from driftwind.simulation.night import Night
from driftwind.simulation.queue.checks import deadline_checks, plant_checks

BATTERY_POLICIES = ("immediate", "lyapunov", "planner", "optimum")


def study(night: Night) -> Extensions:
    effects: dict[str, Any] = {}
    if night.parameters.classes:
        effects["classes"] = _classes(night)
    if night.parameters.lead_time_slots:
        effects["lead_time"] = _lead_time(night)
    if night.parameters.battery_capacity_mwh:
        effects["battery"] = _battery(night)
    return Extensions(**effects)


def _classes(night: Night) -> PolicyFigures:
    """The paper's rule, with queues for each class."""
    case = night.queue.changed(classes=night.parameters.classes)
    result = case.run("lyapunov")
    night.checks.extend(plant_checks("lyapunov, classes", result, case.parameters))
    for group in result.figures.classes:
        night.checks.extend(deadline_checks(f"lyapunov, class {group.name}", group))
    return result.figures


def _lead_time(night: Night) -> LeadTimeEffect:
    """What it does to the paper's rule."""
    later = night.results["lyapunov"].figures
    at_once = night.queue.changed(lead_time_slots=0).run("lyapunov").figures
    return LeadTimeEffect(
        policy="lyapunov",
        lead_time_slots=night.parameters.lead_time_slots,
        deadline_slots=later.deadline_slots,
        deadline_slots_without=at_once.deadline_slots,
        max_delay_slots=later.max_delay_slots,
        max_delay_slots_without=at_once.max_delay_slots,
        mean_delay_slots=later.mean_delay_slots,
        mean_delay_slots_without=at_once.mean_delay_slots,
    )


def _battery(night: Night) -> BatteryEffect:
    capacity_mwh = night.parameters.battery_capacity_mwh
    case = night.queue.changed(battery_capacity_mwh=capacity_mwh, lead_time_slots=0)
    results, rows = {policy: case.run(policy) for policy in BATTERY_POLICIES}, []
    for policy, result in results.items():
        run, without_usd = result.figures, night.results[policy].figures.settled_cost_usd
        rows.append(
            BatteryRow(
                policy=policy,
                settled_cost_usd=run.settled_cost_usd,
                settled_cost_without_usd=without_usd,
                saving_usd=without_usd - run.settled_cost_usd,
                discharged_mwh=run.battery_discharged_mwh or 0,
            )
        )
        night.checks.extend(case.checks(f"{policy}, battery", result, results["optimum"]))
    return BatteryEffect(
        capacity_mwh=capacity_mwh,
        power_mw=case.parameters.battery_power_mw,
        efficiency=case.parameters.battery_efficiency,
        policies=tuple(rows),
    )
