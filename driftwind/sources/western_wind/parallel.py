"""Many byte ranges at once, with a bound on what is under way."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import closing
from functools import partial
from queue import Empty, SimpleQueue
from typing import NamedTuple

from driftwind.sources.daemons import DaemonPool
from driftwind.sources.transport import MB

CONNECTIONS = 64  # S3 takes one range in a request, so a contiguous file is bound by latency.
_FIRST_CONNECTIONS = 4  # Each reply allows one more, so a failing server is not swamped.
_BYTES_UNDER_WAY = 16 * MB


class ByteRange(NamedTuple):
    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.start


Arrival = tuple[ByteRange, bytes]


def in_parallel(
    request: Callable[[ByteRange], bytes], ranges: Iterable[ByteRange], patience_s: float
) -> Iterator[list[Arrival]]:
    """Each time, all that has arrived. A failure is raised once the rest under way has come too.

    TimeoutError means that no request has ended for `patience_s`.
    """
    waiting, failures, allowed = iter(ranges), list[BaseException](), _FIRST_CONNECTIONS
    under_way: dict[Future[bytes], ByteRange] = {}
    finished: SimpleQueue[Future[bytes]] = SimpleQueue()
    with closing(DaemonPool()) as threads:
        while True:
            room_bytes = _BYTES_UNDER_WAY - sum(each.size for each in under_way.values())
            while not failures and len(under_way) < allowed and room_bytes > 0:
                if (wanted := next(waiting, None)) is None:
                    break
                outcome = threads.submit(partial(request, wanted))
                outcome.add_done_callback(finished.put)
                under_way[outcome] = wanted
                room_bytes -= wanted.size
            if not under_way:
                break
            try:
                done = [finished.get(timeout=patience_s) for _ in range(max(1, finished.qsize()))]
            except Empty:
                raise TimeoutError from None
            failures += filter(None, (outcome.exception() for outcome in done))
            allowed = min(CONNECTIONS, allowed + len(done))
            answered = [(under_way.pop(outcome), outcome) for outcome in done]
            if arrivals := [(each, it.result()) for each, it in answered if not it.exception()]:
                yield arrivals
    if failures:
        raise failures[0]
