"""What a MWh costs at each deadline, and so the discount that a longer wait could pay for."""

from collections.abc import Iterator
from dataclasses import replace

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.model.parameters import Parameters
from driftwind.records.study_figures import PatienceRow
from driftwind.scenario.sizing import at_deadline
from driftwind.simulation.night import Night
from driftwind.simulation.queue.checks import deadline_checks, optimum_checks

PATIENCE_HOURS = (4, 12, 24, 48, 69)
POLICIES = ("lyapunov", "planner", "optimum")


def study(night: Night) -> tuple[PatienceRow, ...]:
    return tuple(row for hours in PATIENCE_HOURS for row in _rows(night, hours))


def _rows(night: Night, hours: int) -> Iterator[PatienceRow]:
    """The deadline includes any lead time."""
    queue_slots = hours * SLOTS_PER_HOUR - night.queue.parameters.lead_time_slots
    case = replace(night.queue, parameters=at_deadline(night.queue.parameters, queue_slots))
    notes = {policy: _why_not(policy, case.parameters) for policy in POLICIES}
    runs = {policy: case.run(policy).figures for policy in POLICIES if not notes[policy]}
    no_wait = night.results["immediate"].figures.settled_cost_usd_per_mwh
    for policy in POLICIES:
        cost = None
        if run := runs.get(policy):
            cost, name = run.settled_cost_usd_per_mwh, f"{policy}, {hours} h"
            night.checks.extend(deadline_checks(name, run))
            if policy != "optimum":
                night.checks.extend(optimum_checks(name, run, runs["optimum"], case.scale_usd(run)))
        yield PatienceRow(
            deadline_hours=hours,
            deadline_slots=hours * SLOTS_PER_HOUR,
            policy=policy,
            settled_cost_usd_per_mwh=cost,
            discount_usd_per_mwh=None if cost is None or no_wait is None else no_wait - cost,
            note=notes[policy],
        )


def _why_not(policy: str, parameters: Parameters) -> str | None:
    if parameters.deadline_slots < 1:
        return "The lead time alone takes this long."
    if policy == "lyapunov" and parameters.epsilon == 0:
        return "At epsilon = 0 the paper's rule promises no deadline."
    if policy == "lyapunov" and parameters.v is None:
        return "No v lets the paper's rule promise so short a deadline."
    return None
