"""Any policy on a log of requests."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Self

import numpy as np
import pandas as pd

from driftwind.domain.clock import SLOT
from driftwind.domain.policies import POLICIES, declaration_of
from driftwind.model.parameters import name_of
from driftwind.model.requests.own import run_own
from driftwind.model.requests.parameters import RequestParameters
from driftwind.model.requests.plant import new_plant
from driftwind.model.requests.stays import DUST
from driftwind.model.slot_arrays import SlotArrays, slot_start
from driftwind.records.figures import PolicyFigures
from driftwind.simulation.case import Case
from driftwind.simulation.checks import Check, at_most
from driftwind.simulation.frames import aware_times
from driftwind.simulation.plugins import PolicyChoice, code_of, is_users_own, new_decider
from driftwind.simulation.requests.accounts import settle_requests
from driftwind.simulation.requests.checks import schedule_checks
from driftwind.simulation.requests.log import DEPARTURE, RequestLog, read_log
from driftwind.simulation.result import Result

_LONGEST_OVERHANG = timedelta(days=14)


@dataclass(frozen=True, eq=False)
class RequestCase(Case):
    plant = "requests"

    window: SlotArrays
    log: RequestLog
    parameters: RequestParameters
    requests: pd.DataFrame  # All that were given, of which `log` has those inside the window.

    @classmethod
    def of(cls, window: SlotArrays, requests: pd.DataFrame, parameters: RequestParameters) -> Self:
        log = read_log(requests, window, parameters.request_max_power_kw)
        return cls(window, log, parameters, requests)

    @property
    def usual_wait_slots(self) -> int:
        """One car that is left for weeks should not speak for the site."""
        return int(np.quantile(self.log.stays.stop - self.log.stays.first, 0.99))

    def with_those_who_stay(self) -> Self:
        """The added slots are empty, which no policy but the optimum can tell beforehand."""
        end = slot_start(self.window.first_slot + len(self.window))
        later = aware_times(self.requests[DEPARTURE], DEPARTURE).max() - end
        if later <= timedelta(0):
            return self
        window = self.window.padded(min(later, _LONGEST_OVERHANG) // SLOT + 1)
        return self.of(window, self.requests, self.parameters)

    def run(self, policy: PolicyChoice) -> Result:
        plant, figures = new_plant(self.window, self.log.stays, self.parameters), None
        dispatch = plant.dispatch
        if is_users_own(policy):
            run_own(plant, new_decider(policy))
        elif declaration_of(policy).bounds:
            dispatch = code_of(str(policy), "requests")(
                self.window, self.log.stays, self.parameters
            )
        else:
            figures = code_of(str(policy), "requests")(plant, self.parameters)
        return settle_requests(name_of(policy), self.window, self.log, dispatch, figures or {})

    def checks(self, name: str, result: Result, optimum: Result | None) -> Iterator[Check]:
        run, limit_mw = result.figures, self.parameters.purchase_max_mw
        # A user's policy may miss energy: that is its result, not a fault of the night.
        promised = run.policy in POLICIES and not limit_mw
        yield from schedule_checks(name, result, self.log.stays, limit_mw, promised=promised)
        if optimum and run.policy != "optimum":
            best, scale_usd = optimum.figures, self.scale_usd(run)
            least_mwh, missed_mwh = best.missed_mwh or 0, run.missed_mwh or 0
            yield at_most(name, "optimum misses the least", least_mwh, missed_mwh, run.demand_mwh)
            if self.saved_usd(run, best) is not None:
                yield at_most(name, "optimum not beaten", best.cost_usd, run.cost_usd, scale_usd)

    def savings(self, run: PolicyFigures, baseline: PolicyFigures) -> dict[str, float | None]:
        saved_usd = self.saved_usd(run, baseline)
        per = {
            "saving_usd": 1,
            "saving_usd_per_mwh": run.demand_mwh,
            "saving_usd_per_request": len(self.log.stays.row),
        }
        return {name: None if saved_usd is None else saved_usd / it for name, it in per.items()}

    def saved_usd(self, run: PolicyFigures, other: PolicyFigures) -> float | None:
        """None where the two serve different energy, since missing some looks cheap."""
        is_alike = abs((run.missed_mwh or 0) - (other.missed_mwh or 0)) <= DUST * run.demand_mwh
        return super().saved_usd(run, other) if is_alike else None
