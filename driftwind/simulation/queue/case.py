"""Any policy on one queue."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from driftwind.domain.policies import POLICIES, declaration_of
from driftwind.errors import InputError
from driftwind.model.battery import Battery
from driftwind.model.knowledge import newest_prices
from driftwind.model.parameters import Parameters, name_of
from driftwind.model.plant import Plant, new_plant
from driftwind.model.policies.base import Policy
from driftwind.model.policies.planner import Planner
from driftwind.model.policies.seller import Seller
from driftwind.model.slot_arrays import SlotArrays
from driftwind.simulation.case import Case
from driftwind.simulation.checks import Check
from driftwind.simulation.plugins import PolicyChoice, code_of, new_policy
from driftwind.simulation.queue import checks
from driftwind.simulation.queue.classes import run_classes
from driftwind.simulation.queue.ledgers import read_ledger, with_battery
from driftwind.simulation.queue.next_day import PlannedDay, next_day
from driftwind.simulation.result import Ledger, Result, settle


@dataclass(frozen=True, eq=False)
class QueueCase(Case):
    plant = "queue"

    window: SlotArrays
    parameters: Parameters
    slots: pd.DataFrame | None = None  # Where classes find their own columns of demand.
    # Each policy that has run, with its plant, for a study that goes on from the window's end.
    finished: dict[str, tuple[Policy, Plant]] = field(default_factory=dict, init=False)

    def changed(self, **parameters: Any) -> Self:
        return replace(self, parameters=replace(self.parameters, **parameters))

    @property
    def usual_wait_slots(self) -> int:
        return self.parameters.deadline_slots

    @cached_property
    def next_day(self) -> PlannedDay | None:
        """The plan of `planner`, which must have run."""
        planner, plant = self.finished["planner"]
        assert isinstance(planner, Planner)
        return next_day(self.window, planner, plant)

    def run(self, policy: PolicyChoice) -> Result:
        check_battery(self.parameters)
        if self.parameters.classes:
            ledger = self._run_classes(policy)
        elif declaration_of(policy).bounds:
            bound: Result = code_of(str(policy), "queue")(self.window, self.parameters)
            return bound
        else:
            ledger = self._run_rule(policy)
        if self.parameters.battery_capacity_mwh:
            flows = Battery(self.parameters, self.window.tariff).dispatch(
                newest_prices(self.window.spot, self.parameters.price_delay_slots),
                self.window.months.slots_left,
                self.window.supply_mw,
                ledger.columns["wind_used_mw"],
                ledger.columns["purchase_mw"],
            )
            ledger = with_battery(ledger, flows)
        return settle(name_of(policy), self.window, ledger)

    def checks(self, name: str, result: Result, optimum: Result | None) -> Iterator[Check]:
        run = result.figures
        yield from checks.plant_checks(name, result, self.parameters)
        # A user's policy may miss its deadline: that is its result, not a fault of the night.
        if run.policy in POLICIES:
            yield from checks.deadline_checks(name, run)
            yield from checks.profit_checks(name, run)
            if optimum and run.policy != "optimum":
                yield from checks.optimum_checks(name, run, optimum.figures, self.scale_usd(run))

    def _run_rule(self, choice: PolicyChoice) -> Ledger:
        policy, plant = new_policy(choice, self.parameters), new_plant(self.window, self.parameters)
        sales = {}
        if isinstance(policy, Seller):
            sales = dict(zip(("offer_usd_per_mwh", "accepting"), policy.sell(plant), strict=True))
        else:
            policy.advance(plant, 0, len(self.window))
        self.finished[name_of(choice)] = policy, plant
        ledger = read_ledger(plant, policy.deadline_slots, self.parameters.lead_time_slots)
        ledger.columns |= sales
        ledger.figures |= policy.figures()
        return ledger

    def _run_classes(self, policy: PolicyChoice) -> Ledger:
        declared = declaration_of(policy)
        if declared.sells or declared.bounds:
            reason = (
                "it makes one offer to one queue"
                if declared.sells
                else "it plans one queue, and classes that share the wind are another problem"
            )
            raise InputError(f"{policy} cannot run with classes: {reason}. Leave classes unset.")

        def run_one(window: SlotArrays, parameters: Parameters) -> Ledger:
            return QueueCase(window, parameters)._run_rule(deepcopy(policy))

        assert self.slots is not None
        return run_classes(self.slots, self.window, self.parameters, run_one)


def check_battery(parameters: Parameters) -> None:
    if parameters.battery_capacity_mwh and parameters.lead_time_slots:
        raise InputError(
            "A battery cannot run with a lead time: it would charge from purchases that have not "
            "arrived. Set battery_capacity_mwh or lead_time_slots to 0."
        )
