"""Where days are validated and simulated: on this machine's cores, or on a Dask cluster."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeVar

from driftwind.errors import DriftwindError, InputError
from driftwind.scenario.tables import DaskSettings
from driftwind.tasks.fingerprint import code_version

MOST_DAYS_AT_ONCE = 32  # Bounds the memory held here.

_P = ParamSpec("_P")
_R = TypeVar("_R")

log = logging.getLogger(__name__)


class ClusterError(DriftwindError):
    """The cluster is gone, which ends the run rather than one of its days."""


class Workers:
    """Threads of this process. The kernels release the GIL, so days overlap on all cores."""

    def __init__(self) -> None:
        # One more than the cores, to keep them busy while a day is being published.
        self.days_at_once = min((os.cpu_count() or 1) + 1, MOST_DAYS_AT_ONCE // 4)

    def run(self, work: Callable[_P, _R], *args: _P.args, **kwargs: _P.kwargs) -> _R:
        return work(*args, **kwargs)


class _DaskWorkers(Workers):
    def __init__(self, client: Any, dask: DaskSettings) -> None:
        self._client, self._dask = client, dask
        self._await_worker()
        threads = client.nthreads()
        log.info("Building on %d Dask workers at %s", len(threads), dask.address)
        self.days_at_once = min(2 * sum(threads.values()), MOST_DAYS_AT_ONCE)

    def run(self, work: Callable[_P, _R], *args: _P.args, **kwargs: _P.kwargs) -> _R:
        # As one object, since Dask would take the arguments apart and rebuild them.
        future = self._client.submit(_Parcel(lambda: work(*args, **kwargs)).open, pure=False)
        while True:
            try:
                result: _R = future.result(timeout=1)
                return result
            except Exception as error:
                if future.cancelled():
                    raise _no_cluster(self._dask, error) from error
                if future.status == "error":
                    raise future.exception() from None
            # Dask hands a dead worker's days to the others, but waits for ever if none is left.
            self._await_worker()

    def _await_worker(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=self._dask.timeout_s)
        except Exception as error:
            raise _no_cluster(self._dask, error) from error


class _Parcel:
    def __init__(self, work: Callable[[], object]) -> None:
        self._work, self._code_version = work, code_version()

    def open(self) -> object:
        if self._code_version != code_version():
            raise DriftwindError(
                f"A Dask worker runs driftwind {code_version()}, not {self._code_version}. "
                "Install the same version on every worker."
            )
        return self._work()


@contextmanager
def workers_for(dask: DaskSettings) -> Iterator[Workers]:
    if dask.address is None:
        yield Workers()
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'dask.address is set, but the dask extra is not installed: pip install ".[dask]".'
        ) from None
    try:
        client = Client(dask.address, timeout=dask.timeout_s, set_as_default=False)
    except Exception as error:
        raise _no_cluster(dask, error) from error
    with client:
        yield _DaskWorkers(client, dask)


def _no_cluster(dask: DaskSettings, error: Exception) -> ClusterError:
    """Dask has no one type of error for a bad address or a lost connection."""
    return ClusterError(
        f"No Dask scheduler with a worker answers at {dask.address}: {error}. "
        "Start them, or unset dask.address."
    )
