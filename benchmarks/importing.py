"""`driftwind import` of five years of 5-minute OASIS rows, against pyarrow.csv reading them."""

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
from driftwind.clock import DEFAULT_TIMEZONE

NODE = "TH_SP15_GEN-APND"
FIVE_YEARS = 1826
COMPONENTS = {
    "MCC": "LMP_CONG_PRC",
    "MCE": "LMP_ENE_PRC",
    "MGHG": "LMP_GHG_PRC",
    "MCL": "LMP_LOSS_PRC",
    "LMP": "LMP_PRC",
}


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
