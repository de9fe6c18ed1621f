"""A site's peak with no control at all, which `immediate` under a purchase limit does not show."""

from dataclasses import replace

from driftwind.records.study_figures import Uncontrolled
from driftwind.simulation.night import Night
from driftwind.simulation.requests.case import RequestCase


def study(night: Night) -> Uncontrolled:
    case = night.case
    assert isinstance(case, RequestCase)
    unlimited = replace(case, parameters=replace(case.parameters, purchase_max_mw=None))
    run = unlimited.run("immediate").figures
    return Uncontrolled(
        peak_load_kw=run.peak_load_kw or 0, peak_purchase_mw=run.peak_purchase_mw or 0
    )
