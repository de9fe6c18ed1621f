"""The step that runs every policy and study on a day's window."""

from driftwind.simulation.night import NightResults, run_night
from driftwind.slots.inputs import DayInputs
from driftwind.tasks.job import Job


def simulate(job: Job, inputs: DayInputs) -> NightResults:
    log = inputs.log
    return job.workers.run(
        run_night,
        inputs.slots,
        inputs.parameters,
        requests=(log.requests, inputs.scenario.request_parameters()) if log else None,
        tariff=inputs.scenario.tariff.tariff(),
        supply_max_mw=inputs.wind.capacity_mw,
        own_demand=not inputs.origins.demand.modelled,
    )
