"""How requests answer an offer: the paper's F(p, y, γ), and the offer that is best against it.

The paper maximises F·(V·p − Q). Divided by V that is F·(p − cost), where the cost Q/V is what
one more waiting MWh weighs, in $/MWh.
"""

import math
from typing import NamedTuple

import numpy as np

from driftwind.domain.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.errors import InputError
from driftwind.model.compiled import inline, kernel
from driftwind.model.parameters import DEMAND_CURVES, DemandFunction, Parameters, name_of
from driftwind.model.slot_arrays import Floats

_LINEAR, _EXPONENTIAL = DEMAND_CURVES.index("linear"), DEMAND_CURVES.index("exponential")
_PEAK_START, _PEAK_END = 16 * SLOTS_PER_HOUR, 21 * SLOTS_PER_HOUR


class Curve(NamedTuple):
    """A built-in F."""

    shape: int
    demand_max_mw: float
    offer_max: float
    scale: float
    premium: float
    width: float


def curve_of(parameters: Parameters) -> "Curve | OwnCurve":
    if callable(parameters.demand_curve):
        return OwnCurve(parameters.demand_curve, parameters.offer_max, parameters.demand_max_mw)
    return built_in_curve(parameters)


def built_in_curve(parameters: Parameters) -> Curve:
    return Curve(
        DEMAND_CURVES.index(parameters.demand_curve),
        parameters.demand_max_mw,
        parameters.offer_max,
        parameters.exponential_scale,
        parameters.logistic_premium,
        parameters.logistic_width,
    )


@inline
def demand_state(week_slot: int, off_peak: float) -> float:
    """The paper's y."""
    return 1.0 if _PEAK_START <= week_slot % SLOTS_PER_DAY < _PEAK_END else off_peak


@inline
def expected_mw(curve: Curve, offer: float, state: float, spot: float) -> float:
    if curve.shape == _LINEAR:
        share = 1 - offer / curve.offer_max
    elif curve.shape == _EXPONENTIAL:
        share = math.exp(-offer / curve.scale)
    else:
        share = 1 / (1 + math.exp(min((offer - spot - curve.premium) / curve.width, 700.0)))
    return state * curve.demand_max_mw * share


@kernel
def best_offer(curve: Curve, cost: float, state: float, spot: float) -> tuple[float, float]:
    """The offer that maximises F·(offer − cost), and F there. Each curve has a single peak."""
    if curve.shape == _LINEAR:
        peak = (curve.offer_max + cost) / 2
    elif curve.shape == _EXPONENTIAL:
        peak = cost + curve.scale
    else:
        margin = (spot + curve.premium - cost) / curve.width
        peak = cost + curve.width * (1 + _wright_omega(margin - 1))
    offer = min(max(peak, 0.0), curve.offer_max)
    return offer, expected_mw(curve, offer, state, spot)


@inline
def _wright_omega(z: float) -> float:
    """The u with u + ln u = z, by Newton's method on ln u. Kernels cannot call scipy's."""
    log_u = z if z < 1 else math.log(z)
    for _ in range(6):
        u = math.exp(log_u)
        log_u -= (u + log_u - z) / (u + 1)
    return math.exp(log_u)


class OwnCurve:
    """A user's F: any continuous function, which may have several peaks."""

    _GRID_POINTS, _PEAKS, _ZOOMS = 361, 5, 3
    _ZOOM = np.linspace(-1, 1, 33)

    def __init__(self, function: DemandFunction, offer_max: float, demand_max_mw: float) -> None:
        self._function = function
        self._demand_max_mw = demand_max_mw
        self._grid = np.linspace(0, offer_max, self._GRID_POINTS)
        self._takes_arrays = True

    def best_offer(self, cost: float, state: float, spot: float) -> tuple[float, float]:
        """Search a grid of offers, then zoom in on each of its highest peaks."""
        gain = self.expected_mw(self._grid, state, spot) * (self._grid - cost)
        rises = np.concatenate([[True], gain[1:] > gain[:-1], [False]])
        peaks = np.flatnonzero(rises[:-1] & ~rises[1:])
        centres = self._grid[peaks[np.argsort(-gain[peaks], kind="stable")[: self._PEAKS]]]
        reach = self._grid[1]
        for _ in range(self._ZOOMS):
            offers = (centres[:, None] + reach * self._ZOOM).clip(0, self._grid[-1])
            demand_mw = self.expected_mw(offers.ravel(), state, spot).reshape(offers.shape)
            gain = demand_mw * (offers - cost)
            centres = offers[np.arange(len(offers)), gain.argmax(axis=1)]
            reach *= self._ZOOM[1] - self._ZOOM[0]
        return float(offers.flat[gain.argmax()]), float(demand_mw.flat[gain.argmax()])

    def expected_mw(self, offers: Floats, state: float, spot: float) -> Floats:
        try:
            demand_mw = self._call(offers, state, spot)
        except Exception as error:
            raise InputError(
                f"The demand curve {name_of(self._function)} failed at a spot price of "
                f"{spot:g}: {error!r}. It must take (offer, state, spot) and return MW."
            ) from error
        valid = (demand_mw >= 0) & (demand_mw <= self._demand_max_mw * (1 + 1e-12))
        if not valid.all():
            first = valid.argmin()
            raise InputError(
                f"The demand curve {name_of(self._function)} gives {demand_mw[first]:g} MW at "
                f"an offer of {offers[first]:g}. Keep it between 0 and demand_max_mw "
                f"({self._demand_max_mw:g})."
            )
        return demand_mw

    def _call(self, offers: Floats, state: float, spot: float) -> Floats:
        if self._takes_arrays and len(offers) > 1:
            try:
                answer = np.asarray(self._function(offers.copy(), state, spot), dtype=np.float64)
                if answer.shape == offers.shape:
                    return answer
            except Exception:  # Written for one offer at a time; a real fault shows again below.
                pass
            self._takes_arrays = False
        return np.array([float(self._function(offer, state, spot)) for offer in offers.tolist()])
