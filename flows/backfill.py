"""The backfill flow."""

from datetime import date

from prefect import flow

from driftwind.flows.days.overlap import task_runner
from driftwind.flows.days.scenarios import publish_scenarios
from driftwind.flows.supervision import supervised
from driftwind.scenario.settings import load_settings
from driftwind.store.home import Home
from driftwind.tasks import observe
from driftwind.tasks.job import DayRange
from driftwind.tasks.outcome import Outcome
from driftwind.tasks.workers import workers_for


@supervised
@flow(flow_run_name="backfill-{start}-to-{end}", task_runner=task_runner(), persist_result=False)
def backfill(
    start: date,
    end: date,
    force: bool = False,
    home: str | None = None,
    config: str | None = None,
    scenario: str | None = None,
) -> Outcome:
    """Publish one report per day.

    Args:
        start: The first day, on the market's clock.
        end: The last day, included.
        force: Also rebuild the days whose reports are current.
        home: The data folder.
        config: The settings file.
        scenario: That scenario alone. Unset, it does all.
    """
    settings = load_settings(config)
    days = DayRange(start, end, reread_back_from=end, skip_current=not force)
    with observe.logs_in_prefect(), workers_for(settings.dask) as workers:
        outcome = publish_scenarios(Home.open(home), settings, scenario, lambda *_: days, workers)
    return observe.conclude(f"backfill-{start}-to-{end}", outcome)
