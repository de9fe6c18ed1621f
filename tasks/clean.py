"""The step that reads a scenario's series from clean/, rebuilding those that are out of date."""

from contextlib import suppress

from prefect.assets import Asset

from driftwind.domain.inputs import REQUESTS, Forecast
from driftwind.errors import InputError
from driftwind.scenario.scenario import Scenario
from driftwind.slots.align import ScenarioSeries
from driftwind.store import clean as clean_files
from driftwind.store import requests, series
from driftwind.store.home import Home
from driftwind.tasks.job import Job, asset_at


def clean(job: Job) -> ScenarioSeries:
    """Once for all the days of a run, so that they see the same data."""
    return read_scenario(job.home, job.scenario)


def read_scenario(home: Home, scenario: Scenario) -> ScenarioSeries:
    held = series.stored_keys(home)
    stored = {
        declared: ()
        if isinstance(declared, Forecast) and not set(keys) <= set(held)
        else tuple(series.require(home, key) for key in keys)
        for declared, keys in scenario.series_keys(held).items()
        if declared != REQUESTS
    }
    log = requests.require(home) if scenario.serves_requests else None
    return ScenarioSeries(scenario, stored, home.synthetic, log)


def series_assets(job: Job) -> list[Asset]:
    held = series.stored_keys(job.home)
    with suppress(InputError):  # The step itself fails on it.
        used = {key for keys in job.scenario.series_keys(held).values() for key in keys}
        return [asset_at(clean_files.path_of(job.home, k), str(k)) for k in held if k in used]
    return []
