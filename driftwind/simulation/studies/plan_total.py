"""What `planner` expects to buy in the whole of the day after the window."""

from driftwind.records.study_figures import PlanTotal
from driftwind.simulation.night import Night


def study(night: Night) -> PlanTotal | None:
    if (plan := night.queue.next_day) is None:
        return None
    purchase_mwh = plan.purchase_mwh.sum(axis=1)
    low_mwh, high_mwh = plan.likely_range(purchase_mwh)
    return PlanTotal(
        expected_purchase_mwh=float(plan.expected(purchase_mwh)),
        low_purchase_mwh=low_mwh,
        high_purchase_mwh=high_mwh,
        due_mwh=plan.due_mwh.sum(),
    )
