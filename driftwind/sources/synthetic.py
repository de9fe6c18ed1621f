"""The demo's seeded synthetic sample, written in the layouts of the real sources."""

from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.clock import DAY, PACIFIC, SLOT, day_start_utc
from driftwind.series import RawFile, ReadOptions

NODE = "SYNTHETIC"
SITES = ("synthetic-1", "synthetic-2", "synthetic-3")
DAYS = (date(2025, 6, 28), date(2025, 6, 29), date(2025, 6, 30))

_SEED = 2010
_FIRST_DAY = date(2024, 12, 20)
_GAP_START, _GAP_END = pd.Timestamp("2025-06-28T17:00Z"), pd.Timestamp("2025-06-28T20:00Z")
_WIND_YEAR = 2006
_SITE_MW = 30


def sample() -> list[RawFile]:
    random = np.random.default_rng(_SEED)
    return [_price_file(random), *_wind_files(random)]


def _price_file(random: np.random.Generator) -> RawFile:
    """A solar trough that dips below zero, an evening peak with spikes, and one three-hour gap."""
    starts = pd.date_range(
        day_start_utc(_FIRST_DAY), day_start_utc(DAYS[-1] + DAY), freq="5min", inclusive="left"
    )
    local = starts.tz_convert(PACIFIC)
    hour = (local.hour + local.minute / 60).to_numpy()
    level = 38 * np.exp(0.2 * _drift(random, len(starts), memory_steps=2000))
    sunshine = (1 + 0.4 * _drift(random, len(starts), memory_steps=300)).clip(0)
    evening = _bump(hour, 19, 1.8)
    shape = 1 + 0.25 * _bump(hour, 7, 1.2) + 0.7 * evening - 0.6 * sunshine * _bump(hour, 12.5, 2.6)
    spike_begins = random.random(len(starts)) < 0.0005 + 0.008 * evening
    spikes = np.convolve(spike_begins * random.uniform(100, 900, len(starts)), [1, 1, 0.4], "same")
    price = level * shape + 5 * _drift(random, len(starts), memory_steps=6) + spikes
    rows = pd.DataFrame(
        {
            "INTERVALSTARTTIME_GMT": _oasis_stamps(starts),
            "INTERVALENDTIME_GMT": _oasis_stamps(starts + SLOT / 2),
            "NODE": NODE,
            "MARKET_RUN_ID": "RTM",
            "LMP_TYPE": "LMP",
            "VALUE": price.round(5),
        }
    )
    rows = rows[(starts < _GAP_START) | (starts >= _GAP_END)]
    return RawFile("synthetic-prices.csv", rows.to_csv(index=False).encode(), ReadOptions("prices"))


def _wind_files(random: np.random.Generator) -> list[RawFile]:
    """Sites that share their weather and blow hardest in the Pacific evening."""
    stamps = pd.date_range(str(_WIND_YEAR), str(_WIND_YEAR + 1), freq=SLOT, inclusive="left")
    weather = _drift(random, len(stamps), memory_steps=150)
    daily = np.cos((stamps.hour.to_numpy() - 4) * np.pi / 12)
    files = []
    for site in SITES:
        gusts = _drift(random, len(stamps), memory_steps=12)
        speed_m_s = 7.5 + 3 * weather + 1.2 * daily + 1.5 * gusts
        rows = pd.DataFrame(
            {
                name: getattr(stamps, name.lower())
                for name in ["Year", "Month", "Day", "Hour", "Minute"]
            }
        )
        power_mw = _SITE_MW * ((speed_m_s - 3) / 10).clip(0, 1) ** 2
        rows["SCORE-lite Power Output 100m"] = power_mw.round(3)
        content = f"SiteID, {site}\nLongitude, 0\nLatitude, 0\n{rows.to_csv(index=False)}"
        files.append(RawFile(f"{site}.csv", content.encode(), ReadOptions("wind")))
    return files


def _drift(random: np.random.Generator, steps: int, *, memory_steps: int) -> NDArray[np.float64]:
    """Noise of unit spread that forgets its past over about `memory_steps`."""
    noise = pd.Series(random.normal(size=steps + 5 * memory_steps))
    smooth = noise.ewm(alpha=1 / memory_steps).mean().to_numpy()[-steps:]
    return np.asarray(smooth / smooth.std())


def _bump(hour: NDArray[np.float64], peak_hour: float, width_hours: float) -> NDArray[np.float64]:
    return np.exp(-(((hour - peak_hour) / width_hours) ** 2) / 2)


def _oasis_stamps(moments: pd.DatetimeIndex) -> NDArray[np.str_]:
    return np.char.add(np.datetime_as_string(moments.to_numpy("datetime64[s]")), "-00:00")
