"""What each policy did on the window's last day, which is the report's own."""

import numpy as np

from driftwind.model.bill import total_mwh
from driftwind.model.slot_arrays import slot_start
from driftwind.records.study_figures import OwnDay, PolicyDay
from driftwind.simulation.night import Night
from driftwind.simulation.result import Result, bill_of_run, trace_arrays


def study(night: Night) -> OwnDay:
    window, results = night.case.window, night.results
    first = int(np.argmax(window.day == window.day[-1]))
    return OwnDay(
        start_utc=slot_start(window.first_slot + first),
        slots=len(window) - first,
        mean_price_usd_per_mwh=float(window.spot[first:].mean()),
        policies={name: _policy_day(result, first) for name, result in results.items()},
    )


def _policy_day(result: Result, first: int) -> PolicyDay:
    day = {name: values[first:] for name, values in trace_arrays(result).items()}
    purchased_mwh = total_mwh(day["purchase_mw"])
    cost_usd = float(bill_of_run(result).paid_usd[first:].sum())
    return PolicyDay(
        cost_usd=cost_usd,
        purchased_mwh=purchased_mwh,
        paid_usd_per_mwh=cost_usd / purchased_mwh if purchased_mwh else None,
        wind_used_mwh=total_mwh(day["wind_used_mw"]),
        demand_mwh=total_mwh(day["demand_mw"]),
        first_backlog_mwh=float(day["backlog_mwh"][0]),
        final_backlog_mwh=result.figures.final_backlog_mwh,
    )
