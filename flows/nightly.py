"""The nightly flow."""

import datetime as dt

from prefect import flow
from prefect.runtime import flow_run

from driftwind.domain.clock import DAY
from driftwind.flows.days.names import day_to_report, night_name
from driftwind.flows.days.overlap import task_runner
from driftwind.flows.days.scenarios import publish_scenarios
from driftwind.flows.supervision import supervised
from driftwind.scenario.scenario import Scenario
from driftwind.scenario.settings import load_settings
from driftwind.store.home import Home
from driftwind.store.reports import Reports
from driftwind.tasks import observe
from driftwind.tasks.job import DayRange
from driftwind.tasks.outcome import Outcome
from driftwind.tasks.workers import Workers


def _run_name() -> str:
    return night_name(flow_run.parameters, flow_run.scheduled_start_time)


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

    def day_of(each: Scenario) -> dt.date:
        if date:
            return dt.date.fromisoformat(str(date))
        return day_to_report(flow_run.scheduled_start_time, each.zone)

    def days_of(each: Scenario, reports: Reports) -> DayRange:
        day, previous = day_of(each), None if date else reports.published_before(day_of(each))
        missed_from = previous.date + DAY if previous else day
        first = max(missed_from, day - settings.nightly.catch_up_days * DAY)
        return DayRange(first, day, reread_back_from=first, missed_from=missed_from)

    with observe.logs_in_prefect():
        outcome = publish_scenarios(Home.open(home), settings, scenario, days_of, Workers())
    return observe.conclude(f"night-{day_of(settings.scenario(scenario))}", outcome)
