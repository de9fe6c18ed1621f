"""What `planner` expects to do in each hour of the day after the window."""

import math
from datetime import timedelta

from driftwind.records.study_figures import PlanHour
from driftwind.simulation.night import Night


def study(night: Night) -> tuple[PlanHour, ...]:
    if (plan := night.queue.next_day) is None:
        return ()
    low_mwh, high_mwh = plan.likely_range(plan.purchase_mwh)
    columns = {
        "buy_below_usd_per_mwh": plan.expected(plan.buy_below_usd_per_mwh),
        "expected_purchase_mwh": plan.expected(plan.purchase_mwh),
        "expected_backlog_mwh": plan.expected(plan.backlog_mwh),
        "low_purchase_mwh": low_mwh,
        "high_purchase_mwh": high_mwh,
        "due_mwh": plan.due_mwh,
    }
    return tuple(
        PlanHour(
            hour_start_utc=plan.start_utc + timedelta(hours=hour),
            day_ahead_usd_per_mwh=None if math.isnan(price) else price,
            **{name: values[hour] for name, values in columns.items()},
        )
        for hour, price in enumerate(plan.day_ahead_usd_per_mwh)
    )
