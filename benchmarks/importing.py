"""`driftwind import`: its time against pyarrow.csv, and its memory for nine million rows."""

import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.measure import Row, best_seconds
from driftwind.domain.clock import DEFAULT_TIMEZONE

NODE = "TH_SP15_GEN-APND"
FIVE_YEARS = 1826
COMPONENTS = {
    "MCC": "LMP_CONG_PRC",
    "MCE": "LMP_ENE_PRC",
    "MGHG": "LMP_GHG_PRC",
    "MCL": "LMP_LOSS_PRC",
    "LMP": "LMP_PRC",
}
PLAIN_ROWS = 9_000_000
CAP_GB = 2
UNDER_THE_CAP = f"""
import atexit, pathlib, resource
resource.setrlimit(resource.RLIMIT_AS, ({CAP_GB} * 10**9,) * 2)
atexit.register(lambda: print(pathlib.Path("/proc/self/status").read_text()))
from driftwind.cli import main
main()
"""


def write_synthetic_oasis_csv(path: Path, days: int) -> int:
    """Seeded prices in the layout of PRC_INTVL_LMP version 3, unsorted as OASIS sends them."""
    random = np.random.default_rng(0)
    edges = pd.date_range("2019-01-01 08:00Z", periods=days * 288 + 1, freq="5min")
    stamps = np.char.add(np.datetime_as_string(edges.to_numpy("M8[s]")), "-00:00")
    order = random.permutation(days * 288)
    local = edges[order].tz_convert(DEFAULT_TIMEZONE).tz_localize(None)
    tables = [
        pa.Table.from_pandas(
            pd.DataFrame(
                {
                    "INTERVALSTARTTIME_GMT": stamps[order],
                    "INTERVALENDTIME_GMT": stamps[order + 1],
                    "OPR_DT": np.datetime_as_string(local.to_numpy(), "D"),
                    "OPR_HR": local.hour + 1,
                    **dict.fromkeys(("NODE_ID_XML", "NODE_ID", "NODE"), NODE),
                    "MARKET_RUN_ID": "RTM",
                    "LMP_TYPE": component,
                    "XML_DATA_ITEM": item,
                    "PNODE_RESMRID": NODE,
                    "GRP_TYPE": "ALL_APNODES",
                    "POS": 0,
                    "VALUE": random.normal(40, 25, len(order)).round(5),
                    "OPR_INTERVAL": local.minute // 5 + 1,
                    "GROUP": group,
                }
            )
        )
        for group, (component, item) in enumerate(COMPONENTS.items(), start=1)
    ]
    table = pa.concat_tables(tables)
    unquoted = pyarrow.csv.WriteOptions(quoting_style="none", quoting_header="none")
    pyarrow.csv.write_csv(table, path, unquoted)
    return table.num_rows


def import_seconds(path: Path) -> float:
    """The whole command, each time into an empty home."""

    def once() -> float:
        home = path.parent / "home"
        command = [Path(sys.executable).with_name("driftwind"), "import", "prices", path]
        seconds = best_seconds(
            lambda: subprocess.run(
                [*command, "--home", home], check=True, capture_output=True, cwd=path.parent
            ),
            repeats=1,
        )
        shutil.rmtree(home)
        return seconds

    return min(once() for _ in range(5))


def memory_row() -> Row:
    """The peak of the address space, which is what a cap limits, over the whole command."""
    minutes = np.datetime64("2005-01-01", "m") + np.arange(PLAIN_ROWS)
    prices = np.random.default_rng(0).normal(40, 25, PLAIN_ROWS).round(3)
    table = pa.table({"time_utc": minutes.astype("M8[s]"), "price_usd_per_mwh": prices})
    with tempfile.TemporaryDirectory() as folder:
        pyarrow.csv.write_csv(table, path := Path(folder, "plain.csv"))
        size_mb = path.stat().st_size / 1e6
        command = [sys.executable, "-c", UNDER_THE_CAP, "import", "prices", path, "--node", NODE]
        run = subprocess.run(command, capture_output=True, text=True, cwd=folder)
    peak_kb = re.search(r"VmPeak:\s+(\d+)", run.stdout)
    return Row(
        "Import of nine million plain rows, in GB of address space",
        int(peak_kb[1]) * 1024 / 1e9 if peak_kb and not run.returncode else np.inf,
        f"{size_mb:.0f} MB of synthetic CSV, under a cap of {CAP_GB} GB. {run.stderr}".strip(),
        at_most=CAP_GB,
    )


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        day, years = Path(folder, "day.csv"), Path(folder, "years.csv")
        write_synthetic_oasis_csv(day, days=1)
        row_count = write_synthetic_oasis_csv(years, FIVE_YEARS)
        size_mb = years.stat().st_size / 1e6
        arrow_s = best_seconds(lambda: pyarrow.csv.read_csv(years))
        start_up_s, import_s = import_seconds(day), import_seconds(years)
    yield Row(
        "Import of five years of OASIS rows, in pyarrow.csv reads",
        (import_s - start_up_s) / arrow_s,
        f"{row_count:,} synthetic rows, {size_mb:.0f} MB: import {import_s:.2f} s, of which "
        f"start-up (importing one day) {start_up_s:.2f} s; pyarrow.csv {arrow_s:.2f} s",
        at_most=3,
    )
    if sys.platform == "linux":
        yield memory_row()
