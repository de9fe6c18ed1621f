"""A run over the scenarios of a home, one after the other."""

from collections.abc import Callable

from driftwind.errors import InputError
from driftwind.expectations.chosen import input_suites
from driftwind.flows.days.choosing import days_past_the_data, days_to_revise
from driftwind.flows.days.overlap import publish_days
from driftwind.flows.pipeline import fetch_and_clean
from driftwind.scenario.scenario import Scenario
from driftwind.scenario.settings import Settings
from driftwind.store.home import Home
from driftwind.store.reports import Reports
from driftwind.tasks.job import DayRange, Job
from driftwind.tasks.keeper import keeping_reports
from driftwind.tasks.outcome import Outcome, ScenarioOutcome
from driftwind.tasks.workers import Workers


def publish_scenarios(
    home: Home,
    settings: Settings,
    only: str | None,
    days_of: Callable[[Scenario, Reports], DayRange],
    workers: Workers,
) -> Outcome:
    """A bad scenario does not stop the others."""
    scenarios = settings.select(only)
    outcome = Outcome([ScenarioOutcome(scenario.name) for scenario in scenarios])
    for scenario, its_outcome in zip(scenarios, outcome.scenarios, strict=True):
        with keeping_reports(home, scenario, one_of_many=bool(settings.scenarios)) as keeper:
            try:
                days = days_of(scenario, keeper.reports)
                _refuse_bad_input(home, scenario, days)
            except InputError as error:
                its_outcome.refusal = error
                continue
            _publish_scenario(Job(home, scenario, days, keeper, workers), its_outcome)
    return outcome


def _publish_scenario(job: Job, outcome: ScenarioOutcome) -> None:
    fetched = fetch_and_clean(job)
    doubtful = days_past_the_data(job, fetched)
    days = [day for day in job.days if day not in doubtful]
    publish_days(job, fetched, days, outcome, job.days.skip_current)
    # If the last day has failed, the empty days would too, and a change in the data may be wrong.
    if job.days.last not in outcome.failed:
        asked_for = outcome.latest_summary
        further = [*doubtful, *days_to_revise(job, fetched)]
        publish_days(job, fetched, further, outcome, skip_current=False)
        outcome.latest_summary = asked_for


def _refuse_bad_input(home: Home, scenario: Scenario, days: DayRange) -> None:
    scenario.check_range(days.first, days.last)
    input_suites(scenario.quality)
    if home.synthetic and any(source.fetches for source in scenario.sources()):
        raise InputError(f"{home.root} holds the demo's synthetic data. Use another --home.")
