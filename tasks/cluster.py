"""Where days get built: in this process, or on a Dask cluster."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from driftwind.errors import DriftwindError, InputError
from driftwind.fingerprint import code_version
from driftwind.scenario.settings import DaskSettings
from driftwind.slots.align import DayInputs
from driftwind.tasks.build import Built, build_day

_MOST_DAYS_AT_ONCE = 32

log = logging.getLogger(__name__)


class ClusterError(DriftwindError):
    """The cluster is gone, which ends the run rather than one of its days."""


@dataclass(frozen=True)
class Builder:
    """`start` begins a day and returns the call that waits for it."""

    start: Callable[[DayInputs, str], Callable[[], Built]]
    days_at_once: int


def local_builder() -> Builder:
    return Builder(lambda inputs, attempt: partial(build_day, inputs, attempt, code_version()), 1)


@contextmanager
def builder_for(dask: DaskSettings) -> Iterator[Builder]:
    if dask.address is None:
        yield local_builder()
        return
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise InputError(
            'dask.address is set, but the dask extra is not installed: pip install ".[dask]".'
        ) from None

    with DaskTaskRunner(address=dask.address, client_kwargs={"timeout": dask.timeout_s}) as runner:
        _await_worker(runner, dask)
        threads = runner.client.nthreads()
        log.info("Building on %d Dask workers at %s", len(threads), dask.address)

        def start(inputs: DayInputs, attempt: str) -> Callable[[], Built]:
            parameters = {"inputs": inputs, "attempt": attempt, "code_version": code_version()}
            return partial(wait, runner.submit(build_day, parameters))

        def wait(future: Any) -> Built:
            # Dask hands a dead worker's days to the others, but waits for ever if none is left.
            while not future.wrapped_future.done():
                _await_worker(runner, dask)
                future.wait(timeout=1)
            if future.wrapped_future.cancelled():
                raise ClusterError(f"The Dask scheduler at {dask.address} was lost. Run again.")
            built: Built = future.result()
            return built

        # Enough to keep every worker busy, and few enough to bound the memory held here.
        yield Builder(start, min(2 * sum(threads.values()), _MOST_DAYS_AT_ONCE))


def _await_worker(runner: Any, dask: DaskSettings) -> None:
    try:
        runner.client.wait_for_workers(1, timeout=dask.timeout_s)
    except Exception as error:  # Dask has no one type for a bad address or a lost connection.
        raise ClusterError(
            f"No Dask scheduler with a worker answers at {dask.address}: {error}. "
            "Start them, or unset dask.address."
        ) from error
