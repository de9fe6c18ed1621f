"""A night and a backfill, as whole processes on one Prefect server, and the tables they leave."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from pathlib import Path
from statistics import mean, median

import numpy as np
import pandas as pd
import psutil

from benchmarks import data
from benchmarks.measure import Row, best_seconds, peak_resident_mb
from driftwind.domain.clock import DAY
from tests.support.processes import PrefectServer, script

_EMPTY_FLOW = """
from driftwind.support import telemetry
telemetry.opt_out()
import pandas, great_expectations
from prefect import flow
flow(lambda: None, name="floor")()
"""
_DAYS_COMPARED = 30
_WEEK_SLOTS = 7 * 144
_YEAR = date(2019, 2, 1), date(2020, 1, 31)


@dataclass(frozen=True)
class _Backfill:
    total_s: float
    days_s: list[float]  # From each published day to the next.
    yardsticks_s: list[float]  # As each of those ended.
    cpu_s: float
    stolen_s: float  # Core time that a virtual machine's host gave to its other guests.
    peak_mb: float


def rows() -> Iterator[Row]:
    for flag in ("--help", "--version"):
        seconds = best_seconds(lambda flag=flag: _run({}, script("driftwind"), flag))
        yield Row(f"driftwind {flag}, in seconds", seconds, "the whole process", at_most=0.5)
    with tempfile.TemporaryDirectory() as name, PrefectServer(Path(name, "prefect.db")) as server:
        scratch = Path(name)
        env = {
            "PREFECT_API_URL": server.url,
            "PREFECT_HOME": str(scratch / "prefect"),
            "DRIFTWIND_HOME": str(scratch / "home"),
            "DRIFTWIND_CONFIG": str(scratch / "driftwind.toml"),
        }
        _import_two_years(env, scratch)
        process, without = psutil.Process(server.pid), {"DRIFTWIND_PRICES__DAY_AHEAD": "false"}
        yield from _night_and_90_days(env, process, date(2018, 7, 1), "with day-ahead prices")
        yield from _night_and_90_days(env | without, process, date(2018, 10, 20), "without them")
        yield from _a_year(env | without, process)
        yield _reading_a_year(scratch)


def _night_and_90_days(
    env: dict[str, str], server: psutil.Process, start: date, case: str
) -> Iterator[Row]:
    def seconds(*command: str) -> float:
        return best_seconds(lambda: _run(env, *command), 1)

    def turns(days: range) -> list[tuple[float, float]]:
        """The floor and a night in turns, so that both meet the same noise."""
        return [
            (
                seconds(sys.executable, "-c", _EMPTY_FLOW),
                seconds(script("driftwind"), "run", f"--date={start + day * DAY}"),
            )
            for day in days
        ]

    before = turns(range(5))[1:]  # The first may compile.
    quarter = _backfill(env, server, start + 5 * DAY, start + 94 * DAY)
    floor_s, night_s = map(median, zip(*before, *turns(range(95, 99)), strict=True))
    detail = f"{night_s:.1f} s against {floor_s:.1f} s"
    yield Row(f"a night / an empty flow, {case}", night_s / floor_s, detail, at_most=1.7)
    detail = f"{quarter.total_s:.0f} s against {night_s:.1f} s"
    yield Row(f"a 90-day backfill / a night, {case}", quarter.total_s / night_s, detail, at_most=18)
    cores = os.cpu_count() or 1
    core_s = quarter.total_s * cores
    busy = quarter.cpu_s / (core_s - quarter.stolen_s)
    detail = f"{cores} cores; {quarter.cpu_s / core_s:.3f} with the time that the host took"
    yield Row("the share of the cores that it keeps busy", busy, detail, at_least=0.85)


def _a_year(env: dict[str, str], server: psutil.Process) -> Iterator[Row]:
    year = _backfill(env, server, *_YEAR)
    first, last = slice(_DAYS_COMPARED), slice(-_DAYS_COMPARED, None)
    first_s, last_s = mean(year.days_s[first]), mean(year.days_s[last])
    slowdown = mean(year.yardsticks_s[last]) / mean(year.yardsticks_s[first])
    detail = f"{last_s:.2f} s against {first_s:.2f} s, over {slowdown:.2f} for the machine"
    growth = last_s / first_s / slowdown
    yield Row("last / first day of a 365-day backfill", growth, detail, at_most=1.2)
    server_mb = peak_resident_mb(server.pid)
    detail = f"resident, of which the Prefect server {server_mb:.0f}"
    yield Row("its peak memory, in MB", year.peak_mb + server_mb, detail, at_most=1000)


def _backfill(env: dict[str, str], server: psutil.Process, start: date, end: date) -> _Backfill:
    def cpu_s() -> float:
        ours = psutil.Process().cpu_times()
        return ours.children_user + ours.children_system + sum(server.cpu_times()[:2])

    def stolen_s() -> float:
        return getattr(psutil.cpu_times(), "steal", 0)

    started_s, cpu_before_s, stolen_before_s = time.perf_counter(), cpu_s(), stolen_s()
    command = [script("driftwind"), "backfill", f"--start={start}", f"--end={end}"]
    with subprocess.Popen(
        command, env=os.environ | env, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        line, published_s, yardsticks_s, peak_mb = "", [], [], 0.0
        for line in process.stderr or []:
            if ": published" in line:
                published_s.append(time.perf_counter())
                yardsticks_s.append(_yardstick_s())
            peak_mb = max(peak_mb, peak_resident_mb(process.pid))
    if process.returncode:
        raise RuntimeError(f"The backfill failed: {line}")
    days_s = [later - earlier for earlier, later in pairwise(published_s)]
    total_s = time.perf_counter() - started_s
    spent_s = cpu_s() - cpu_before_s, stolen_s() - stolen_before_s
    return _Backfill(total_s, days_s, yardsticks_s[1:], *spent_s, peak_mb)


def _yardstick_s() -> float:
    """The CPU time of a fixed job. A shared core's speed can halve within minutes."""
    started_s = time.thread_time()
    deepcopy([{"row": [row]} for row in range(2000)])
    return time.thread_time() - started_s


