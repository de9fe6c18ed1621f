"""The nightly flow."""

import datetime as dt
import logging

from prefect import flow
from prefect.runtime import flow_run

from driftwind.clock import DAY, day_of, days_between
from driftwind.flows.days import Run
from driftwind.flows.supervision import supervised
from driftwind.outcome import Outcome
from driftwind.scenario.settings import load_settings
from driftwind.slots.window import check_range
from driftwind.store.home import Home
from driftwind.store.reports import open_site
from driftwind.tasks import observe

log = logging.getLogger(__name__)


def _day_of(date: dt.date | str | None) -> dt.date:
    """The day before the run was due, so that a late run reports the day it was meant for."""
    if date:
        return dt.date.fromisoformat(str(date))
    return day_of(flow_run.scheduled_start_time) - DAY


def _run_name() -> str:
    return f"night-{_day_of(flow_run.parameters.get('date'))}"


@supervised
@flow(flow_run_name=_run_name, persist_result=False)
def nightly(
    date: dt.date | None = None, home: str | None = None, config: str | None = None
) -> Outcome:
    """Fetch, clean, validate, simulate and publish one day.

    Args:
        date: The Pacific day. Unset, it is the day before the run was due, and the days missed
            since the last report are made up too.
        home: The data folder.
        config: The settings file.
    """
    day, settings = _day_of(date), load_settings(config)
    check_range(day, day)
    with observe.logs_in_prefect(), open_site(Home.open(home)) as site:
        first = (
            day if date else _first_missed(day, [*site.published], settings.nightly.catch_up_days)
        )
        run = Run(site, settings)
        run.gather(first, day, reread_back_from=first)
        run.publish(list(days_between(first, day)))
        run.revise(first, day)
    observe.conclude(f"night-{day}", run.outcome)
    return run.outcome


def _first_missed(day: dt.date, published: list[dt.date], most_days: int) -> dt.date:
    first = max((earlier + DAY for earlier in published if earlier < day), default=day)
    limit = day - most_days * DAY
    if first < limit:
        log.warning(
            "Only the last %d missed days are made up. For the rest, run: "
            "driftwind backfill --start %s --end %s",
            most_days,
            first,
            limit - DAY,
        )
    return max(first, limit)
