"""The step that runs every policy and experiment on a day's window."""

from driftwind.simulation.night import Study, study
from driftwind.simulation.requests.night import study_night
from driftwind.slots.inputs import DayInputs
from driftwind.tasks.job import Job


def simulate(job: Job, inputs: DayInputs) -> Study:
    if inputs.log:
        parameters = (inputs.scenario.request_parameters(), inputs.parameters)
        return job.workers.run(study_night, inputs.slots, inputs.log.requests, *parameters)
    return job.workers.run(
        study,
        inputs.slots,
        inputs.parameters,
        supply_max_mw=inputs.wind.capacity_mw,
        own_demand=not inputs.origins.demand.modelled,
    )
