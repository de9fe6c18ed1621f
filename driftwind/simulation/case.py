"""What `simulate` and a night ask of either plant."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar, Self

import numpy as np

from driftwind.domain.policies import BASELINES, PlantKind
from driftwind.model.slot_arrays import SlotArrays
from driftwind.records.figures import PolicyFigures
from driftwind.simulation.checks import Check
from driftwind.simulation.plugins import PolicyChoice
from driftwind.simulation.result import Result


class Case(ABC):
    """A plant, its demand and its market over one window, already checked."""

    plant: ClassVar[PlantKind]
    window: SlotArrays

    @abstractmethod
    def run(self, policy: PolicyChoice) -> Result: ...

    @abstractmethod
    def checks(self, name: str, result: Result, optimum: Result | None) -> Iterator[Check]:
        """What must hold of a run. `name` is what the checks call it."""

    @property
    @abstractmethod
    def usual_wait_slots(self) -> int:
        """How long demand may wait, and so how far a window's end reaches back into a run."""

    def with_those_who_stay(self) -> Self:
        """The case in which the last day has all its demand. It may run on past the window."""
        return self

    def savings(self, run: PolicyFigures, baseline: PolicyFigures) -> dict[str, float | None]:
        """The figures of this plant that compare a run with its baseline."""
        return {}

    def saved_usd(self, run: PolicyFigures, other: PolicyFigures) -> float | None:
        """What the run costs less than the other. None if their costs do not compare."""
        return other.settled_cost_usd - run.settled_cost_usd

    def judged(self, result: Result, results: Mapping[str, Result]) -> Result:
        """With its share of what foresight would save, from the `results` of the same case."""
        run, optimum = result.figures, results["optimum"].figures
        baseline = results[BASELINES[self.plant]].figures
        return result.with_figures(
            savings_captured=self._share(run, baseline, optimum),
            saving_share=self._share(run, results["immediate"].figures, optimum),
            **self.savings(run, baseline),
        )

    def _share(
        self, run: PolicyFigures, baseline: PolicyFigures, optimum: PolicyFigures
    ) -> float | None:
        saved_usd, possible_usd = self.saved_usd(run, baseline), self.saved_usd(optimum, baseline)
        if saved_usd is None or not possible_usd or possible_usd <= 1e-9 * self.scale_usd(run):
            return None
        return saved_usd / possible_usd

    def scale_usd(self, run: PolicyFigures) -> float:
        """What all demand would cost to buy: the scale against which money is rounding error."""
        energy_usd = run.demand_mwh * float(np.abs(self.window.purchase_price).mean())
        return energy_usd + (run.demand_charge_usd or 0) + (run.export_revenue_usd or 0)
