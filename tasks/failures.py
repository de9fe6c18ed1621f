"""From a step that failed to the error that the user sees, and its record in the home."""

import logging
from collections.abc import Iterable
from datetime import date
from typing import Any

from prefect import State
from prefect.futures import PrefectFuture

from driftwind.errors import DriftwindError, InputError
from driftwind.records.day import Attempt
from driftwind.slots.inputs import DayInputs
from driftwind.tasks.fetch import Delivery, FetchError
from driftwind.tasks.fingerprint import fingerprint_of
from driftwind.tasks.job import Job

log = logging.getLogger(__name__)


class Deliveries:
    """What the fetches of a job could not deliver."""

    def __init__(self, job: Job, fetched: Iterable[State[Delivery]]) -> None:
        self._window_ending = job.scenario.window_ending
        self._each = [_delivery_of(state) for state in fetched]
        self.answering_sources = [each.source for each in self._each if not each.failure]

    def failure_for(self, day: date) -> DriftwindError | None:
        """Why a request that this day's window needs went unanswered."""
        failures = (each.failure_within(self._window_ending(day)) for each in self._each)
        return next(filter(None, failures), None)

    def remarks_on(self, day: date) -> list[str]:
        """Why a source may have answered that it has nothing for a part of the window."""
        remarks = (each.explain_empty(self._window_ending(day)) for each in self._each)
        return [] if self.failure_for(day) else list(filter(None, remarks))


def raise_failure(*steps: PrefectFuture[Any] | State[Any]) -> None:
    """Wait for the steps, and raise the error of the first that failed."""
    for step in steps:
        if isinstance(step, PrefectFuture):
            step.wait()
    for step in steps:
        if error := _error_of(step.state if isinstance(step, PrefectFuture) else step):
            raise error


def warn_of_forecasts(job: Job, fetched: Iterable[State[None]]) -> None:
    for error in filter(None, map(_error_of, fetched)):
        log.warning("%sGoing on without the rest of a forecast. %s", job.prefix, error)


def record_failure(
    job: Job, day: date, error: DriftwindError, remarks: list[str], inputs: DayInputs | None
) -> DriftwindError:
    """Keep the failure for the index. Returns the error for the run's own message."""
    validation, lines = getattr(error, "validation", None), [str(error), *remarks]
    attempt = Attempt(
        date=day,
        synthetic=job.home.synthetic,
        timezone=job.scenario.window.timezone,
        error="\n".join(lines),
        quality=validation and validation.quality,
        coverage=inputs.coverage if inputs else None,
        fingerprint=fingerprint_of(inputs) if inputs else None,
    )
    job.keeper.record_attempt(attempt, validation)
    if validation:
        lines.append(f"See {job.keeper.reports.quality_page}")
    return (InputError if isinstance(error, InputError) else DriftwindError)("\n".join(lines))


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
