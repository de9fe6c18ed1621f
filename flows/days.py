"""The order of the work for any run of days. A night and a backfill differ only in which days.

    fetch prices ─┬─> clean ─> align ─> validate ─> simulate ─> validate results ─> publish
    fetch wind ───┘            └────────────────── for each day ──────────────────────────┘

Tasks hand each other their futures, so a step that fails holds back its own day's later steps, and
nothing else. Prefect would search a result or a state for objects that other days' results share,
and draw false edges to those. The futures are `opaque`, which spares it a walk through each result.
"""

import logging
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

from prefect import State, allow_failure
from prefect.futures import PrefectFuture
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import opaque, quote

from driftwind.domain.clock import DAY, days_between
from driftwind.errors import DriftwindError, InputError
from driftwind.expectations.chosen import input_suites
from driftwind.flows.garbage import Collector
from driftwind.records.day import Attempt
from driftwind.records.validation import Validation
from driftwind.scenario.scenario import Scenario
from driftwind.scenario.settings import Settings
from driftwind.simulation.night import Study
from driftwind.slots.align import align
from driftwind.slots.inputs import DayInputs
from driftwind.store.home import Home
from driftwind.store.reports import Reports
from driftwind.tasks.clean import clean, series_assets
from driftwind.tasks.fetch import Delivery, FetchError, fetch, fetch_forecast
from driftwind.tasks.fingerprint import changed_parts, fingerprint_of
from driftwind.tasks.job import DayRange, Job, asset_at
from driftwind.tasks.keeper import keeping_reports
from driftwind.tasks.observe import Progress
from driftwind.tasks.outcome import Outcome, ScenarioOutcome
from driftwind.tasks.publish import publish
from driftwind.tasks.simulate import simulate
from driftwind.tasks.validate import validate, validate_results
from driftwind.tasks.workers import MOST_DAYS_AT_ONCE, ClusterError, Workers

_REVISED_WITHIN = 14 * DAY  # Markets correct prices for about so long.

log = logging.getLogger(__name__)


def task_runner() -> Any:
    """A thread for each task under way, as those that wait for another hold one too."""
    return ThreadPoolTaskRunner(max_workers=2 * MOST_DAYS_AT_ONCE + 1)


def publish_scenarios(
    home: Home,
    settings: Settings,
    only: str | None,
    days_of: Callable[[Scenario, Reports], DayRange],
    workers: Workers,
) -> Outcome:
    """A bad day does not stop the other days, nor a bad scenario the other scenarios."""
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
            _ScenarioRun(Job(home, scenario, days, keeper, workers), its_outcome).run()
    return outcome


def _refuse_bad_input(home: Home, scenario: Scenario, days: DayRange) -> None:
    scenario.check_range(days.first, days.last)
    input_suites(scenario.quality)
    if home.synthetic and any(source.fetches for source in scenario.sources()):
        raise InputError(f"{home.root} holds the demo's synthetic data. Use another --home.")


@dataclass(frozen=True)
class _DayUnderWay:
    day: date
    inputs: PrefectFuture[DayInputs]
    valid: PrefectFuture[Validation]
    study: PrefectFuture[Study]


