"""A backfill of 365 days: whether it slows or grows as it goes, and the tables that it leaves."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from statistics import mean

import pandas as pd

from benchmarks.measure import Row, best_seconds, peak_resident_mb
from benchmarks.processes import bench

_DAYS_COMPARED = 32
_YEAR = date(2019, 2, 1), date(2020, 1, 31)


def rows() -> Iterator[Row]:
    with bench() as today:
        year = today.changed(DRIFTWIND_PRICES__DAY_AHEAD="false").backfill(*_YEAR)
        first, last = slice(_DAYS_COMPARED), slice(-_DAYS_COMPARED, None)
        first_s, last_s = mean(year.days_s[first]), mean(year.days_s[last])
        slowdown = mean(year.yardsticks_s[last]) / mean(year.yardsticks_s[first])
        detail = f"{last_s:.2f} s against {first_s:.2f} s, over {slowdown:.2f} for the machine"
        growth = last_s / first_s / slowdown
        yield Row("last / first day of a 365-day backfill", growth, detail, at_most=1.2)
        server_mb = peak_resident_mb(today.server.pid)
        detail = f"resident, of which the Prefect server {server_mb:.0f}"
        yield Row("its peak memory, in MB", year.peak_mb + server_mb, detail, at_most=1500)
        yield _reading_a_year(today.scratch)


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
