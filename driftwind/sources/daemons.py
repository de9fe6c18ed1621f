"""Threads for work that may never end."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import copy_context
from queue import Empty, SimpleQueue
from typing import TypeVar

T = TypeVar("T")

_Inbox = SimpleQueue[Callable[[], None] | None]


class DaemonPool:
    """Unlike those of ThreadPoolExecutor, a stuck thread delays neither the exit nor other work."""

    def __init__(self) -> None:
        self._idle: SimpleQueue[_Inbox] = SimpleQueue()
        self._inboxes: list[_Inbox] = []

    def submit(self, work: Callable[[], T]) -> Future[T]:
        outcome: Future[T] = Future()
        context, idle = copy_context(), self._idle
        try:
            inbox = idle.get_nowait()
        except Empty:
            self._inboxes.append(inbox := SimpleQueue())
            threading.Thread(target=_serve, args=[inbox], name="driftwind", daemon=True).start()

        def run() -> None:
            try:
                outcome.set_result(context.run(work))
            except BaseException as error:
                outcome.set_exception(error)
            idle.put(inbox)

        inbox.put(run)
        return outcome

    def close(self) -> None:
        """Each thread ends when its work does. The pool stays usable."""
        inboxes, self._inboxes, self._idle = self._inboxes, [], SimpleQueue()
        for inbox in inboxes:
            inbox.put(None)


def _serve(inbox: _Inbox) -> None:
    while job := inbox.get():
        job()
        del job  # It holds its result.
