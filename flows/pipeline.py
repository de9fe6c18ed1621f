"""The order of the work. A night, a backfill and the demo differ only in their days.

    fetch prices ─┬─> clean ─> align ─> validate ─> simulate ─> validate results ─> publish
    fetch wind ───┘            └────────────────── for each day ──────────────────────────┘

Tasks hand each other their futures, so a step that fails holds back only its own day. The futures
are `opaque`, or Prefect would search each result and draw false edges to objects that days share.
"""

from dataclasses import dataclass
from datetime import date

from prefect import allow_failure
from prefect.futures import PrefectFuture
from prefect.utilities.annotations import opaque, quote

from driftwind.records.summary import Summary
from driftwind.records.validation import Validation
from driftwind.simulation.night import NightResults
from driftwind.slots.align import ScenarioSeries, align
from driftwind.slots.inputs import DayInputs
from driftwind.tasks.clean import clean, series_assets
from driftwind.tasks.failures import Deliveries, raise_failure, warn_of_forecasts
from driftwind.tasks.fetch import fetch, fetch_forecast
from driftwind.tasks.job import Job, asset_at
from driftwind.tasks.publish import publish
from driftwind.tasks.simulate import simulate
from driftwind.tasks.validate import validate, validate_results


@dataclass(frozen=True)
class Fetched:
    deliveries: Deliveries
    series: PrefectFuture[ScenarioSeries]


@dataclass(frozen=True)
class DayUnderWay:
    day: date
    inputs: PrefectFuture[DayInputs]
    validation: PrefectFuture[Validation]
    night: PrefectFuture[NightResults]


def fetch_and_clean(job: Job) -> Fetched:
    """Once for all the days. Fetches run in the flow's own thread, where Ctrl-C can reach them."""
    sources = [source for source in job.scenario.sources() if source.fetches]
    fetched = [job.task(fetch, it.kind)(job, it, return_state=True) for it in sources]
    deliveries = Deliveries(job, fetched)
    forecasts = [
        job.task(fetch_forecast, f"of {source.kind}")(job, source, return_state=True)
        for source in deliveries.answering_sources
        if source.forecast_keys
    ]
    warn_of_forecasts(job, forecasts)
    # A failed request stops the days that needed it. If that is all of them, it stops `clean` too.
    needed = fetched if all(map(deliveries.failure_for, job.days)) else map(allow_failure, fetched)
    series = job.task(clean, makes=series_assets(job)).submit(
        job, wait_for=[*needed, *map(allow_failure, forecasts)]
    )
    series.wait()
    return Fetched(deliveries, series)


def align_day(job: Job, fetched: Fetched, day: date) -> PrefectFuture[DayInputs]:
    if failure := fetched.deliveries.failure_for(day):  # It must not pass for a gap, and be filled.
        raise failure
    raise_failure(fetched.series)
    # Quoted, or Prefect would take the date for the result of the last task that held it.
    inputs = job.task(align, day).submit(opaque(fetched.series), quote(day))
    raise_failure(inputs)
    return inputs


def validate_and_simulate(job: Job, day: date, inputs: PrefectFuture[DayInputs]) -> DayUnderWay:
    """Returns at once, so that other days can start meanwhile."""
    validation = job.task(validate, day).submit(job, opaque(inputs))
    night = job.task(simulate, day).submit(job, opaque(inputs), wait_for=[validation])
    return DayUnderWay(day, inputs, validation, night)


def check_and_publish(job: Job, started: DayUnderWay) -> Summary:
    raise_failure(started.validation, started.night)
    day, inputs, night = started.day, opaque(started.inputs), opaque(started.night)
    checked = job.task(validate_results, day).submit(inputs, opaque(started.validation), night)
    raise_failure(checked)
    report = asset_at(job.keeper.reports.page_of(day).parent, f"{job.prefix}report of {day}")
    published = job.task(publish, day, makes=[report])(
        job, inputs, opaque(checked), night, return_state=True
    )
    raise_failure(published)
    summary: Summary = published.result()
    return summary
