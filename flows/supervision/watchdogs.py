"""Ending a run's process when the run cannot end by itself."""

import faulthandler
import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context

from prefect.settings import get_current_settings

from driftwind.flows.supervision.run_notes import RunNote
from driftwind.tasks import outage

# With the wait for a last artifact and a last look at the server, this stays under a minute.
_LONGEST_WAIT_S = 40
_LAST_LOOK_S = 5
_TIME_TO_FAIL_S = 120
_STANDARD_ERROR = 2


@contextmanager
def time_limit(limit_s: float, fail: Callable[[], str], exit_code: int) -> Iterator[None]:
    """Past the limit, `fail` records the failure and gives its message. Then the process ends.

    Python cannot stop a thread that hangs, so Prefect's own timeout would leave it running.
    """

    def give_up() -> None:
        message = fail()
        logging.shutdown()  # Sends the last lines to Prefect.
        _leave(message, exit_code)

    timer = threading.Timer(limit_s, copy_context().run, [give_up])
    timer.daemon = True
    timer.start()
    # This one works even if the hung code holds the GIL. The run then counts as crashed.
    faulthandler.dump_traceback_later(limit_s + _TIME_TO_FAIL_S, exit=True, file=_STANDARD_ERROR)
    try:
        yield
    finally:
        timer.cancel()
        timer.join()  # If it has fired, the run must not also end as completed.
        faulthandler.cancel_dump_traceback_later()


def leave_if_server_is_lost(note: RunNote, exit_code: int) -> threading.Event:
    """End the process unless the event is set in time, or the server answers.

    Prefect would retry the last state for four minutes, then each unsent event for seven seconds.
    """
    reported = threading.Event()
    wait_s = min(_LONGEST_WAIT_S, 2 ** (get_current_settings().client.max_retries + 1))

    def watch() -> None:
        while not reported.wait(wait_s):
            if (error := outage.server_error(_LAST_LOOK_S)) and not reported.is_set():
                ending = "did its work" if note.ending == "completed" else "did not finish"
                cause = f"\n{note.cause}" if note.ending == "failed" else ""
                _leave(
                    f"{outage.explain(error)} The run {ending}, and the reports that it "
                    f"published are kept. Check the server.{cause}",
                    exit_code,
                )

    threading.Thread(target=copy_context().run, args=[watch], daemon=True).start()
    return reported


def _leave(message: str, exit_code: int) -> None:
    print(f"Error: {message}", file=sys.stderr, flush=True)
    os._exit(exit_code)
