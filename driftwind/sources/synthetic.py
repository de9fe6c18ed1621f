"""The demo's seeded synthetic sample, written in the layouts of the real sources."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.domain.clock import DAY, SLOT, day_start_utc
from driftwind.domain.series import RawFile, ReadOptions
from driftwind.sources.oasis import OASIS_ZONE
from driftwind.sources.synthetic_requests import synthetic_requests

NODE = "SYNTHETIC"
SITES = ("synthetic-1", "synthetic-2", "synthetic-3")
DAYS = (date(2025, 6, 28), date(2025, 6, 29), date(2025, 6, 30))
LOG_DAYS = 28

_SEED = 2010
_FIRST_DAY = date(2024, 12, 20)
_GAP_START, _GAP_END = pd.Timestamp("2025-06-28T17:00Z"), pd.Timestamp("2025-06-28T20:00Z")
_MEAN_SPIKE = 1200  # $/MWh, summed over a spike's three intervals.
_WIND_YEAR = 2006
_SITE_MW = 30


def sample() -> list[RawFile]:
    random = np.random.default_rng(_SEED)
    return [*_price_files(random), *_wind_files(random)]


def charging_log() -> RawFile:
    """Cars that charge overnight at home."""
    log = synthetic_requests("home", DAYS[-1] - LOG_DAYS * DAY, DAYS[-1], OASIS_ZONE.key)
    content = log.to_csv(index=False).encode()
    return RawFile("synthetic-requests.csv", content, ReadOptions("requests"))


def _price_files(random: np.random.Generator) -> list[RawFile]:
    """A solar trough that dips below zero, an evening peak with spikes, and one three-hour gap."""
    starts = _starts(DAYS[-1], "5min")
    level = 38 * np.exp(0.2 * _drift(random, len(starts), memory_steps=2000))
    sunshine = (1 + 0.4 * _drift(random, len(starts), memory_steps=300)).clip(0)
    spike_begins = random.random(len(starts)) < _spike_chance(starts)
    spikes = np.convolve(spike_begins * random.uniform(100, 900, len(starts)), [1, 1, 0.4], "same")
    noise = 5 * _drift(random, len(starts), memory_steps=6)
    prices = pd.Series(level * _shape(starts, sunshine) + noise + spikes, starts)
    prices = prices[(starts < _GAP_START) | (starts >= _GAP_END)]
    weather = pd.DataFrame({"level": level, "sunshine": sunshine}, starts)
    return [
        _oasis_file("synthetic-prices.csv", prices, "RTM", SLOT / 2),
        _oasis_file("synthetic-day-ahead.csv", _day_ahead(weather), "DAM", 6 * SLOT),
    ]


def _day_ahead(weather: pd.DataFrame) -> "pd.Series[float]":
    """Knows each day's level and sunshine roughly, and of its spikes only what they usually add."""
    random, starts = np.random.default_rng(_SEED + 1), _starts(DAYS[-1] + DAY, "h")
    daily = weather.tz_convert(OASIS_ZONE).resample("D").mean()
    daily.loc[daily.index[-1] + pd.DateOffset(days=1)] = daily.iloc[-1]
    daily *= np.exp(random.normal(0, [0.08, 0.15], daily.shape))
    level, sunshine = daily.tz_convert("UTC").reindex(starts, method="ffill").to_numpy().T
    middles = starts + 3 * SLOT
    usual = level * _shape(middles, sunshine) + _MEAN_SPIKE * _spike_chance(middles)
    return pd.Series(usual + 2 * _drift(random, len(starts), memory_steps=3), starts)


def _starts(last_day: date, step: str) -> pd.DatetimeIndex:
    start, end = (day_start_utc(day, OASIS_ZONE) for day in (_FIRST_DAY, last_day + DAY))
    return pd.date_range(start, end, freq=step, inclusive="left")


def _shape(moments: pd.DatetimeIndex, sunshine: NDArray[np.float64]) -> NDArray[np.float64]:
    morning, evening = _bump(moments, 7, 1.2), _bump(moments, 19, 1.8)
    return 1 + 0.25 * morning + 0.7 * evening - 0.6 * sunshine * _bump(moments, 12.5, 2.6)


def _spike_chance(moments: pd.DatetimeIndex) -> NDArray[np.float64]:
    return 0.0005 + 0.008 * _bump(moments, 19, 1.8)


def _oasis_file(name: str, prices: "pd.Series[float]", market: str, step: timedelta) -> RawFile:
    starts = pd.DatetimeIndex(prices.index)
    rows = pd.DataFrame(
        {
            "INTERVALSTARTTIME_GMT": _oasis_stamps(starts),
            "INTERVALENDTIME_GMT": _oasis_stamps(starts + step),
            "NODE": NODE,
            "MARKET_RUN_ID": market,
            "LMP_TYPE": "LMP",
            "VALUE": prices.to_numpy().round(5),
        }
    )
    return RawFile(name, rows.to_csv(index=False).encode(), ReadOptions("prices"))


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


def _bump(moments: pd.DatetimeIndex, peak_hour: float, width_hours: float) -> NDArray[np.float64]:
    local = moments.tz_convert(OASIS_ZONE)
    hour: NDArray[np.float64] = (local.hour + local.minute / 60).to_numpy()
    return np.exp(-(((hour - peak_hour) / width_hours) ** 2) / 2)


def _oasis_stamps(moments: pd.DatetimeIndex) -> NDArray[np.str_]:
    return np.char.add(np.datetime_as_string(moments.to_numpy("datetime64[s]")), "-00:00")
