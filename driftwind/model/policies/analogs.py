"""The planner's forecast: each recent day, bent to start from the present, is one possible future.

Every constant is a time or a ratio, so none is tied to a price level or a plant's size.
"""

import math
from typing import NamedTuple

import numpy as np

from driftwind.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.model.compiled import inline, kernel
from driftwind.model.plant import Plant
from driftwind.model.policies.learning import TYPICAL_SLOTS, smoothed
from driftwind.model.window import SLOTS_PER_WEEK, Floats, Integers

DAYS = 28
LEVEL_SLOTS = 2 * SLOTS_PER_DAY
LEVEL_FLOOR = 0.1  # Of the typical price. It keeps free hours from pulling the level to zero.
LEVEL_PULL = 0.25  # The power of the ratio of levels by which an analog's prices are scaled.
TREND_SLOTS = 3 * SLOTS_PER_HOUR
SPIKE = 0.25  # Of the typical price. A greater rise above the trend says nothing about later.
TREND_FADE_SLOTS = 15 * SLOTS_PER_HOUR
WIND_FADE_SLOTS = SLOTS_PER_DAY
OTHER_KIND_WEIGHT = 0.1  # Of a weekday as the analog of a weekend, and the reverse.

_SATURDAY = 5 * SLOTS_PER_DAY
_TYPICAL, _LEVEL, _TREND, _BLIP = range(4)
_HOURS = DAYS * SLOTS_PER_DAY // SLOTS_PER_HOUR + 1


class Analogs(NamedTuple):
    """Possible futures. Each array is indexed by step ahead, then by analog."""

    price: Floats
    supply_mw: Floats
    chance: Floats  # Sums to 1 at each step.


def new_signals() -> Floats:
    """A ring with the price's signals at each recent hour. The last row is the present."""
    return np.zeros((_HOURS + 1, 4))


@inline
def typical_price(signals: Floats) -> float:
    return float(signals[-1, _TYPICAL])


@inline
def observe(signals: Floats, price: float, seen: int) -> None:
    """Split the price into a level (days), a trend (hours) and a blip (the rest, less spikes)."""
    typical = smoothed(signals[-1, _TYPICAL], abs(price), seen, TYPICAL_SLOTS)
    calm = min(price, signals[-1, _TREND] + SPIKE * typical) if seen else price
    trend = smoothed(signals[-1, _TREND], calm, seen, TREND_SLOTS)
    floor = LEVEL_FLOOR * typical
    level, lifted = max(signals[-1, _LEVEL], floor), max(price, 0.0) + floor
    if floor > 0:  # A harmonic mean follows the cheap hours, which are those that we buy in.
        level = 1 / smoothed(1 / level, 1 / lifted, seen, LEVEL_SLOTS)
    for column, signal in enumerate((typical, level, trend, calm - trend)):
        signals[-1, column] = signal
        if seen % SLOTS_PER_HOUR == 0:
            signals[_row(seen), column] = signal


@inline
def _row(seen: int) -> int:
    return seen // SLOTS_PER_HOUR % _HOURS


@inline
def _level_ratio(now: Floats, then: Floats) -> float:
    floor = LEVEL_FLOOR * max(now[_TYPICAL], then[_TYPICAL])
    return float(max(now[_LEVEL], floor) / max(then[_LEVEL], floor)) if floor > 0 else 1.0


@kernel
def forecast(plant: Plant, t: int, signals: Floats, leads: Integers) -> Analogs:
    """The futures `leads` slots after t, which is a whole number of hours after the start."""
    seen = plant.elapsed + t
    period = min(seen, SLOTS_PER_DAY)  # During the first day, the hours so far stand for a day.
    days = min(seen // period, DAYS)
    stretch, weight = np.empty(days), np.empty(days)
    trend_gap, blip_gap, wind_gap = np.empty(days), np.empty(days), np.empty(days)
    for day in range(days):
        back = (day + 1) * period
        now, then = signals[-1], signals[_row(seen - back)]
        ratio = _level_ratio(now, then)
        stretch[day] = ratio**LEVEL_PULL
        weight[day] = min(ratio, 1 / ratio) ** 2 / math.sqrt(day + 1)
        trend_gap[day] = now[_TREND] - stretch[day] * then[_TREND]
        blip_gap[day] = now[_BLIP] - stretch[day] * then[_BLIP]
        wind_gap[day] = plant.supply_mw[t] - plant.supply_mw[t - back]

    shape = len(leads), days
    price, supply_mw, chance = np.empty(shape), np.empty(shape), np.empty(shape)
    for step, lead in enumerate(leads):
        trend_left = math.exp(-lead / TREND_FADE_SLOTS)
        blip_left = math.exp(-lead / TREND_SLOTS)
        wind_left = math.exp(-lead / WIND_FADE_SLOTS)
        weekend = (plant.week_slot[t] + lead) % SLOTS_PER_WEEK >= _SATURDAY
        same_time = t + (lead - 1) % period + 1  # Each analog repeats its own day.
        total = 0.0
        for day in range(days):
            past = same_time - (day + 1) * period
            gap = trend_gap[day] * trend_left + blip_gap[day] * blip_left
            price[step, day] = stretch[day] * plant.price[past] + gap
            supply_mw[step, day] = max(plant.supply_mw[past] + wind_gap[day] * wind_left, 0.0)
            same_kind = (plant.week_slot[past] >= _SATURDAY) == weekend
            chance[step, day] = weight[day] * (1.0 if same_kind else OTHER_KIND_WEIGHT)
            total += chance[step, day]
        for day in range(days):
            chance[step, day] /= total
    return Analogs(price, supply_mw, chance)
