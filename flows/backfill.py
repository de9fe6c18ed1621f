"""The backfill flow."""

from datetime import date

from prefect import flow

from driftwind.clock import days_between
from driftwind.flows.days import Run
from driftwind.flows.supervision import supervised
from driftwind.outcome import Outcome
from driftwind.scenario.settings import load_settings
from driftwind.slots.window import check_range
from driftwind.store.home import Home
from driftwind.store.reports import open_site
from driftwind.tasks import observe
from driftwind.tasks.cluster import builder_for


@supervised
@flow(flow_run_name="backfill-{start}-to-{end}", persist_result=False)
def backfill(
    start: date, end: date, force: bool = False, home: str | None = None, config: str | None = None
) -> Outcome:
    """Publish one report per day.

    Args:
        start: The first Pacific day.
        end: The last Pacific day, included.
        force: Also rebuild the days whose reports are current.
        home: The data folder.
        config: The settings file.
    """
    check_range(start, end)
    settings = load_settings(config)
    with observe.logs_in_prefect(), open_site(Home.open(home)) as site:
        run = Run(site, settings)
        run.gather(start, end, reread_back_from=end)
        with builder_for(settings.dask) as builder:
            run.publish(list(days_between(start, end)), skip_current=not force, builder=builder)
        run.revise(start, end)
    observe.conclude(f"backfill-{start}-to-{end}", run.outcome)
    return run.outcome
