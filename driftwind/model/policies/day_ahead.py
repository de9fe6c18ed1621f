"""The planner's futures, bent towards the forecasts that have been published."""

import math
from typing import NamedTuple

import numpy as np

from driftwind.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.model.compiled import inline, kernel
from driftwind.model.knowledge import REACH_SLOTS, day_ahead_price, supply_forecast_mw
from driftwind.model.plant import Plant
from driftwind.model.policies.analogs import Analogs, analog_period, same_time
from driftwind.model.policies.trust import SMALL_PRICE, TERMS, Trust, gaps, weights_at
from driftwind.model.slot_arrays import Floats, Integers, Records

LIKENESS = 10.0  # How fast a past day's weight falls as its day-ahead prices differ from the next.
AHEAD_LEVEL_PULL = 0.5  # Past the last price published, `LEVEL_PULL` for the day-ahead level.
AHEAD_LEVEL_FLOOR = 0.2  # Of the typical price.
WIND_ERROR_FADE_SLOTS = 6 * SLOTS_PER_HOUR


class _Contrast(NamedTuple):
    """How the present differs from each past day, yesterday first. NaN where it is not known."""

    likeness: Floats
    stretch: Floats
    gaps: Floats  # By day, then by term of the regression.
    wind_error_gap_mw: Floats


@inline
def last_published(tape: Records, t: int) -> int:
    """The last slot whose day-ahead price is known, or t if none ahead is."""
    cell = min(t + REACH_SLOTS, len(tape) - 1)
    while cell > t and math.isnan(day_ahead_price(tape, t, cell)):
        cell -= 1
    return max(cell, t)


@kernel
def bend(
    futures: Analogs, plant: Plant, t: int, leads: Integers, trust: Trust, typical: float
) -> None:
    """Change the futures `leads` slots after t. Where no forecast is known, they stay."""
    tape, spot, price, chance = plant.forecasts, plant.price, futures.price, futures.chance
    last, period, days = last_published(tape, t), analog_period(plant, t), price.shape[1]
    small, floor = SMALL_PRICE * typical, AHEAD_LEVEL_FLOOR * typical
    contrast = _contrast(plant, t, last, days, trust.marks, typical)
    _bend_wind(futures.supply_mw, plant, t, leads, contrast.wind_error_gap_mw)
    for step in range(len(leads)):
        lead = leads[step]
        ahead, yesterday = day_ahead_price(tape, t, t + lead), same_time(t, lead, period)
        if not math.isnan(ahead):
            weights, lowest = weights_at(trust.learned, lead), min(ahead, trust.marks[-1]["spot"])
            for day in range(days):
                past = spot[yesterday - day * period]
                then = day_ahead_price(tape, t, yesterday - day * period)
                shift = 0.0
                for term in range(1, TERMS):
                    shift += weights[term] * contrast.gaps[day, term]
                if math.isnan(shift + then):  # That day had no forecast, so its future stands in.
                    past, then, shift = price[step, day], price[step, day], 0.0
                # Calm months say nothing of a price that is announced at many times the usual.
                weight = weights[0] + (1 - weights[0]) * _apart(ahead, then, small) ** 4
                price[step, day] = _floored(
                    past + shift + weight * (ahead - then), min(past, lowest)
                )
        elif t < last < t + lead:
            for day in range(days):
                past, stretch = spot[yesterday - day * period], contrast.stretch[day]
                if not math.isnan(stretch):
                    price[step, day] = _floored((past + floor) * stretch - floor, past)
        else:
            continue
        total = 0.0
        for day in range(days):
            # Forecasts tell much of what a day's age and kind did, so those count for less.
            likeness = 1.0 if math.isnan(ahead) else contrast.likeness[day]
            chance[step, day] = math.sqrt(chance[step, day]) * likeness
            total += chance[step, day]
        for day in range(days):
            chance[step, day] /= total


@inline
def _contrast(
    plant: Plant, t: int, last: int, days: int, marks: Records, typical: float
) -> _Contrast:
    tape, wind_mw, period = plant.forecasts, plant.supply_mw, analog_period(plant, t)
    found = _Contrast(np.empty(days), np.empty(days), np.empty((days, TERMS)), np.empty(days))
    small, floor = SMALL_PRICE * typical, AHEAD_LEVEL_FLOOR * typical
    level, error_mw = (
        _level(tape, plant.price, t, last, floor),
        wind_mw[t] - supply_forecast_mw(tape, t, t),
    )
    for day in range(days):
        back = (day + 1) * period
        found.likeness[day] = math.exp(-LIKENESS * _distance(tape, t, period, back, small))
        found.stretch[day] = (
            level / _level(tape, plant.price, t, last - back, floor)
        ) ** AHEAD_LEVEL_PULL
        for term, gap in enumerate(gaps(marks, 0.0, -1, plant.elapsed + t - back)):
            found.gaps[day, term] = gap
        found.wind_error_gap_mw[day] = (
            error_mw - wind_mw[t - back] + supply_forecast_mw(tape, t, t - back)
        )
    return found


@inline
def _bend_wind(supply_mw: Floats, plant: Plant, t: int, leads: Integers, gap_mw: Floats) -> None:
    """The forecast, with each past day's error, bent to start from the present error."""
    tape, wind_mw, period = plant.forecasts, plant.supply_mw, analog_period(plant, t)
    for step in range(len(leads)):
        ahead_mw = supply_forecast_mw(tape, t, t + leads[step])
        if math.isnan(ahead_mw):
            continue
        gap_left = math.exp(-leads[step] / WIND_ERROR_FADE_SLOTS)
        yesterday = same_time(t, leads[step], period)
        for day in range(len(gap_mw)):
            past = yesterday - day * period
            error_mw = wind_mw[past] - supply_forecast_mw(tape, t, past) + gap_mw[day] * gap_left
            if not math.isnan(error_mw):
                supply_mw[step, day] = max(ahead_mw + error_mw, 0.0)


@inline
def _floored(price: float, lowest_seen: float) -> float:
    """Markets resist going below zero, so no shift makes up a negative price."""
    return max(price, min(lowest_seen, 0.0))


@inline
def _distance(tape: Records, t: int, period: int, back: int, small: float) -> float:
    """From 0 to 1: between the next day's day-ahead prices and those `back` slots earlier."""
    total, hours = 0.0, 0
    for cell in range(t, t + period, SLOTS_PER_HOUR):
        apart = _apart(day_ahead_price(tape, t, cell), day_ahead_price(tape, t, cell - back), small)
        if not math.isnan(apart):
            total, hours = total + apart, hours + 1
    return total / hours if hours else 1.0


@inline
def _apart(price: float, other: float, small: float) -> float:
    return abs(price - other) / (abs(price) + abs(other) + small)


@inline
def _level(tape: Records, spot: Floats, t: int, last: int, floor: float) -> float:
    """The harmonic mean of the day up to `last`: of lifted day-ahead prices, or else spot."""
    total, hours = 0.0, 0
    for cell in range(last, max(last - SLOTS_PER_DAY, -1), -SLOTS_PER_HOUR):
        price = day_ahead_price(tape, t, cell)
        if math.isnan(price) and cell <= t:
            price = spot[cell]
        if not math.isnan(price):
            total, hours = total + 1 / (max(price, 0.0) + floor), hours + 1
    return hours / total if hours else np.nan
