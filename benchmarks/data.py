"""What the benchmarks run on: the user's own slots, the real windows, or the synthetic sample."""

import os
import shlex
import tempfile
from functools import cache
from pathlib import Path

import pandas as pd

from driftwind.readers import read_slots
from driftwind.slots.align import align
from driftwind.sources import synthetic
from driftwind.store import series
from driftwind.store.home import Home

REAL_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
OWN_FILES = [Path(name) for name in shlex.split(os.environ.get("SLOTS", ""))]
# Targets for savings and profit were set on the real windows, and mean nothing on others.
IS_REAL = REAL_DATA.is_dir() and not OWN_FILES


def description() -> str:
    if OWN_FILES:
        return f"your own slots files, {', '.join(path.name for path in OWN_FILES)}"
    return "the real data in ../shared/data" if IS_REAL else "the demo's synthetic sample"


@cache
def windows() -> dict[str, pd.DataFrame]:
    """By name. Speed is measured on the first."""
    if OWN_FILES:
        return {path.stem: read_slots(path) for path in OWN_FILES}
    if not IS_REAL:
        return {"synthetic": _synthetic_window()}
    files = sorted(
        (REAL_DATA / "windows").glob("*.parquet"), key=lambda it: "sdge-2019h1" not in it.name
    )
    return {path.stem: pd.read_parquet(path) for path in files}


def first_window() -> pd.DataFrame:
    return next(iter(windows().values()))


def _synthetic_window() -> pd.DataFrame:
    from driftwind.scenario.scenario import Scenario
    from driftwind.tasks.clean import read_scenario

    tables = {
        "prices": {"source": "imported", "node": synthetic.NODE},
        "wind": {"source": "imported", "sites": synthetic.SITES},
    }
    with tempfile.TemporaryDirectory() as scratch:
        home = Home(Path(scratch), synthetic=True)
        series.add(home, synthetic.sample())
        return align(read_scenario(home, Scenario.model_validate(tables)), synthetic.DAYS[-1]).slots
