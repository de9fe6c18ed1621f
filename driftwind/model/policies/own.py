"""A user's own policy on one queue."""

import numpy as np

from driftwind.model.months import peak_after
from driftwind.model.own_policy import Decider, asking, observation_of, wind_and_order
from driftwind.model.parameters import Parameters
from driftwind.model.plant import Plant, due, serve
from driftwind.model.policies.base import Policy


class OwnPolicy(Policy):
    """Runs a user's `decide` as it is: no guard keeps the deadline for it."""

    optional_state = ("month_peak_mw",)

    def __init__(self, parameters: Parameters, decider: Decider) -> None:
        super().__init__(parameters)
        self.decider = decider
        self.state["month_peak_mw"] = np.zeros(1)

    def advance(self, plant: Plant, start: int, stop: int) -> None:
        peak_mw = self.state["month_peak_mw"]
        for t in range(start, stop):
            now = observation_of(
                plant,
                t,
                peak_mw[0],
                demand_mw=float(plant.demand_mw[t]),
                backlog_mw=float(plant.backlog[t]),
                due_mw=float(due(plant, t)),
                purchase_max_mw=plant.purchase_max_mw,
                deadline_slots=plant.deadline_slots,
            )
            with asking(self.decider, now, plant.elapsed + t) as choice:
                wind_mw, order_mw = wind_and_order(choice, now, plant.purchase_max_mw)
            serve(plant, t, now.backlog_mw, wind_mw, order_mw)
            peak_mw[0] = peak_after(peak_mw[0], plant.purchase_mw[t], plant.month_slots_left[t])

    def forget_trial_run(self) -> None:
        self.state["month_peak_mw"][:] = 0
