"""Seeded synthetic logs of cars that charge at home or at work. No real driver is in them."""

from datetime import date
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from driftwind.domain.clock import days_between, market_zone


class _Habit(NamedTuple):
    weekday_share: float  # Of the cars, that plug in.
    weekend_share: float
    arrival_hour: tuple[float, float]  # Its mean and spread, on the local clock.
    departure_hour: tuple[float, float]  # Past 24 is the next day.
    median_kwh: float


_HABITS = {
    "home": _Habit(0.6, 0.5, (18.5, 2.2), (31.5, 1.3), 12),
    "workplace": _Habit(0.8, 0.08, (8.5, 1.6), (16.5, 1.7), 10),
}
_CHARGERS_KW = (3.7, 7.4, 7.4, 11.0)
_SHORTEST_STAY_HOURS = 0.5


def synthetic_requests(
    place: Literal["home", "workplace"],
    first_day: date,
    last_day: date,
    timezone: str,
    *,
    cars: int = 40,
    seed: int = 0,
) -> pd.DataFrame:
    """Those who arrive on these days. A day's draws depend only on the seed and the day."""
    days = list(days_between(first_day, last_day))
    log = pd.DataFrame(
        np.concatenate([_day(_HABITS[place], day, cars, seed) for day in days]),
        columns=["ordinal", "arrival_utc", "departure_utc", "energy_kwh", "max_power_kw"],
    )
    noon = pd.DatetimeIndex(days).as_unit("us") + pd.Timedelta(hours=12)  # Never a clock change.
    day = log.pop("ordinal").to_numpy(np.int64) - first_day.toordinal()
    noon = noon.tz_localize(market_zone(timezone)).tz_convert("UTC")[day]
    for name in "arrival_utc", "departure_utc":
        log[name] = noon + ((log[name].to_numpy() - 12) * 3600).astype("timedelta64[s]")
    return log.sort_values("arrival_utc", ignore_index=True)


def _day(habit: _Habit, day: date, cars: int, seed: int) -> np.ndarray:
    random = np.random.default_rng([seed, day.toordinal()])
    plugged = random.random(cars) < (
        habit.weekend_share if day.weekday() > 4 else habit.weekday_share
    )
    arrival = random.normal(*habit.arrival_hour, cars).clip(0, 23.9)
    departure = np.maximum(
        random.normal(*habit.departure_hour, cars), arrival + _SHORTEST_STAY_HOURS
    )
    power_kw = np.resize(_CHARGERS_KW, cars)
    wanted_kwh = (habit.median_kwh * random.lognormal(0, 0.6, cars)).clip(1, 70)
    energy_kwh = np.minimum(wanted_kwh, 0.8 * power_kw * (departure - arrival)).round(2)
    rows = [np.full(cars, day.toordinal()), arrival, departure, energy_kwh, power_kw]
    return np.column_stack(rows)[plugged]
