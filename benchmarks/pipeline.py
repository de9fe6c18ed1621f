"""A night against an empty flow, and a backfill against the latest release's."""

import sys
from collections.abc import Iterator
from datetime import date
from statistics import mean, median

import psutil

from benchmarks.measure import Row, best_seconds
from benchmarks.processes import Bench, bench
from driftwind.domain.clock import DAY
from tests.support.processes import Process, free_port, script
from tests.support.tariff_model import FULL

_EMPTY_FLOW = """
from driftwind.support import telemetry
telemetry.opt_out()
import pandas, great_expectations
from prefect import flow
flow(lambda: None, name="floor")()
"""
_START = date(2018, 7, 1)
_DAYS = _START + 20 * DAY, _START + 36 * DAY  # Two rounds of garbage collection.


def rows() -> Iterator[Row]:
    with bench() as today:
        for flag in ("--help", "--version"):
            seconds = best_seconds(lambda flag=flag: today.run(script("driftwind"), flag))
            yield Row(f"driftwind {flag}, in seconds", seconds, "the whole process", at_most=0.5)
        yield _night(today, "a night / an empty flow", at_most=1.7)
        tariff = {f"DRIFTWIND_TARIFF__{key.upper()}": str(it) for key, it in FULL.items()}
        yield _night(today.changed(**tariff), "the same with the full tariff", at_most=2.2)
        release = today.of_the_release()
        release.run(script("driftwind"), "run", f"--date={_START}")  # It compiles its kernels.
        yield _backfills(today, release)
        yield from _on_dask(today, release)


def _night(today: Bench, name: str, at_most: float) -> Row:
    """The floor and a night in turns, so that both meet the same noise."""

    def seconds(*command: str) -> float:
        return best_seconds(lambda: today.run(*command), 1)

    turns = [
        (
            seconds(sys.executable, "-c", _EMPTY_FLOW),
            seconds(script("driftwind"), "run", f"--date={_START + day * DAY}"),
        )
        for day in range(6)
    ]
    floor_s, night_s = map(median, zip(*turns[1:], strict=True))  # The first may compile.
    return Row(name, night_s / floor_s, f"{night_s:.1f} s against {floor_s:.1f} s", at_most=at_most)


def _backfills(today: Bench, release: Bench) -> Row:
    first, earlier, later, last = (
        mean(each.backfill(*_DAYS).days_s) for each in (today, release, release, today)
    )
    day_s, released_s = mean([first, last]), mean([earlier, later])
    detail = f"{day_s:.2f} s against {released_s:.2f} s"
    return Row("a backfill's day / the release's", day_s / released_s, detail, at_most=1.4)


def _on_dask(today: Bench, release: Bench) -> Iterator[Row]:
    """Past this many workers, the one coordinator cannot keep them busy."""
    (own_s, workers_s), (released_s, its_workers_s) = map(_cpu_s_a_day, (today, release))
    limit, released_limit = workers_s / own_s, its_workers_s / released_s
    detail = f"{workers_s:.2f} CPU seconds a day against {own_s:.2f}"
    yield Row("on Dask: workers / coordinator and server", limit, detail)
    detail = f"the release: {its_workers_s:.2f} against {released_s:.2f}"
    yield Row("that ratio / the release's", limit / released_limit, detail, at_least=1)


def _cpu_s_a_day(each: Bench) -> tuple[float, float]:
    """Of the coordinator with its Prefect server, and of a worker."""
    port, options = free_port(), {"env": each.env, "cwd": each.scratch}
    address = f"tcp://127.0.0.1:{port}"
    loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    worker = (script("dask"), "worker", address, "--nthreads", 1, "--no-nanny", *loopback)
    with (
        Process(script("dask"), "scheduler", "--port", port, *loopback, **options),
        Process(*worker, **options) as process,
    ):
        run = each.changed(DRIFTWIND_DASK__ADDRESS=address).backfill(
            *_DAYS, each.server, psutil.Process(process.pid)
        )
    own_s, server_s, worker_s = (seconds / len(run.days_s) for seconds in run.cpu_s)
    return own_s + server_s, worker_s
