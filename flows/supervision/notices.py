"""Notices of bad nights. One that cannot be delivered is kept in the home, and tried again."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from typing import Any

import httpx
from prefect.blocks.abstract import NotificationBlock, NotificationError
from prefect.blocks.core import Block

from driftwind.errors import DriftwindError
from driftwind.flows.supervision.run_notes import Notice, RunNotes
from driftwind.scenario.settings import notify_block
from driftwind.tasks import outage

KEPT_FOR = timedelta(days=7)
_TIMEOUT_S = 10

log = logging.getLogger(__name__)


def send_or_keep(notice: Notice, notes: RunNotes | None) -> None:
    if not _send(notice) and notes:
        notes.keep_notice(notice)


def send_kept(notes: RunNotes) -> None:
    """Oldest first. After a failure the rest wait, as each try may take until its timeout."""
    is_reachable = True
    for notice in notes.kept_notices():
        is_reachable = is_reachable and _send(notice)
        is_too_old = datetime.now(UTC) - notice.written > KEPT_FOR
        if is_too_old and not is_reachable:
            log.error("Giving up after %d days on the notice: %s", KEPT_FOR.days, notice.subject)
        if is_reachable or is_too_old:
            notes.remove_notice(notice)


def load_block(name: str) -> Any:
    """The error is in our own words, as Prefect's may quote the block's secrets."""
    try:
        with outage.one_attempt(_TIMEOUT_S), _addresses_unlogged():
            block = Block.load(name)
    except httpx.HTTPError as error:
        raise DriftwindError(outage.explain(error)) from None
    except Exception as error:
        is_absent = str(error).startswith("Unable to find block document")
        problem = "is not saved" if is_absent else f"cannot be loaded ({type(error).__name__})"
        raise DriftwindError(f"The block {name} {problem} on this Prefect server.") from None
    if not isinstance(block, NotificationBlock):
        raise DriftwindError(f"The block {name} is not a notification block.")
    return block


def _send(notice: Notice) -> bool:
    """Whether the notice is done with. The block is looked up anew, so that it can be mended."""
    if not (name := notify_block(notice.config)):
        return True
    try:
        block = load_block(name)
        with block.raise_on_failure(), _addresses_unlogged():
            block.notify(notice.body, subject=notice.subject)
    except Exception as error:  # Each kind of block fails in its own way.
        log.warning(
            'Could not send "%s" through %s. %s It is tried again for up to %d days.',
            *(notice.subject, name, _cause(error), KEPT_FOR.days),
        )
        return False
    return True


def _cause(error: Exception) -> str:
    """Never a library's message, which may quote the webhook's secret address."""
    if isinstance(error, DriftwindError):
        return str(error)
    if isinstance(error, httpx.HTTPStatusError):
        return f"The service answered with HTTP {error.response.status_code}."
    if isinstance(error, NotificationError):
        return "The service refused it, or could not be reached."
    return f"It failed with {type(error).__name__}."


@contextmanager
def _addresses_unlogged() -> Iterator[None]:
    """These libraries log the addresses that they are given."""
    loggers = [logging.getLogger(name) for name in ("apprise", "httpx")]
    silenced = [logger for logger in loggers if not logger.disabled]
    for logger in silenced:
        logger.disabled = True
    try:
        yield
    finally:
        for logger in silenced:
            logger.disabled = False
