"""What the benchmarks run on: the user's own slots, the real windows, or the synthetic sample."""

import json
import os
import shlex
import tempfile
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from driftwind.domain.series import RawFile, ReadOptions
from driftwind.readers import load_file, read_slots
from driftwind.scenario.scenario import Scenario
from driftwind.scenario.slots_context import SlotsContext
from driftwind.simulation.frames import FORECASTS, TIME
from driftwind.slots.align import align
from driftwind.slots.demand import uniform_demand_mw
from driftwind.sources import synthetic
from driftwind.store import series
from driftwind.store.home import Home
from driftwind.tasks.clean import read_scenario

REAL_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
OWN_FILES = [Path(name) for name in shlex.split(os.environ.get("SLOTS", ""))]
IS_REAL = REAL_DATA.is_dir() and not OWN_FILES


def description() -> str:
    if OWN_FILES:
        return f"your own slots files, {', '.join(path.name for path in OWN_FILES)}"
    return "the real data in ../shared/data" if IS_REAL else "the demo's synthetic sample"


def on_real_data(target: float) -> float | None:
    """Targets for savings and profit were set on the real windows, and mean nothing on others."""
    return target if IS_REAL else None


@cache
def windows() -> dict[str, pd.DataFrame]:
    """By name. The real ones have no forecasts."""
    if OWN_FILES:
        return {
            path.stem: _at_the_papers_plant(read_slots(path, with_demand=False))
            for path in OWN_FILES
        }
    if not IS_REAL:
        return {"synthetic": _at_the_papers_plant(_synthetic_window())}
    return {
        path.stem: pd.read_parquet(path) for path in sorted(REAL_DATA.glob("windows/*.parquet"))
    }


@cache
def markets() -> dict[str, pd.DataFrame]:
    """The windows with day-ahead prices, each with its clock."""
    if not IS_REAL:
        return {name: slots for name, slots in windows().items() if FORECASTS[0] in slots}
    folder = REAL_DATA / "markets"
    return {
        name: SlotsContext(timezone=about["timezone"]).attached_to(
            pd.read_parquet(folder / f"{name}.parquet")
        )
        for name, about in sorted(json.loads((folder / "expected.json").read_text()).items())
    }


def crisis() -> dict[str, pd.DataFrame]:
    slots = pd.read_parquet(REAL_DATA / "crisis/ercot-west-2021h1.parquet")
    return {"ercot-west-2021h1": SlotsContext(timezone="America/Chicago").attached_to(slots)}


def real_series(days: int) -> dict[str, pd.DataFrame]:
    """The last days of each series, imported and aligned as a user's files would be."""
    return {
        "SP15": _aligned("sp15", "sp15-wind", 4000, "America/Los_Angeles", date(2023, 7, 19), days),
        "ERCOT West": _aligned(
            "ercot-west", "ercot-wind", 30_000, "America/Chicago", date(2022, 7, 19), days
        ),
    }


def _aligned(
    prices: str, wind: str, wind_mw: float, timezone: str, last_day: date, days: int
) -> pd.DataFrame:
    files = {
        f"{prices}-real-time": ReadOptions("prices", name=prices),
        f"{prices}-day-ahead": ReadOptions("prices", name=prices, market="dam"),
        wind: ReadOptions("wind", name=wind),
    }
    tables = {
        "window": {"days": days, "timezone": timezone},
        "prices": {"source": "imported", "node": prices},
        "wind": {
            "source": "imported",
            "sites": [wind],
            "site_capacity_mw": wind_mw,
            "capacity_mw": 90,
        },
    }
    raw = [load_file(REAL_DATA / f"series/{name}.parquet", how) for name, how in files.items()]
    return _imported_and_aligned(raw, tables, last_day)


def real_logs() -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
    """The slots and the requests of each."""
    folder = REAL_DATA / "requests"
    return {
        name: (
            pd.read_parquet(folder / f"{name}.slots.parquet"),
            pd.read_parquet(folder / f"{name}.requests.parquet"),
        )
        for name in json.loads((folder / "expected.json").read_text())
    }


def without_forecasts(told: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return {name: slots.drop(columns=FORECASTS, errors="ignore") for name, slots in told.items()}


def timed_window() -> pd.DataFrame:
    """Without forecasts."""
    untold = without_forecasts(windows())
    return untold["sdge-2019h1"] if IS_REAL else next(iter(untold.values()))


def timed_market() -> pd.DataFrame | None:
    return markets()["sp15-2023h1"] if IS_REAL else next(iter(markets().values()), None)


def _at_the_papers_plant(slots: pd.DataFrame) -> pd.DataFrame:
    """The rivals are written for its size."""
    demand_mw = uniform_demand_mw(pd.DatetimeIndex(slots[TIME]), max_mw=175, seed=0)
    clock = SlotsContext(timezone=SlotsContext.of(slots).timezone)
    return clock.attached_to(slots.assign(demand_mw=np.asarray(demand_mw)))


def _synthetic_window() -> pd.DataFrame:
    tables = {
        "prices": {"source": "imported", "node": synthetic.NODE},
        "wind": {"source": "imported", "sites": synthetic.SITES},
    }
    return _imported_and_aligned(synthetic.sample(), tables, synthetic.DAYS[-1])


def _imported_and_aligned(
    files: Sequence[RawFile], tables: Mapping[str, object], last_day: date
) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        series.add(home := Home(Path(scratch)), files)
        return align(read_scenario(home, Scenario.model_validate(tables)), last_day).slots
