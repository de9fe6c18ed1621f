"""The next day's spot prices, as the planner expects them, and how wrong it has lately been.

The forecast is the usual price at that time of day, plus a linear correction for each lead. The
corrections are learned as the prices come, so how far to trust the day-ahead price, and how fast
a surprise fades, belong to no market. Every constant is a time or a ratio.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from driftwind.domain.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.model.compiled import inline, kernel
from driftwind.model.knowledge import day_ahead_price
from driftwind.model.policies.learning import smoothed
from driftwind.model.slot_arrays import Floats, Records, new_records

HORIZON_SLOTS = SLOTS_PER_DAY
ERROR_DAYS = 16
USUAL_DAYS = 20
TREND_SLOTS = 3 * SLOTS_PER_HOUR
SCALE_SLOTS = 2 * SLOTS_PER_DAY
FIT_SLOTS = 30 * SLOTS_PER_DAY
SPIKE = 1.0  # Of the scale. A greater rise above the trend says nothing about later.
OUTLIER = 0.2  # Of the scale. A greater error counts in the fit by its size, not by its square.
PRIOR_WEIGHT = 1.5  # Of the first guess, against about 1 for a few slots of evidence.

# The leads that are fitted. The others are interpolated.
_LEADS = np.array([0, 1, 3, 6, 12, 18, 30, 48, 72, 108, HORIZON_SLOTS])
_NEARLY_FREE = 1e-9  # $/MWh. Keeps ratios defined where every price is zero.

# The terms of a correction. The first two are of the slot ahead: its day-ahead price less the
# usual one, and the usual one less the usual spot price. Then come three of the newest spot
# price less the usual one: as it is, over hours and over a day. The last three are the same of
# that slot's day-ahead price.
_NEWS, _PREMIUM, _SPOT, _DAY_AHEAD, _TERMS = 0, 1, 2, 5, 8

Singles = NDArray[np.float32]


class Outlook(NamedTuple):
    delay_slots: int
    scale: Floats  # One number: the mean size of recent prices.
    usual: Records  # By time of day.
    terms: Floats  # As they stood in each recent slot: a ring, as is `forecast`.
    forecast: Floats  # By lead.
    errors: Singles  # Over the scale. By the time of day of the forecast, its lead, and its day.
    weights: Floats  # By fitted lead and term, as is the rest.
    prior: Floats
    products: Floats  # The normal equations. The last column is their right-hand side.


def new_outlook(delay_slots: int) -> Outlook:
    """The first guess is the day-ahead price, or else the usual one, plus a fading surprise."""
    prior, ring = np.zeros((len(_LEADS), _TERMS)), HORIZON_SLOTS + delay_slots + 2
    prior[:, _NEWS] = prior[:, _PREMIUM] = 1
    prior[:, _SPOT] = np.exp(-(_LEADS + delay_slots) / TREND_SLOTS)
    prior[:, _DAY_AHEAD] = -prior[:, _SPOT]
    return Outlook(
        delay_slots,
        scale=np.zeros(1),
        usual=new_records("spot", "day_ahead", rows=SLOTS_PER_DAY),
        terms=np.zeros((ring, _TERMS)),
        forecast=np.zeros((ring, HORIZON_SLOTS + 1)),
        errors=np.zeros((SLOTS_PER_DAY, HORIZON_SLOTS + 1, ERROR_DAYS), np.float32),
        weights=prior.copy(),
        prior=prior,
        products=np.zeros((len(_LEADS), _TERMS, _TERMS + 1)),
    )


@kernel
def look_ahead(outlook: Outlook, published: Records, t: int, newest_price: float) -> Floats:
    """Learn from the newest price, and return the forecast for slot t and each of the next."""
    if t >= outlook.delay_slots:
        _observe(outlook, published, t, newest_price)
    if t % SLOTS_PER_HOUR == 0:
        _refit(outlook)
    forecast = _predict(outlook, published, t)
    if outlook.delay_slots == 0:
        forecast[0] = newest_price
    return forecast


@inline
def _observe(outlook: Outlook, published: Records, t: int, price: float) -> None:
    cell, ring = t - outlook.delay_slots, len(outlook.terms)
    usual, now, before = outlook.usual, outlook.terms[t % ring], outlook.terms[(t - 1) % ring]
    scale = max(smoothed(outlook.scale[0], abs(price), cell, SCALE_SLOTS), _NEARLY_FREE)
    outlook.scale[0], day, hour = scale, cell // SLOTS_PER_DAY, usual[cell % SLOTS_PER_DAY]
    if day == 0:  # The mean so far stands in for the times of day that are still to come.
        mean = smoothed(hour["spot"], price, cell, SLOTS_PER_DAY)
        for later in range(cell, SLOTS_PER_DAY):
            usual[later]["spot"] = usual[later]["day_ahead"] = mean

    surprise = min(price - hour["spot"], before[_SPOT + 1] + SPIKE * scale)
    news = day_ahead_price(published, t, cell) - hour["day_ahead"]
    for lead in range(1, min(cell - SLOTS_PER_DAY, HORIZON_SLOTS) + 1):
        then = cell - lead
        error = (price - outlook.forecast[then % ring, lead]) / scale
        outlook.errors[then % SLOTS_PER_DAY, lead, then // SLOTS_PER_DAY % ERROR_DAYS] = error
    for fitted in range(len(_LEADS)):
        then = cell - _LEADS[fitted]
        if SLOTS_PER_DAY <= then < t:
            terms = outlook.terms[then % ring]
            terms[_NEWS], terms[_PREMIUM] = _of_slot_ahead(usual, published, terms, then, cell)
            _add_evidence(outlook, fitted, terms, surprise)

    for term, value in (_SPOT, surprise), (_DAY_AHEAD, 0.0 if np.isnan(news) else news):
        now[term] = value
        now[term + 1] = before[term + 1] + (value - before[term + 1]) / TREND_SLOTS
        now[term + 2] = before[term + 2] + (value - before[term + 2]) / SLOTS_PER_DAY
    hour["spot"] += surprise / min(day + 1, USUAL_DAYS)
    hour["day_ahead"] += (surprise if np.isnan(news) else news) / min(day + 1, USUAL_DAYS)


@inline
def _of_slot_ahead(
    usual: Records, published: Records, terms: Floats, t: int, cell: int
) -> tuple[float, float]:
    """Its two terms, as known in slot t. Without its day-ahead price, the last day's stand in."""
    hour = usual[cell % SLOTS_PER_DAY]
    news = day_ahead_price(published, t, cell) - hour["day_ahead"]
    if np.isnan(news):
        return terms[_DAY_AHEAD + 2], 0.0
    return news, hour["day_ahead"] - hour["spot"]


