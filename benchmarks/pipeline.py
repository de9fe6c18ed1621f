"""A night and a backfill, as whole processes on one Prefect server, on the real data."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from statistics import mean, median

from benchmarks.measure import REAL_DATA, Row, best_seconds, peak_resident_mb
from tests.support.processes import PrefectServer, script

_NODE = "DLAP_SDGE-APND"
_SITES = ("tehachapi", "san gorgonio", "san diego")
_EMPTY_FLOW = """
from driftwind import telemetry
telemetry.opt_out()
import pandas, great_expectations
from prefect import flow
flow(lambda: None, name="floor")()
"""
_DAYS_COMPARED = 30


def rows() -> Iterator[Row]:
    for flag in ("--help", "--version"):
        seconds = best_seconds(lambda flag=flag: _run({}, script("driftwind"), flag))
        yield Row(f"driftwind {flag}, in seconds", seconds, "the whole process", at_most=0.5)
    with (
        tempfile.TemporaryDirectory() as scratch,
        PrefectServer(Path(scratch, "prefect")) as server,
    ):
        env = {
            "PREFECT_API_URL": server.url,
            "PREFECT_HOME": str(Path(scratch, "prefect")),
            "DRIFTWIND_HOME": str(Path(scratch, "home")),
            "DRIFTWIND_CONFIG": os.devnull,
            "DRIFTWIND_PRICES__SOURCE": "imported",
            "DRIFTWIND_PRICES__NODE": _NODE,
            "DRIFTWIND_WIND__SOURCE": "imported",
            "DRIFTWIND_WIND__SITES": ",".join(_SITES),
        }
        _import_real_data(env)
        yield from _nights_and_backfills(env)


def _nights_and_backfills(env: dict[str, str]) -> Iterator[Row]:
    floors_s, nights_s = [], []
    for day in range(1, 6):  # In turns, so that both meet the same noise.
        floors_s.append(best_seconds(lambda: _run(env, sys.executable, "-c", _EMPTY_FLOW), 1))
        night = (script("driftwind"), "run", "--date", f"2018-07-0{day}")
        nights_s.append(best_seconds(lambda night=night: _run(env, *night), 1))
    floor_s, night_s = median(floors_s), median(nights_s)
    detail = f"{night_s:.1f} s against {floor_s:.1f} s"
    yield Row("a night / an empty flow", night_s / floor_s, detail, at_most=2)

    total_s, _, _ = _backfill(env, "2018-09-01", "2018-11-29")
    detail = f"{total_s:.0f} s against {night_s:.1f} s"
    yield Row("a 90-day backfill / a night", total_s / night_s, detail, at_most=25)

    _, days_s, peak_mb = _backfill(env, "2019-01-01", "2019-12-31")
    first_s, last_s = mean(days_s[:_DAYS_COMPARED]), mean(days_s[-_DAYS_COMPARED:])
    detail = f"{last_s:.2f} s against {first_s:.2f} s, means of {_DAYS_COMPARED} days"
    yield Row("last / first day of a 365-day backfill", last_s / first_s, detail, at_most=1.3)
    yield Row("its peak memory, in MB", peak_mb, "resident", at_most=1000)


def _backfill(env: dict[str, str], start: str, end: str) -> tuple[float, list[float], float]:
    """The seconds in all, the seconds from each published day to the next, and the peak MB."""
    started_s = time.perf_counter()
    command = [script("driftwind"), "backfill", "--start", start, "--end", end]
    with subprocess.Popen(
        command, env=os.environ | env, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        lines, peak_mb = [], 0.0
        for line in process.stderr or []:
            lines.append((time.perf_counter(), line))
            peak_mb = max(peak_mb, peak_resident_mb(process.pid))
    if process.returncode:
        raise RuntimeError(f"The backfill failed: {lines[-1][1]}")
    published_s = [moment_s for moment_s, line in lines if ": published" in line]
    days_s = [later - earlier for earlier, later in pairwise(published_s)]
    return time.perf_counter() - started_s, days_s, peak_mb


def _import_real_data(env: dict[str, str]) -> None:
    prices = sorted(REAL_DATA.glob("prices/Clean_SDGE_*.csv"))
    options = ("--node", _NODE, "--timezone", "America/Los_Angeles", "--unit", "usd_per_kwh")
    _run(env, script("driftwind"), "import", "prices", *prices, *options)
    wind = (REAL_DATA / "wind" / f"{site}.csv" for site in _SITES)
    _run(env, script("driftwind"), "import", "wind", *wind)


def _run(env: dict[str, str], *command: str | Path) -> None:
    subprocess.run(command, env=os.environ | env, check=True, capture_output=True)