def _reading_a_year(scratch: Path) -> Row:
    def read_year() -> pd.DataFrame:
        since = [("date", ">=", _YEAR[0])]
        return pd.read_parquet(scratch / "home/tables/results", filters=since)

    year = read_year()
    year.to_parquet(scratch / "one.parquet")
    table_s = best_seconds(read_year, 20)
    file_s = best_seconds(lambda: pd.read_parquet(scratch / "one.parquet"), 20)
    detail = f"{len(year):,} rows: {table_s * 1000:.1f} ms against {file_s * 1000:.1f} ms"
    return Row("a year of tables/results / one file", table_s / file_s, detail, at_most=3)


def _import_two_years(env: dict[str, str], scratch: Path) -> None:
    """The first window's whole weeks, over and over, so that every day costs about the same."""
    slots = data.timed_window()
    times = pd.date_range("2017-12-20", "2020-02-05", freq="10min", tz="UTC", name="slot_start_utc")
    repeated = np.arange(len(times)) % (len(slots) // _WEEK_SLOTS * _WEEK_SLOTS or len(slots))
    price, wind = (
        slots[column].iloc[repeated].set_axis(times)
        for column in ("price_usd_per_mwh", "supply_mw")
    )
    Path(env["DRIFTWIND_CONFIG"]).write_text(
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
        values.reset_index().to_parquet(scratch / "series.parquet")
        receipt = _run(env, script("driftwind"), "import", *options, scratch / "series.parquet")
        if not re.search(r"gaps: +none", receipt):
            raise RuntimeError(f"The benchmark's series was not stored whole:\n{receipt}")


def _run(env: dict[str, str], *command: str | Path) -> str:
    done = subprocess.run(command, env=os.environ | env, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stderr}")
    return done.stdout
