"""The planner's futures, bent towards the forecasts that have been published."""

import math

import numpy as np

from driftwind.domain.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.model.compiled import inline, kernel, least, most
from driftwind.model.knowledge import REACH_SLOTS, day_ahead_price, supply_forecast_mw
from driftwind.model.plant import Plant
from driftwind.model.policies.analogs import Analogs, analog_period, normalise, same_time
from driftwind.model.policies.learning import fading
from driftwind.model.policies.past_days import (
    DAY_AHEAD,
    DAYS,
    PRICE,
    WIND_ERROR_MW,
    PastDays,
    recall,
)
from driftwind.model.policies.trust import SMALL_PRICE, TERMS, Trust, gaps, weights_at
from driftwind.model.slot_arrays import Floats, Integers, Records

LIKENESS = 10.0  # How fast a past day's weight falls as its day-ahead prices differ from the next.
AHEAD_LEVEL_PULL = 0.5  # Past the last price published, `LEVEL_PULL` for the day-ahead level.
AHEAD_LEVEL_FLOOR = 0.2  # Of the typical price.
WIND_ERROR_FADE_SLOTS = 6 * SLOTS_PER_HOUR

_WIND_ERROR_LEFT = fading(WIND_ERROR_FADE_SLOTS)


@inline
def last_published(tape: Records, t: int) -> int:
    """The last slot whose day-ahead price is known, or t if none ahead is."""
    cell = min(t + REACH_SLOTS, len(tape) - 1)
    while cell > t and math.isnan(day_ahead_price(tape, t, cell)):
        cell -= 1
    return max(cell, t)


@kernel
def bend(
    futures: Analogs,
    plant: Plant,
    past: PastDays,
    t: int,
    last: int,
    leads: Integers,
    trust: Trust,
    typical: float,
) -> None:
    """Change the futures `leads` slots after t, by the prices published up to the slot `last`.

    Where no forecast is known, they stay.
    """
    tape, period, days = plant.forecasts, analog_period(plant, t), futures.price.shape[1]
    small, floor = SMALL_PRICE * typical, AHEAD_LEVEL_FLOOR * typical
    _bend_wind(futures.supply_mw, plant, past, t, leads)
    likeness = np.exp(-LIKENESS * _distance(tape, past, t, period, small))
    stretch = (
        _level(past, last, floor)[0] / _level(past, last - period, floor)
    ) ** AHEAD_LEVEL_PULL
    terms = _gaps_by_day(trust.marks, plant.elapsed + t, period, days)
    for step, lead in enumerate(leads):
        ahead, then = day_ahead_price(tape, t, t + lead), same_time(t, lead, period)
        price, chance, spot = futures.price[step], futures.chance[step], recall(past, PRICE, then)
        if not math.isnan(ahead):
            weights, was_ahead = weights_at(trust.learned, lead), recall(past, DAY_AHEAD, then)
            lowest = min(ahead, trust.marks[-1]["spot"])
            for day in range(days):
                shift = 0.0
                for term in range(1, TERMS):
                    shift += weights[term] * terms[term, day]
                own, past_spot, past_ahead = price[day], spot[day], was_ahead[day]
                if math.isnan(
                    shift + past_ahead
                ):  # That day had no forecast: its future stands in.
                    shift, past_spot, past_ahead = 0.0, own, own
                # Calm months say nothing of a price that is announced at many times the usual.
                weight = weights[0] + (1 - weights[0]) * _apart(ahead, past_ahead, small) ** 4
                shifted = past_spot + shift + weight * (ahead - past_ahead)
                price[day] = _floored(shifted, least(past_spot, lowest))
            # Forecasts tell much of what a day's age and kind did, so those count for less.
            for day in range(days):
                chance[day] = np.sqrt(chance[day]) * likeness[day]
        elif t < last < t + lead:
            for day in range(days):
                stretched = _floored((spot[day] + floor) * stretch[day] - floor, spot[day])
                price[day] = price[day] if math.isnan(stretch[day]) else stretched
                chance[day] = np.sqrt(chance[day])
        else:
            continue
        normalise(chance)


@inline
def _gaps_by_day(marks: Records, seen: int, period: int, days: int) -> Floats:
    """The terms of the regression between the present and each past day. NaN where not known."""
    terms = np.empty((TERMS, days))
    for day in range(days):
        for term, gap in enumerate(gaps(marks, 0.0, -1, seen - (day + 1) * period)):
            terms[term, day] = gap
    return terms


@inline
def _bend_wind(supply_mw: Floats, plant: Plant, past: PastDays, t: int, leads: Integers) -> None:
    """The forecast, with each past day's error, bent to start from the present error."""
    period = analog_period(plant, t)
    gap_mw = recall(past, WIND_ERROR_MW, t)[0] - recall(past, WIND_ERROR_MW, t - period)
    for step, lead in enumerate(leads):
        ahead_mw = supply_forecast_mw(plant.forecasts, t, t + lead)
        if not math.isnan(ahead_mw):
            error_mw = recall(past, WIND_ERROR_MW, same_time(t, lead, period))
            wind_mw, left = supply_mw[step], _WIND_ERROR_LEFT[lead]
            for day in range(len(wind_mw)):
                bent_mw = ahead_mw + (error_mw[day] + gap_mw[day] * left)
                wind_mw[day] = wind_mw[day] if math.isnan(bent_mw) else most(bent_mw, 0.0)


@inline
def _floored(price: float, lowest_seen: float) -> float:
    """Markets resist going below zero, so no shift makes up a negative price."""
    return most(price, least(lowest_seen, 0.0))


@inline
def _distance(tape: Records, past: PastDays, t: int, period: int, small: float) -> Floats:
    """From 0 to 1: between the next day's day-ahead prices and those of each past day."""
    summed, hours = np.zeros(DAYS), np.zeros(DAYS)
    for cell in range(t, t + period, SLOTS_PER_HOUR):
        ahead, was_ahead = day_ahead_price(tape, t, cell), recall(past, DAY_AHEAD, cell - period)
        for day in range(DAYS):
            _count(_apart(ahead, was_ahead[day], small), summed, hours, day)
    for day in range(DAYS):
        summed[day] = summed[day] / hours[day] if hours[day] else 1.0
    return summed


@inline
def _apart(price: float, other: float, small: float) -> float:
    return abs(price - other) / (abs(price) + abs(other) + small)


@inline
def _level(past: PastDays, last: int, floor: float) -> Floats:
    """Harmonic means of the day up to `last`, and of each before: of day-ahead prices, or spot."""
    summed, hours = np.zeros(DAYS), np.zeros(DAYS)
    for cell in range(last, last - SLOTS_PER_DAY, -SLOTS_PER_HOUR):
        ahead, spot = recall(past, DAY_AHEAD, cell), recall(past, PRICE, cell)
        for day in range(DAYS):
            price = spot[day] if math.isnan(ahead[day]) else ahead[day]
            # With the arguments in this order, an unknown price stays NaN.
            _count(1 / (most(0.0, price) + floor), summed, hours, day)
    return hours / summed


@inline
def _count(value: float, summed: Floats, count: Floats, day: int) -> None:
    """Add the value to that day's sum and count, if it is known."""
    is_known = not math.isnan(value)
    summed[day] += value if is_known else 0.0
    count[day] += is_known
