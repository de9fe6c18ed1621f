"""What each policy did on the window's last day, which is the report's own."""

import numpy as np

from driftwind.domain.schema import PRICE_FILLED
from driftwind.model.bill import total_mwh
from driftwind.model.slot_arrays import slot_start
from driftwind.records.study_figures import OwnDay, PolicyDay
from driftwind.simulation.night import Night
from driftwind.simulation.result import Result, bill_of_run, trace_arrays


def study(night: Night) -> OwnDay:
    window, slots = night.case.window, night.queue.slots
    day = slice(int(np.argmax(window.day == window.day[-1])), len(window))
    prices = window.spot[day]
    is_filled = np.zeros(len(prices), bool)
    if slots is not None and PRICE_FILLED.name in slots:
        is_filled = slots[PRICE_FILLED.name].to_numpy(bool)[day]
    return OwnDay(
        start_utc=slot_start(window.first_slot + day.start),
        slots=len(prices),
        filled_price_slots=int(is_filled.sum()),
        mean_price_usd_per_mwh=float((prices if is_filled.all() else prices[~is_filled]).mean()),
        policies={name: _policy_day(result, day) for name, result in night.to_the_end.items()},
    )


def _policy_day(result: Result, day: slice) -> PolicyDay:
    trace = trace_arrays(result)
    purchased_mwh = total_mwh(trace["purchase_mw"][day])
    cost_usd = float(bill_of_run(result).paid_usd[day].sum())
    spot_usd = float(bill_of_run(result).spot_cost_usd[day].sum())
    backlog_mwh = np.append(trace["backlog_mwh"], result.figures.final_backlog_mwh)
    return PolicyDay(
        cost_usd=cost_usd,
        purchased_mwh=purchased_mwh,
        paid_usd_per_mwh=cost_usd / purchased_mwh if purchased_mwh else None,
        spot_paid_usd_per_mwh=spot_usd / purchased_mwh if purchased_mwh else None,
        wind_used_mwh=total_mwh(trace["wind_used_mw"][day]),
        demand_mwh=total_mwh(trace["demand_mw"][day]),
        first_backlog_mwh=float(backlog_mwh[day.start]),
        final_backlog_mwh=float(backlog_mwh[day.stop]),
    )
