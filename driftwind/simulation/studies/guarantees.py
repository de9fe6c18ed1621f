"""The paper's theorems, beside what its rules did."""

from driftwind.model.guarantees import lookahead_guarantees, queue_guarantees
from driftwind.records.study_figures import Guarantee
from driftwind.simulation.night import Night
from driftwind.simulation.queue.checks import guarantee_check


def study(night: Night) -> tuple[Guarantee, ...]:
    window, parameters = night.queue.window.without_forecasts(), night.queue.parameters
    rows: list[Guarantee] = []
    if night.case is night.queue:  # On requests, power limits break the theorems' assumptions.
        rows += queue_guarantees(night.results["lyapunov"].figures, parameters)
        # Theorem 3 bounds the cost of purchases, which says nothing of a bill with other terms.
        if not (window.tariff.pays_for_exports or window.tariff.demand_charge_usd_per_mw):
            rows += lookahead_guarantees(window, parameters, night.supply_max_mw)
    rows += queue_guarantees(night.results["pricing"].figures, parameters)
    night.checks.extend(map(guarantee_check, rows))
    return tuple(rows)
