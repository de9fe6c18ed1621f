"""What a run shows in Prefect: its log, its progress and its artifact.

The reports are the product, so a server that is away for a while does not fail the run.
"""

import html
import logging
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from textwrap import indent
from typing import cast
from uuid import UUID

import httpx
from prefect.artifacts import (
    create_markdown_artifact,
    create_progress_artifact,
    update_progress_artifact,
)
from prefect.exceptions import MissingContextError
from prefect.logging import get_run_logger

from driftwind.report import render_artifact
from driftwind.tasks import outage
from driftwind.tasks.outcome import Outcome

_MOST_FAILURES_SHOWN = 50
_TIMEOUT_S = 10
_SHOW_EVERY_S = 10
_REST_AFTER_OUTAGE_S = 120  # Or a server that hangs would hold up every day.

log = logging.getLogger(__name__)


_steps_under_way: list[str] = []
_last_line = deque[str](maxlen=1)


class _RunLogHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _last_line.append(record.getMessage())
        try:
            get_run_logger().log(record.levelno, record.getMessage())
        except MissingContextError:
            return


@contextmanager
def logs_in_prefect() -> Iterator[None]:
    """Send the package's log, which knows nothing of Prefect, to the run's."""
    package_log, handler = logging.getLogger("driftwind"), _RunLogHandler()
    package_log.setLevel(logging.INFO)
    package_log.propagate = False
    package_log.addHandler(handler)
    try:
        yield
    finally:
        package_log.removeHandler(handler)


@contextmanager
def under_way(step: str) -> Iterator[None]:
    _steps_under_way.append(step)
    try:
        yield
    finally:
        _steps_under_way.remove(step)


def whereabouts() -> str:
    """Where the run stands, for the message of a timeout."""
    steps = ", ".join(f'"{step}"' for step in _steps_under_way)
    said = [f'Its last log line was "{line}".' for line in _last_line]
    return " ".join([f"It was at the task {steps}." if steps else "It was in no task.", *said])


class Progress:
    """A progress bar in the Prefect UI."""

    def __init__(self, total_days: int) -> None:
        self._total_days = total_days
        self._artifact_id: UUID | None = None
        self._due_s = 0.0
        self._server_is_up = True

    def show(self, done_days: int) -> None:
        is_last = done_days == self._total_days
        is_due = time.monotonic() >= self._due_s or (is_last and self._server_is_up)
        if self._total_days < 2 or not is_due:
            return
        percent = 100 * done_days / self._total_days
        description = f"{done_days} of {self._total_days} days"
        try:
            with outage.one_attempt(_TIMEOUT_S):
                if self._artifact_id is None:
                    self._artifact_id = cast(
                        UUID, create_progress_artifact(percent, description=description)
                    )
                else:
                    update_progress_artifact(self._artifact_id, percent, description)
        except httpx.HTTPError as error:
            log.warning("%s The run goes on.", outage.explain(error))
            self._server_is_up, self._due_s = False, time.monotonic() + _REST_AFTER_OUTAGE_S
        else:
            self._server_is_up, self._due_s = True, time.monotonic() + _SHOW_EVERY_S


def conclude(key: str, outcome: Outcome) -> Outcome:
    """Leave the run's artifact, then end the run as failed if a day did."""
    try:
        if error := outage.server_error(_TIMEOUT_S):
            raise error
        create_markdown_artifact(_markdown(outcome), key=key, description=outcome.tally)
    except httpx.HTTPError as error:
        log.warning("%s The run leaves no artifact.", outage.explain(error))
    outcome.raise_if_failed()
    return outcome


def _markdown(outcome: Outcome) -> str:
    summaries = filter(None, (scenario.latest_summary for scenario in outcome.scenarios))
    # A cause can quote a user's names, and an indented block keeps them text.
    causes = (indent(html.escape(cause, quote=False), "    ") for cause in outcome.causes)
    failures = [f"**Failed**\n\n{cause}" for cause in islice(causes, _MOST_FAILURES_SHOWN)]
    return "\n\n".join([*map(render_artifact, summaries), f"Days: {outcome.tally}.", *failures])
