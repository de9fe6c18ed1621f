"""The planner's futures, bent towards the forecasts that have been published."""

import math

import numpy as np

from driftwind.domain.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.model.compiled import inline, kernel
from driftwind.model.knowledge import REACH_SLOTS, day_ahead_price, supply_forecast_mw
from driftwind.model.plant import Plant
from driftwind.model.policies.analogs import Analogs, analog_period, same_time
from driftwind.model.policies.learning import fading
from driftwind.model.policies.past_days import DAY_AHEAD, PRICE, WIND_ERROR_MW, PastDays, recall
from driftwind.model.policies.trust import SMALL_PRICE, TERMS, Trust, gaps, weights_at
from driftwind.model.slot_arrays import Floats, Integers, Records
from driftwind.model.vectors import WIDTH, Vector, first, least, load, most, store, total, where

LIKENESS = 10.0  # How fast a past day's weight falls as its day-ahead prices differ from the next.
AHEAD_LEVEL_PULL = 0.5  # Past the last price published, `LEVEL_PULL` for the day-ahead level.
AHEAD_LEVEL_FLOOR = 0.2  # Of the typical price.
WIND_ERROR_FADE_SLOTS = 6 * SLOTS_PER_HOUR

_WIND_ERROR_LEFT = fading(WIND_ERROR_FADE_SLOTS)
_ZEROS = np.zeros(WIDTH)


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
    tape, period = plant.forecasts, analog_period(plant, t)
    small, floor = SMALL_PRICE * typical, AHEAD_LEVEL_FLOOR * typical
    _bend_wind(futures.supply_mw, plant, past, t, leads)
    likeness = np.exp(-LIKENESS * _distance(tape, past, t, period, small))
    level = first(_level(past, last, floor))
    stretch = (level / _level(past, last - period, floor)) ** AHEAD_LEVEL_PULL
    terms = _gaps_by_day(trust.marks, plant.elapsed + t, period, futures.days)
    for step, lead in enumerate(leads):
        ahead, then = day_ahead_price(tape, t, t + lead), same_time(t, lead, period)
        price, spot = load(futures.price, (step, 0)), recall(past, PRICE, then)
        # Forecasts tell much of what a day's age and kind did, so those count for less.
        chance = np.sqrt(load(futures.chance, (step, 0)))
        if not math.isnan(ahead):
            weights, was_ahead = weights_at(trust.learned, lead), recall(past, DAY_AHEAD, then)
            shift = weights[1] * load(terms, (1, 0))
            for term in range(2, TERMS):
                shift += weights[term] * load(terms, (term, 0))
            blind = np.isnan(shift + was_ahead)  # That day had no forecast: its future stands in.
            spot, was_ahead = where(blind, price, spot), where(blind, price, was_ahead)
            # Calm months say nothing of a price that is announced at many times the usual.
            weight = weights[0] + (1 - weights[0]) * (_apart(ahead, was_ahead, small) ** 2) ** 2
            price = spot + where(blind, 0.0, shift) + weight * (ahead - was_ahead)
            price = _floored(price, least(spot, min(ahead, trust.marks[-1]["spot"])))
            chance *= likeness
        elif t < last < t + lead:
            stretched = _floored((spot + floor) * stretch - floor, spot)
            price = where(np.isnan(stretch), price, stretched)
        else:
            continue
        store(futures.price, (step, 0), price)
        store(futures.chance, (step, 0), chance * (1 / total(chance)))


@inline
def _gaps_by_day(marks: Records, seen: int, period: int, days: int) -> Floats:
    """The terms of the regression between the present and each past day. NaN where not known."""
    terms = np.zeros((TERMS, WIDTH))
    for day in range(days):
        for term, gap in enumerate(gaps(marks, 0.0, -1, seen - (day + 1) * period)):
            terms[term, day] = gap
    return terms


@inline
def _bend_wind(supply_mw: Floats, plant: Plant, past: PastDays, t: int, leads: Integers) -> None:
    """The forecast, with each past day's error, bent to start from the present error."""
    period = analog_period(plant, t)
    gap_mw = first(recall(past, WIND_ERROR_MW, t)) - recall(past, WIND_ERROR_MW, t - period)
    for step, lead in enumerate(leads):
        ahead_mw = supply_forecast_mw(plant.forecasts, t, t + lead)
        if not math.isnan(ahead_mw):
            error_mw = recall(past, WIND_ERROR_MW, same_time(t, lead, period))
            wind_mw = ahead_mw + (error_mw + gap_mw * _WIND_ERROR_LEFT[lead])
            unbent_mw = load(supply_mw, (step, 0))
            store(supply_mw, (step, 0), where(np.isnan(wind_mw), unbent_mw, most(wind_mw, 0.0)))


@inline
def _floored(price: Vector, lowest_seen: Vector) -> Vector:
    """Markets resist going below zero, so no shift makes up a negative price."""
    return most(price, least(lowest_seen, 0.0))


@inline
def _distance(tape: Records, past: PastDays, t: int, period: int, small: float) -> Vector:
    """From 0 to 1: between the next day's day-ahead prices and those of each past day."""
    summed = hours = load(_ZEROS, (0,))
    for cell in range(t, t + period, SLOTS_PER_HOUR):
        ahead, was_ahead = day_ahead_price(tape, t, cell), recall(past, DAY_AHEAD, cell - period)
        summed, hours = _counted(_apart(ahead, was_ahead, small), summed, hours)
    return where(hours == 0.0, 1.0, summed / hours)


@inline
def _apart(price: float, others: Vector, small: float) -> Vector:
    return abs(price - others) / (abs(price) + abs(others) + small)


@inline
def _level(past: PastDays, last: int, floor: float) -> Vector:
    """Harmonic means of the day up to `last`, and of each before: of day-ahead prices, or spot."""
    summed = hours = load(_ZEROS, (0,))
    for cell in range(last, last - SLOTS_PER_DAY, -SLOTS_PER_HOUR):
        price = recall(past, DAY_AHEAD, cell)
        price = where(np.isnan(price), recall(past, PRICE, cell), price)
        lifted = most(0.0, price) + floor  # In this order, what is unknown stays so.
        summed, hours = _counted(1 / lifted, summed, hours)
    return hours / summed


@inline
def _counted(values: Vector, summed: Vector, count: Vector) -> tuple[Vector, Vector]:
    """A sum and a count, with those values that are known."""
    unknown = np.isnan(values)
    return where(unknown, summed, summed + values), where(unknown, count, count + 1)
