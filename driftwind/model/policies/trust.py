"""How far to trust day-ahead prices, learned from how well they foretold the last month.

At each of several leads, a running regression explains the gap between a spot price and that of
the same time on an earlier day. Its five terms are the gaps in the day-ahead price of that time,
and in the spot and day-ahead prices, lately and as a trend, when the forecast would have been made.
"""

import math
from typing import NamedTuple

import numpy as np

from driftwind.domain.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.model.compiled import inline, kernel
from driftwind.model.knowledge import day_ahead_price
from driftwind.model.plant import Plant
from driftwind.model.policies.analogs import SPIKE, TREND_SLOTS
from driftwind.model.policies.learning import fading
from driftwind.model.policies.past_days import DAYS
from driftwind.model.slot_arrays import Floats, Records, new_records

LEADS = (1, 3, 6, 12, 24, 48, 96, 192)
TERMS = 5
MARK_SLOTS = 3  # The signals are kept for each half hour.
LATELY_SLOTS = 2
MEMORY_HOURS = 30 * 24
FIRST_TRUST = 0.7  # The weight of the day-ahead price until the past says otherwise.
OUTLIER = 0.05  # Of the price. A greater error counts by its sign alone, so spikes teach little.
SMALL_PRICE = 0.3  # Of the typical price. It is added wherever a price divides.

_MARKS = DAYS * SLOTS_PER_DAY // MARK_SLOTS + 1
_PAIRS, _PAIR_DAYS = 3, 14  # Each hour is compared with three of the last 14 days, in turn.
_LATELY_LEFT, _TREND_LEFT = fading(6), fading(40)

Terms = tuple[float, float, float, float, float]


class Trust(NamedTuple):
    """All zeros until a day-ahead price has been seen."""

    marks: Records  # A ring of signals. The last row is the present.
    products: Floats  # The normal equations, by lead: their matrix, then their right side.
    learned: Floats  # By lead and term: what is added to `_first_weights`.


def new_trust() -> Trust:
    return Trust(
        new_records("known", "spot", "ahead", "spot_trend", "ahead_trend", rows=_MARKS + 1),
        np.zeros((len(LEADS), TERMS, TERMS + 1)),
        np.zeros((len(LEADS), TERMS)),
    )


@kernel
def learn(trust: Trust, plant: Plant, t: int, typical: float) -> None:
    """Take in slot t, at a `typical` price."""
    seen, ahead = plant.elapsed + t, day_ahead_price(plant.forecasts, t, t)
    _mark(trust.marks, plant.spot[t], ahead, typical, seen)
    for row, lead in enumerate(LEADS):
        made = t - lead
        if (seen - lead) % SLOTS_PER_HOUR or math.isnan(day_ahead_price(plant.forecasts, made, t)):
            continue
        products = trust.products[row]
        for index in np.ndindex(TERMS, TERMS + 1):
            products[index] *= 1 - 1 / MEMORY_HOURS
        first = _first_weights(lead)
        for pair in range(_PAIRS):
            back = (1 + (seen // SLOTS_PER_HOUR * _PAIRS + 5 * pair) % _PAIR_DAYS) * SLOTS_PER_DAY
            if back + lead > seen:
                continue
            then = day_ahead_price(plant.forecasts, t, t - back)
            terms = gaps(trust.marks, ahead - then, _row(seen - lead), seen - lead - back)
            if not math.isnan(_weighted(first, terms)):
                error = plant.spot[t] - plant.spot[t - back] - _weighted(first, terms)
                size = (abs(ahead) + abs(then)) / 2 + SMALL_PRICE * typical
                _add(products, trust.learned[row], terms, error, size)
        _solve(products, trust.learned[row])


@inline
def weights_at(learned: Floats, lead: int) -> Terms:
    """Interpolated between the leads that are learned."""
    row = 0
    while row < len(LEADS) - 2 and LEADS[row + 1] < lead:
        row += 1
    part = min((lead - LEADS[row]) / (LEADS[row + 1] - LEADS[row]), 1.0)
    near, far, first = learned[row], learned[row + 1], _first_weights(lead)
    return (
        first[0] + near[0] + part * (far[0] - near[0]),
        first[1] + near[1] + part * (far[1] - near[1]),
        first[2] + near[2] + part * (far[2] - near[2]),
        first[3] + near[3] + part * (far[3] - near[3]),
        first[4] + near[4] + part * (far[4] - near[4]),
    )


@inline
def gaps(marks: Records, ahead_gap: float, row: int, earlier: int) -> Terms:
    """The terms, between a row of `marks` and the slot `earlier`. NaN if either had no forecast."""
    now, then = marks[row], marks[_row(earlier)]
    return (
        ahead_gap,
        now["spot"] - then["spot"] if now["known"] and then["known"] else np.nan,
        now["ahead"] - then["ahead"],
        now["spot_trend"] - then["spot_trend"],
        now["ahead_trend"] - then["ahead_trend"],
    )


@inline
def _weighted(weights: Terms, terms: Terms) -> float:
    total = 0.0
    for term in range(TERMS):
        total += weights[term] * terms[term]
    return total


@inline
def _first_weights(lead: int) -> Terms:
    """The day-ahead price, plus what it has lately missed the spot price by, fading."""
    lately, trend = _LATELY_LEFT[lead] / 2, _TREND_LEFT[lead] / 2
    return FIRST_TRUST, lately, -lately * FIRST_TRUST, trend, -trend * FIRST_TRUST


@inline
def _row(seen: int) -> int:
    return seen // MARK_SLOTS % _MARKS


@inline
def _mark(marks: Records, spot: float, ahead: float, typical: float, seen: int) -> None:
    now = marks[-1]
    if math.isnan(ahead):
        now["known"] = 0
    else:
        if not now["known"]:
            now["spot"] = now["ahead"] = now["spot_trend"] = now["ahead_trend"] = ahead
        expected = ahead + now["spot_trend"] - now["ahead_trend"]
        calm = min(max(spot, expected - SPIKE * typical), expected + SPIKE * typical)
        now["known"] = 1
        now["spot"] += (calm - now["spot"]) / LATELY_SLOTS
        now["ahead"] += (ahead - now["ahead"]) / LATELY_SLOTS
        now["spot_trend"] += (calm - now["spot_trend"]) / TREND_SLOTS
        now["ahead_trend"] += (ahead - now["ahead_trend"]) / TREND_SLOTS
    if seen % MARK_SLOTS == 0:
        marks[_row(seen)] = now


@inline
def _add(products: Floats, learned: Floats, terms: Terms, error: float, size: float) -> None:
    """One case, relative to the `size` of its prices, and with Huber's weight."""
    left = error
    for term in range(TERMS):
        left -= learned[term] * terms[term]
    weight = OUTLIER / max(abs(left) / size, OUTLIER) / size**2 / _PAIRS
    for term in range(TERMS):
        products[term, TERMS] += weight * terms[term] * error
        for other in range(TERMS):
            products[term, other] += weight * terms[term] * terms[other]


@inline
def _solve(products: Floats, learned: Floats) -> None:
    """A Gauss-Seidel sweep, with a ridge of 1. The equations move so slowly that it keeps up."""
    for term in range(TERMS):
        left = products[term, TERMS] - learned[term]
        for other in range(TERMS):
            left -= products[term, other] * learned[other]
        learned[term] += left / (products[term, term] + 1)
