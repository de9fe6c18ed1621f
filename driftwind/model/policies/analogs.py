"""The planner's forecast: each recent day, bent to start from the present, is one possible future.

Every constant is a time or a ratio, so none is tied to a price level or a plant's size.
"""

from typing import NamedTuple

import numpy as np

from driftwind.domain.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.model.compiled import inline, kernel, most
from driftwind.model.plant import Plant
from driftwind.model.policies.learning import TYPICAL_SLOTS, fading, smoothed
from driftwind.model.policies.past_days import (
    DAYS,
    DEMAND_MW,
    KIND_OF_DAY,
    PRICE,
    SUPPLY_MW,
    PastDays,
    kind_of_day,
    recall,
)
from driftwind.model.slot_arrays import Floats, Integers, Records, new_records

LEVEL_SLOTS = 2 * SLOTS_PER_DAY
LEVEL_FLOOR = 0.1  # Of the typical price. It keeps free hours from pulling the level to zero.
LEVEL_PULL = 0.25  # The power of the ratio of levels by which an analog's prices are scaled.
TREND_SLOTS = 3 * SLOTS_PER_HOUR
SPIKE = 0.25  # Of the typical price. A greater rise above the trend says nothing about later.
TREND_FADE_SLOTS = 15 * SLOTS_PER_HOUR
WIND_FADE_SLOTS = SLOTS_PER_DAY
OTHER_KIND_WEIGHT = 0.1  # Of a weekday as the analog of a weekend, and the reverse.

_NEARLY_FREE = 1e-9  # $/MWh. Keeps ratios defined where every price is zero.
_HOURS = DAYS * SLOTS_PER_DAY // SLOTS_PER_HOUR + 1
_TREND_LEFT, _BLIP_LEFT, _WIND_LEFT = map(fading, (TREND_FADE_SLOTS, TREND_SLOTS, WIND_FADE_SLOTS))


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
def _fit(signals: Records, seen: int, period: int, days: int) -> _Fit:
    now, fit = signals[-1], _Fit(np.empty(days), np.empty(days), np.empty(days), np.empty(days))
    for day in range(days):
        then = signals[_row(seen - (day + 1) * period)]
        floor = LEVEL_FLOOR * max(now["typical"], then["typical"])
        ratio = max(now["level"], floor) / max(then["level"], floor)
        fit.weight[day] = min(ratio, 1 / ratio) ** 2 / np.sqrt(day + 1)
        fit.stretch[day] = stretch = ratio**LEVEL_PULL
        fit.trend_gap[day] = now["trend"] - stretch * then["trend"]
        fit.blip_gap[day] = now["blip"] - stretch * then["blip"]
    return fit


@inline
def normalise(chance: Floats) -> None:
    total = 0.0
    for day in range(len(chance)):
        total += chance[day]
    for day in range(len(chance)):
        chance[day] *= 1 / total


@kernel
def forecast(plant: Plant, past: PastDays, t: int, signals: Records, leads: Integers) -> Analogs:
    """The futures `leads` slots after t, which is not the first slot."""
    seen, period = plant.elapsed + t, analog_period(plant, t)
    days = min(seen // period, DAYS)
    weight, stretch, trend_gap, blip_gap = _fit(signals, seen, period, days)
    wind_gap_mw = plant.supply_mw[t] - recall(past, SUPPLY_MW, t - period)
    shape = (len(leads), days)
    futures = Analogs(np.empty(shape), np.empty(shape), np.empty(shape), np.zeros(len(leads)))
    for step, lead in enumerate(leads):
        then, kind = same_time(t, lead, period), kind_of_day(plant.week_slot[t] + lead)
        trend_left, blip_left, wind_left = _TREND_LEFT[lead], _BLIP_LEFT[lead], _WIND_LEFT[lead]
        price, past_price = futures.price[step], recall(past, PRICE, then)
        for day in range(days):
            gap = trend_gap[day] * trend_left + blip_gap[day] * blip_left
            price[day] = stretch[day] * past_price[day] + gap
        wind_mw, past_wind_mw = futures.supply_mw[step], recall(past, SUPPLY_MW, then)
        for day in range(days):
            wind_mw[day] = most(past_wind_mw[day] + wind_gap_mw[day] * wind_left, 0.0)
        chance, past_kind = futures.chance[step], recall(past, KIND_OF_DAY, then)
        for day in range(days):
            chance[day] = weight[day] * (1.0 if past_kind[day] == kind else OTHER_KIND_WEIGHT)
        normalise(chance)
        demand_mw, past_demand_mw = 0.0, recall(past, DEMAND_MW, then)
        for day in range(days):
            demand_mw += chance[day] * past_demand_mw[day]
        futures.demand_mw[step] = demand_mw
    return futures
