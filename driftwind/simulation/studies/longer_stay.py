"""What would be saved if every request left an hour later."""

from dataclasses import replace

import numpy as np

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.records.study_figures import LongerStay
from driftwind.simulation.night import Night
from driftwind.simulation.requests.case import RequestCase

HOURS = 1


def study(night: Night) -> tuple[LongerStay, ...]:
    case = night.case
    assert isinstance(case, RequestCase)
    stop = np.minimum(case.log.stays.stop + HOURS * SLOTS_PER_HOUR, len(case.window))
    longer = replace(case, log=case.log._replace(stays=case.log.stays._replace(stop=stop)))
    results = {policy: longer.run(policy) for policy in ("planner", "optimum")}
    for policy, result in results.items():
        night.checks.extend(longer.checks(f"{policy}, longer stay", result, results["optimum"]))
    return tuple(
        LongerStay(
            policy=policy,
            hours=HOURS,
            cost_usd=result.figures.cost_usd,
            **case.savings(result.figures, night.results[policy].figures),
        )
        for policy, result in results.items()
    )