class _ScenarioRun:
    def __init__(self, job: Job, outcome: ScenarioOutcome) -> None:
        self._job, self._outcome, self._reports = job, outcome, job.keeper.reports
        self._under_way = deque[_DayUnderWay]()
        # These run in the flow's own thread, where Ctrl-C can reach a long download.
        fetched = [
            job.task(fetch, source.kind)(job, source, return_state=True)
            for source in job.scenario.sources()
            if source.fetches
        ]
        self._deliveries = [_delivery_of(state) for state in fetched]
        forecasts = [
            job.task(fetch_forecast, f"of {each.source.kind}")(job, each.source, return_state=True)
            for each in self._deliveries
            if each.source.forecast_keys and not each.failure
        ]
        for error in filter(None, map(_error_of, forecasts)):
            log.warning("%sGoing on without the rest of a forecast. %s", job.prefix, error)
        # A failed request stops the days that needed it. If that is all of them, we are done.
        upstream = fetched if all(map(self._unanswered, job.days)) else map(allow_failure, fetched)
        self._series = job.task(clean, makes=series_assets(job)).submit(
            job, wait_for=[*upstream, *map(allow_failure, forecasts)]
        )
        self._series.wait()

    def run(self) -> None:
        first, last = self._job.days.first, self._job.days.last
        # Days past the end of the data are made up only if the night's own can be published.
        data_end = self._end_of_data() if self._job.days.missed_from else last
        past_the_end = [day for day in self._job.days if data_end < day < last]
        days = [day for day in self._job.days if day not in past_the_end]
        self._publish(days, skip_current=self._job.days.skip_current)
        self._mention_days_left_out(data_end)
        # When the last day has failed, the change in the data may be what is wrong.
        if last in self._outcome.failed:
            return
        nearby = days_between(first - _REVISED_WITHIN, last + _REVISED_WITHIN)
        revised = [day for day in nearby if not first <= day <= last and self._has_moved(day)]
        asked_for = self._outcome.latest_summary
        self._publish([*past_the_end, *revised])
        self._outcome.latest_summary = asked_for

    def _end_of_data(self) -> date:
        """The last of the job's days for which every input has something stored."""
        last = self._job.days.last
        if self._job.days.missed_from == last or not self._series.state.is_completed():
            return last
        with suppress(DriftwindError):  # The day itself fails on it.
            return min((end.day for end in align(self._series.result(), last).ended), default=last)
        return last

    def _mention_days_left_out(self, data_end: date) -> None:
        days = self._job.days
        if days.missed_from and days.missed_from <= (until := min(days.first - DAY, data_end)):
            log.warning(
                "Only the last %d missed days are made up. For the rest, run: "
                "driftwind backfill --start %s --end %s",
                *((days.last - days.first).days, days.missed_from, until),
            )

    def _publish(self, days: Sequence[date], *, skip_current: bool = False) -> None:
        """Days overlap, but are published in order, since each page looks back at the last."""
        progress, room = Progress(len(days)), self._job.workers.days_at_once
        with Collector(needed=len(days) > room) as garbage:
            for position, day in enumerate(days, 1):
                self._start(day, skip_current)
                must_drain = position == len(days) or garbage.awaits_first_day
                while len(self._under_way) >= (1 if must_drain else room):
                    self._finish(self._under_way.popleft())
                    garbage.collect()
                progress.show(position - len(self._under_way))
                self._job.keeper.write_index_if_due()

    def _start(self, day: date, skip_current: bool) -> None:
        job = self._job
        if error := self._unanswered(day) or _first_error(self._series):
            self._fail(day, error)
            return
        # Quoted, or Prefect would take it for the result of the last task that held this date.
        inputs = job.task(align, day).submit(opaque(self._series), quote(day))
        if error := _first_error(inputs):
            self._fail(day, error)
            return
        if skip_current and self._reports.is_current(day, fingerprint_of(inputs.result())):
            self._outcome.current.append(day)
            return
        valid = job.task(validate, day).submit(job, opaque(inputs))
        if job.workers.are_threads:  # Beside a day's pages, it would fight them for Python's lock.
            valid.wait()
        study = job.task(simulate, day).submit(job, opaque(inputs), wait_for=[valid])
        self._under_way.append(_DayUnderWay(day, inputs, valid, study))

    def _finish(self, started: _DayUnderWay) -> None:
        if error := _first_error(started.valid, started.study) or self._check_and_publish(started):
            self._fail(started.day, error, started.inputs.result())

    def _check_and_publish(self, started: _DayUnderWay) -> DriftwindError | None:
        job, day = self._job, started.day
        inputs, study = opaque(started.inputs), opaque(started.study)
        sound = job.task(validate_results, day).submit(inputs, opaque(started.valid), study)
        if error := _first_error(sound):
            return error
        report = asset_at(self._reports.page_of(day).parent, f"{job.prefix}report of {day}")
        published = job.task(publish, day, makes=[report])(
            job, inputs, opaque(sound), study, return_state=True
        )
        if published.is_completed():
            self._outcome.published.append(day)
            self._outcome.latest_summary = published.result()
        return _error_of(published)

    def _has_moved(self, day: date) -> bool:
        """Whether its data has changed since it was last run.

        A day run with other settings answers another question, and is left alone.
        """
        tried = self._reports.last_run(day)
        if tried is None or self._unanswered(day) or not self._series.state.is_completed():
            return False
        try:
            now = fingerprint_of(align(self._series.result(), day))
        except DriftwindError:
            return False  # The present settings cannot make this day at all.
        if tried.fingerprint is None:
            return True  # It failed for want of data, which is here now.
        changed = set(changed_parts(tried.fingerprint, now))
        return "settings" not in changed and bool(changed - {"version"})

    def _unanswered(self, day: date) -> DriftwindError | None:
        """A failed request must never be mistaken for a gap, and filled."""
        window = self._job.scenario.window_ending(day)
        return next(filter(None, (each.failure_within(window) for each in self._deliveries)), None)

    def _fail(self, day: date, error: DriftwindError, inputs: DayInputs | None = None) -> None:
        if isinstance(error, ClusterError):
            raise error
        scenario, validation = self._job.scenario, getattr(error, "validation", None)
        window = scenario.window_ending(day)
        if not self._unanswered(day):
            reasons = filter(None, (each.explain_empty(window) for each in self._deliveries))
            error = _with_lines(error, *reasons)
        attempt = Attempt(
            date=day,
            synthetic=self._job.home.synthetic,
            timezone=scenario.window.timezone,
            error=str(error),
            quality=validation and validation.quality,
            coverage=inputs.coverage if inputs else None,
            fingerprint=fingerprint_of(inputs) if inputs else None,
        )
        self._job.keeper.record_attempt(attempt, validation)
        see = [f"See {self._reports.quality_page}"] if validation else []
        self._outcome.failed[day] = _with_lines(error, *see)


def _delivery_of(fetched: State[Delivery]) -> Delivery:
    result = fetched.result(raise_on_failure=False)
    return result.delivery if isinstance(result, FetchError) else fetched.result()


def _error_of(step: State[Any]) -> DriftwindError | None:
    """None also for a step that never ran."""
    if not (step.is_failed() or step.is_crashed()):
        return None
    error = step.result(raise_on_failure=False)
    if isinstance(error, DriftwindError):
        return error
    return DriftwindError(f"{type(error).__name__}: {error}")


def _first_error(*steps: PrefectFuture[Any]) -> DriftwindError | None:
    """Waits for the steps."""
    for step in steps:
        step.wait()
    return next(filter(None, (_error_of(step.state) for step in steps)), None)


def _with_lines(error: DriftwindError, *lines: str) -> DriftwindError:
    kind = InputError if isinstance(error, InputError) else DriftwindError
    return kind("\n".join([str(error), *lines]))
