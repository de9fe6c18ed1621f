"""Each policy's bill, month by month."""

from driftwind.domain.clock import market_zone
from driftwind.model.slot_arrays import slot_start
from driftwind.records.study_figures import MonthBill
from driftwind.simulation.night import Night
from driftwind.simulation.result import bill_of_run


def study(night: Night) -> tuple[MonthBill, ...]:
    window, rows = night.case.window, []
    zone, months = market_zone(window.timezone), window.months
    names = [
        f"{slot_start(window.first_slot + it).astimezone(zone):%Y-%m}" for it in months.edges[:-1]
    ]
    for policy, result in night.results.items():
        bill = bill_of_run(result)
        columns = {
            "covered_share": months.covered,
            **bill.monthly_terms(),
            "peak_purchase_mw": bill.monthly_peak_mw,
        }
        rows += [
            MonthBill(policy=policy, month=name, **{key: it[row] for key, it in columns.items()})
            for row, name in enumerate(names)
        ]
    return tuple(rows)
