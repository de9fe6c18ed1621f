"""The nightly flow."""

import datetime as dt
import logging
from collections.abc import Collection
from contextlib import suppress
from zoneinfo import ZoneInfo

from prefect import flow
from prefect.runtime import flow_run

from driftwind.clock import DAY, DEFAULT_TIMEZONE, day_of, market_zone
from driftwind.errors import InputError
from driftwind.flows.days import publish_scenarios, task_runner
from driftwind.flows.supervision import supervised
from driftwind.scenario.scenario import Scenario
from driftwind.scenario.settings import load_settings
from driftwind.store.home import Home
from driftwind.store.reports import Reports
from driftwind.tasks import observe
from driftwind.tasks.job import DayRange
from driftwind.tasks.outcome import Outcome
from driftwind.tasks.workers import Workers

log = logging.getLogger(__name__)


def _day_of(date: dt.date | str | None, zone: ZoneInfo) -> dt.date:
    """The day before the run was due, so that a late run reports the day it was meant for."""
    if date:
        return dt.date.fromisoformat(str(date))
    return day_of(flow_run.scheduled_start_time, zone) - DAY


def _run_name() -> str:
    given, zone = flow_run.parameters, market_zone(DEFAULT_TIMEZONE)
    with suppress(InputError):  # The run then fails on the settings, and needs a name for that.
        zone = load_settings(given.get("config")).scenario(given.get("scenario")).zone
    return f"night-{_day_of(given.get('date'), zone)}"


@supervised
@flow(flow_run_name=_run_name, task_runner=task_runner(), persist_result=False)
def nightly(
    date: dt.date | None = None,
    home: str | None = None,
    config: str | None = None,
    scenario: str | None = None,
) -> Outcome:
    """Fetch, clean, validate, simulate and publish one day.

    Args:
        date: The day, on the market's clock. Unset, it is the day before the run was due, and
            the days missed since the last report are made up too.
        home: The data folder.
        config: The settings file.
        scenario: That scenario alone. Unset, it does all.
    """
    settings = load_settings(config)

    def days_of(each: Scenario, reports: Reports) -> DayRange:
        day, most_days = _day_of(date, each.zone), settings.nightly.catch_up_days
        first = day if date else _first_missed(day, reports.published, most_days)
        return DayRange(first, day, reread_back_from=first)

    with observe.logs_in_prefect():
        outcome = publish_scenarios(Home.open(home), settings, scenario, days_of, Workers())
    return observe.conclude(f"night-{_day_of(date, settings.scenario(scenario).zone)}", outcome)


def _first_missed(day: dt.date, published: Collection[dt.date], most_days: int) -> dt.date:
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
