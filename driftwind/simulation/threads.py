"""A night's threads. Kernels release the GIL, and jobs share nothing, so no figure changes."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

THREADS = 2

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


@contextmanager
def thread_pool() -> Iterator[Executor]:
    """After a failure, jobs that have not begun are dropped."""
    pool = ThreadPoolExecutor(THREADS)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def done(futures: Mapping[_Key, Future[_Value]]) -> dict[_Key, _Value]:
    return {key: future.result() for key, future in futures.items()}
