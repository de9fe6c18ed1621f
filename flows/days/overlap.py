"""Several days at once. They are published in order, since each page looks back at the last."""

import gc
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any

from prefect.task_runners import ThreadPoolTaskRunner

from driftwind.errors import DriftwindError
from driftwind.flows import pipeline
from driftwind.flows.pipeline import DayUnderWay, Fetched
from driftwind.slots.inputs import DayInputs
from driftwind.tasks.failures import record_failure
from driftwind.tasks.fingerprint import fingerprint_of
from driftwind.tasks.job import Job
from driftwind.tasks.observe import Progress
from driftwind.tasks.outcome import ScenarioOutcome
from driftwind.tasks.workers import MOST_DAYS_AT_ONCE, ClusterError

# Prefect's futures hold a finished day's frames in reference cycles. Python collects by the count
# of objects, not by their size, and would let weeks of days pile up.
COLLECT_EVERY_DAYS = 8


def task_runner() -> Any:
    """A thread for each task under way, as those that wait for another hold one too."""
    return ThreadPoolTaskRunner(max_workers=2 * MOST_DAYS_AT_ONCE + 1)


def publish_days(
    job: Job, fetched: Fetched, days: Sequence[date], outcome: ScenarioOutcome, skip_current: bool
) -> None:
    """A day that fails is recorded, and does not stop the others."""
    under_way, progress = deque[DayUnderWay](), Progress(len(days))

    @contextmanager
    def recording_failure(day: date, inputs: DayInputs | None = None) -> Iterator[None]:
        try:
            yield
        except ClusterError:
            raise
        except DriftwindError as error:
            remarks = fetched.deliveries.remarks_on(day)
            outcome.failed[day] = record_failure(job, day, error, remarks, inputs)

    def start(day: date) -> None:
        with recording_failure(day):
            inputs = pipeline.align_day(job, fetched, day)
            if skip_current and job.keeper.reports.is_current(day, fingerprint_of(inputs.result())):
                outcome.current.append(day)
            else:
                under_way.append(pipeline.validate_and_simulate(job, day, inputs))

    def finish(started: DayUnderWay) -> None:
        with recording_failure(started.day, started.inputs.result()):
            outcome.latest_summary = pipeline.check_and_publish(job, started)
            outcome.published.append(started.day)

    for position, day in enumerate(days, 1):
        start(day)
        while len(under_way) >= (job.workers.days_at_once if position < len(days) else 1):
            finish(under_way.popleft())
        if position % COLLECT_EVERY_DAYS == 0:
            gc.collect()
        progress.show(position - len(under_way))
        job.keeper.write_index_if_due()
