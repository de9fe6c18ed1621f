"""What must hold of every run on one queue."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.model.parameters import Parameters
from driftwind.records.figures import Accounts, PolicyFigures
from driftwind.records.study_figures import Guarantee, SweepRow
from driftwind.simulation.checks import Check, at_most
from driftwind.simulation.result import Result, trace_arrays


def guarantee_check(row: Guarantee) -> Check:
    frame = f", T = {row.frame_slots}" if row.frame_slots else ""
    name = f"Theorem {row.theorem}: {row.name}{frame}"
    return at_most(
        row.policy, name, row.observed, row.bound, 0 if row.unit == "slots" else row.bound
    )


def plant_checks(name: str, result: Result, parameters: Parameters) -> Iterator[Check]:
    """The limits and the energy balance of every slot, from the trace that gets published."""
    trace = trace_arrays(result)
    purchase_mw, wind_mw, limit_mw = (
        trace["purchase_mw"],
        trace["wind_used_mw"],
        parameters.purchase_max_mw,
    )
    charge_mw, discharge_mw = (
        trace.get("battery_charge_mw", 0),
        trace.get("battery_discharge_mw", 0),
    )
    served_mw = purchase_mw + wind_mw + discharge_mw - charge_mw
    backlog = np.append(trace["backlog_mwh"], result.figures.final_backlog_mwh) * SLOTS_PER_HOUR
    imbalance_mw = np.abs(np.diff(backlog) - trace["demand_mw"] + served_mw).max()
    for check, excess_mw in {
        "energy balance": imbalance_mw,
        "wind used within supply": (wind_mw - trace["supply_mw"]).max(),
        "served within backlog": (served_mw - backlog[:-1]).max(),
        "no negative flow": -min(purchase_mw.min(), wind_mw.min(), served_mw.min()),
    }.items():
        yield at_most(name, check, excess_mw, 0, limit_mw)
    yield at_most(name, "purchase limit", purchase_mw.max(), limit_mw, limit_mw)
    if "battery_mwh" in trace:
        yield from _battery_checks(name, trace, parameters)


def deadline_checks(name: str, run: Accounts | SweepRow) -> Iterator[Check]:
    if run.deadline_slots is not None:
        # Demand that is overdue but still waiting has no delay yet.
        overdue = 0 if isinstance(run, SweepRow) or run.deadline_kept else run.deadline_slots + 1
        yield at_most(name, "deadline", max(run.max_delay_slots or 0, overdue), run.deadline_slots)


def optimum_checks(
    name: str, run: Accounts, optimum: Accounts, scale_usd: float
) -> Iterator[Check]:
    if run.deadline_slots is not None:
        best_usd, cost_usd = optimum.settled_cost_usd, run.settled_cost_usd
        yield at_most(name, "optimum not beaten", best_usd, cost_usd, scale_usd)


def profit_checks(name: str, run: PolicyFigures) -> Iterator[Check]:
    if (bound_usd := run.profit_bound_usd) is not None:
        yield at_most(name, "profit within its bound", run.profit_usd or 0, bound_usd, bound_usd)


def _battery_checks(name: str, trace: Mapping[str, Any], parameters: Parameters) -> Iterator[Check]:
    stored_mwh, capacity_mwh = trace["battery_mwh"], parameters.battery_capacity_mwh
    charge_mw, discharge_mw = trace["battery_charge_mw"], trace["battery_discharge_mw"]
    after_mwh = (
        stored_mwh + (charge_mw * parameters.battery_efficiency - discharge_mw) / SLOTS_PER_HOUR
    )
    imbalance_mwh = np.abs(after_mwh[:-1] - stored_mwh[1:]).max(initial=0)
    power_mw, scale = parameters.battery_power_mw, capacity_mwh + parameters.purchase_max_mw
    yield at_most(name, "battery balance", imbalance_mwh, 0, scale)
    yield at_most(name, "battery capacity", after_mwh.max(), capacity_mwh, scale)
    yield at_most(name, "battery never below empty", -after_mwh.min(), 0, scale)
    yield at_most(name, "battery power", (charge_mw + discharge_mw).max(), power_mw, scale)
