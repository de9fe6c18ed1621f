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
from driftwind.model.slot_arrays import SLOTS_PER_WEEK, Floats, Integers, Records, new_records

DAYS = 28
LEVEL_SLOTS = 2 * SLOTS_PER_DAY
LEVEL_FLOOR = 0.1  # Of the typical price. It keeps free hours from pulling the level to zero.
LEVEL_PULL = 0.25  # The power of the ratio of levels by which an analog's prices are scaled.
TREND_SLOTS = 3 * SLOTS_PER_HOUR
SPIKE = 0.25  # Of the typical price. A greater rise above the trend says nothing about later.
TREND_FADE_SLOTS = 15 * SLOTS_PER_HOUR
WIND_FADE_SLOTS = SLOTS_PER_DAY
OTHER_KIND_WEIGHT = 0.1  # Of a weekday as the analog of a weekend, and the reverse.

_NEARLY_FREE = 1e-9  # $/MWh. Keeps ratios defined where every price is zero.
_SATURDAY = 5 * SLOTS_PER_DAY
_HOURS = DAYS * SLOTS_PER_DAY // SLOTS_PER_HOUR + 1


class Analogs(NamedTuple):
    """Possible futures. Each array is indexed by step ahead, then by analog."""

    price: Floats
    supply_mw: Floats
    chance: Floats  # Sums to 1 at each step.
    demand_mw: Floats  # By step alone: the mean over the analogs.


class _Fit(NamedTuple):
    """How the present differs from the same time on each past day, yesterday first."""

    weight: Floats  # Greater for a recent day, and for one at a like price level.
    stretch: Floats
    trend_gap: Floats
    blip_gap: Floats
    wind_gap_mw: Floats


def new_signals() -> Records:
    """A ring with the price's signals at each recent hour. The last row is the present."""
    return new_records("typical", "level", "trend", "blip", rows=_HOURS + 1)


@inline
def typical_price(signals: Records) -> float:
    return float(signals[-1]["typical"])


@inline
def observe(signals: Records, price: float, seen: int) -> None:
    """Split the price into a level (days), a trend (hours) and a blip (the rest, less spikes)."""
    now = signals[-1]
    typical = max(smoothed(now["typical"], abs(price), seen, TYPICAL_SLOTS), _NEARLY_FREE)
    calm = min(price, now["trend"] + SPIKE * typical) if seen else price
    trend = smoothed(now["trend"], calm, seen, TREND_SLOTS)
    floor = LEVEL_FLOOR * typical
    level, lifted = max(now["level"], floor), max(price, 0.0) + floor
    # A harmonic mean follows the cheap hours, which are those that we buy in.
    level = 1 / smoothed(1 / level, 1 / lifted, seen, LEVEL_SLOTS)
    now["typical"], now["level"], now["trend"], now["blip"] = typical, level, trend, calm - trend
    if seen % SLOTS_PER_HOUR == 0:
        signals[_row(seen)] = now


@inline
def analog_period(plant: Plant, t: int) -> int:
    """A day. During the first, the slots so far stand for one."""
    return min(plant.elapsed + t, SLOTS_PER_DAY)


@inline
def same_time(t: int, lead: int, period: int) -> int:
    """The slot of the last period that stands for t + lead. Each analog repeats its own day."""
    return t + (lead - 1) % period + 1 - period


@inline
def _row(seen: int) -> int:
    return seen // SLOTS_PER_HOUR % _HOURS


@inline
def _fit(plant: Plant, t: int, signals: Records, period: int) -> _Fit:
    seen = plant.elapsed + t
    days = min(seen // period, DAYS)
    fit = _Fit(np.empty(days), np.empty(days), np.empty(days), np.empty(days), np.empty(days))
    for day in range(days):
        back = (day + 1) * period
        now, then = signals[-1], signals[_row(seen - back)]
        floor = LEVEL_FLOOR * max(now["typical"], then["typical"])
        ratio = max(now["level"], floor) / max(then["level"], floor)
        fit.weight[day] = min(ratio, 1 / ratio) ** 2 / math.sqrt(day + 1)
        fit.stretch[day] = stretch = ratio**LEVEL_PULL
        fit.trend_gap[day] = now["trend"] - stretch * then["trend"]
        fit.blip_gap[day] = now["blip"] - stretch * then["blip"]
        fit.wind_gap_mw[day] = plant.supply_mw[t] - plant.supply_mw[t - back]
    return fit


@kernel
def forecast(plant: Plant, t: int, signals: Records, leads: Integers) -> Analogs:
    """The futures `leads` slots after t, which is not the first slot."""
    period = analog_period(plant, t)
    fit = _fit(plant, t, signals, period)
    steps, days = shape = len(leads), len(fit.weight)
    price, supply_mw, chance = np.empty(shape), np.empty(shape), np.empty(shape)
    demand_mw = np.empty(steps)
    for step, lead in enumerate(leads):
        trend_left = math.exp(-lead / TREND_FADE_SLOTS)
        blip_left = math.exp(-lead / TREND_SLOTS)
        wind_left = math.exp(-lead / WIND_FADE_SLOTS)
        weekend = (plant.week_slot[t] + lead) % SLOTS_PER_WEEK >= _SATURDAY
        yesterday = same_time(t, lead, period)
        total_weight = weighted_mw = 0.0
        for day in range(days):
            past = yesterday - day * period
            gap = fit.trend_gap[day] * trend_left + fit.blip_gap[day] * blip_left
            price[step, day] = fit.stretch[day] * plant.price[past] + gap
            wind_mw = plant.supply_mw[past] + fit.wind_gap_mw[day] * wind_left
            supply_mw[step, day] = max(wind_mw, 0.0)
            same_kind = (plant.week_slot[past] >= _SATURDAY) == weekend
            chance[step, day] = weight = fit.weight[day] * (1.0 if same_kind else OTHER_KIND_WEIGHT)
            total_weight += weight
            weighted_mw += weight * plant.demand_mw[past]
        demand_mw[step] = weighted_mw / total_weight
        for day in range(days):
            chance[step, day] /= total_weight
    return Analogs(price, supply_mw, chance, demand_mw)
