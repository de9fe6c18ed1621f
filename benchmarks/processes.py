"""A home with two years of data, and whole driftwind processes that are timed on it."""

import io
import os
import re
import subprocess
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks import data
from benchmarks.measure import peak_resident_mb
from tests.support.processes import PrefectServer, script

RELEASE = "64a086e"
_PROJECT = Path(__file__).parents[1]
_WEEK_SLOTS = 7 * 144


@dataclass(frozen=True)
class Backfill:
    days_s: list[float]  # From each published day to the next.
    yardsticks_s: list[float]  # As each of those ended.
    cpu_s: list[float]  # From its first published day to its last: its own, then each of `others`.
    peak_mb: float


@dataclass(frozen=True)
class Bench:
    scratch: Path
    server: psutil.Process
    env: dict[str, str]

    def changed(self, **env: str) -> "Bench":
        return replace(self, env=self.env | env)

    def of_the_release(self) -> "Bench":
        """The same data in a home of its own, for the code of the latest release."""
        code = _PROJECT / "build" / f"release-{RELEASE}"
        if not (code / "tests").exists():
            archive = subprocess.check_output(["git", "archive", RELEASE], cwd=_PROJECT)
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(code, filter="data")
        old = self.changed(PYTHONPATH=str(code), DRIFTWIND_HOME=str(self.scratch / "release"))
        _import_two_years(old)
        return old

    def run(self, *command: str | Path) -> str:
        done = subprocess.run(
            command, env=os.environ | self.env, cwd=self.scratch, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(f"{command} failed:\n{done.stderr}")
        return done.stdout

    def backfill(self, start: date, end: date, *others: psutil.Process) -> Backfill:
        command = [script("driftwind"), "backfill", f"--start={start}", f"--end={end}", "--force"]
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
        with psutil.Popen(command, env=os.environ | self.env, text=True, **pipes) as process:
            line, published_s, yardsticks_s, cpu_s, peak_mb = "", [], [], [], 0.0
            for line in process.stderr:
                if ": published" in line:
                    published_s.append(time.perf_counter())
                    cpu_s.append([sum(it.cpu_times()[:2]) for it in (process, *others)])
                    yardsticks_s.append(_yardstick_s())
                peak_mb = max(peak_mb, peak_resident_mb(process.pid))
            if process.wait():
                raise RuntimeError(f"The backfill failed: {line}")
        days_s = [later - earlier for earlier, later in pairwise(published_s)]
        return Backfill(days_s, yardsticks_s[1:], list(np.subtract(cpu_s[-1], cpu_s[0])), peak_mb)


@contextmanager
def bench() -> Iterator[Bench]:
    with tempfile.TemporaryDirectory() as name, PrefectServer(Path(name, "prefect.db")) as server:
        env = {
            "PREFECT_API_URL": server.url,
            "PREFECT_HOME": name,
            "DRIFTWIND_HOME": str(Path(name, "home")),
            "DRIFTWIND_CONFIG": str(Path(name, "driftwind.toml")),
        }
        made = Bench(Path(name), psutil.Process(server.pid), env)
        _import_two_years(made)
        yield made


def _yardstick_s() -> float:
    """The CPU time of a fixed job. A shared core's speed can halve within minutes."""
    started_s = time.thread_time()
    deepcopy([{"row": [row]} for row in range(2000)])
    return time.thread_time() - started_s


def _import_two_years(bench: Bench) -> None:
    """The first window's whole weeks, over and over, so that every day costs about the same."""
    slots = data.timed_window()
    times = pd.date_range("2017-12-20", "2020-02-05", freq="10min", tz="UTC", name="slot_start_utc")
    repeated = np.arange(len(times)) % (len(slots) // _WEEK_SLOTS * _WEEK_SLOTS or len(slots))
    price, wind = (
        slots[column].iloc[repeated].set_axis(times)
        for column in ("price_usd_per_mwh", "supply_mw")
    )
    Path(bench.env["DRIFTWIND_CONFIG"]).write_text(
        'prices = { source = "imported", node = "bench" }\n'
        '[wind]\nsource = "imported"\nsites = ["bench"]\n'
        f"site_capacity_mw = {wind.max() + 1}\n"
    )
    # A synthetic forecast: the prices of the day before. As slots, its rows would last 10 minutes.
    day_ahead = price.resample("h").mean().shift(24).dropna().rename_axis("hour_start_utc")
    for values, *options in (
        (price, "prices", "--node", "bench", "--market", "rtm"),
        (day_ahead, "prices", "--node", "bench", "--market", "dam"),
        (wind, "wind", "--site", "bench"),
    ):
        values.reset_index().to_parquet(bench.scratch / "series.parquet")
        receipt = bench.run(
            script("driftwind"), "import", *options, bench.scratch / "series.parquet"
        )
        if not re.search(r"gaps: +none", receipt):
            raise RuntimeError(f"The benchmark's series was not stored whole:\n{receipt}")