@inline
def _add_evidence(outlook: Outlook, fitted: int, terms: Floats, surprise: float) -> None:
    """Least squares with Huber's weights."""
    products, scale, error = outlook.products, outlook.scale[0], surprise
    for term in range(_TERMS):
        error -= outlook.weights[fitted, term] * terms[term]
    weight = 1 / (scale * max(abs(error), OUTLIER * scale))
    for term in range(_TERMS):
        weighted = weight * terms[term]
        for other in range(_TERMS):
            products[fitted, term, other] += weighted * terms[other]
        products[fitted, term, _TERMS] += weighted * surprise


@inline
def _refit(outlook: Outlook) -> None:
    """One Gauss-Seidel sweep an hour keeps up with equations that change over weeks."""
    weights, products = outlook.weights, outlook.products
    for fitted in range(len(_LEADS)):
        for term in range(_TERMS):
            row = products[fitted, term]
            gap = row[_TERMS] + PRIOR_WEIGHT * (outlook.prior[fitted, term] - weights[fitted, term])
            for other in range(_TERMS):
                gap -= row[other] * weights[fitted, other]
            weights[fitted, term] += gap / (row[term] + PRIOR_WEIGHT)
            for other in range(_TERMS + 1):
                row[other] *= 1 - SLOTS_PER_HOUR / FIT_SLOTS


@inline
def _predict(outlook: Outlook, published: Records, t: int) -> Floats:
    ring, usual, weights = len(outlook.terms), outlook.usual, outlook.weights
    terms, forecast = outlook.terms[t % ring], outlook.forecast[t % ring]
    near = far = 0.0  # What the present adds, at the fitted leads on either side.
    for fitted in range(len(_LEADS)):
        near, far = far, 0.0
        for term in range(_SPOT, _TERMS):
            far += weights[fitted, term] * terms[term]
        before, start = fitted - 1, _LEADS[fitted - 1] if fitted else -1
        for lead in range(start + 1, _LEADS[fitted] + 1):
            news, premium = _of_slot_ahead(usual, published, terms, t, t + lead)
            by_near = near + weights[before, _NEWS] * news + weights[before, _PREMIUM] * premium
            by_far = far + weights[fitted, _NEWS] * news + weights[fitted, _PREMIUM] * premium
            part = (lead - start) / (_LEADS[fitted] - start)
            forecast[lead] = usual[(t + lead) % SLOTS_PER_DAY]["spot"]
            forecast[lead] += (1 - part) * by_near + part * by_far
    return forecast  # type: ignore[no-any-return]
