"""Every policy's figures, and the checks of its run."""

from driftwind.domain.policies import SELLERS
from driftwind.records.figures import PolicyFigures
from driftwind.simulation.night import Night


def study(night: Night) -> dict[str, PolicyFigures]:
    for name, result in night.results.items():
        if name in SELLERS:  # Each draws its own demand, so `optimum` does not bound it.
            night.checks.extend(night.queue.checks(name, result, None))
        else:
            night.checks.extend(night.case.checks(name, result, night.results["optimum"]))
    return {name: result.figures for name, result in night.results.items()}
