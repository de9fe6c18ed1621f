"""Buy for a request when too few of its later slots are expected to be cheaper than this one.

A future is the price forecast plus one recent day's errors. The k-th cheapest price of a stay,
averaged over the futures, is what its k-th slot of charging is expected to cost. That values
both the chance of a dip and the risk of a spike.
"""

import math
from typing import NamedTuple

import numpy as np

from driftwind.domain.clock import SLOTS_PER_DAY
from driftwind.model.compiled import inline, kernel
from driftwind.model.knowledge import supply_forecast_mw
from driftwind.model.policies.learning import smoothed
from driftwind.model.requests.outlook import (
    ERROR_DAYS,
    HORIZON_SLOTS,
    USUAL_DAYS,
    Outlook,
    Singles,
    look_ahead,
    new_outlook,
)
from driftwind.model.requests.parameters import RequestParameters
from driftwind.model.requests.plant import RequestPlant, admit, serve
from driftwind.model.requests.stays import DUST
from driftwind.model.slot_arrays import Floats, Records, new_records

# Each future is sorted with hindsight, which nobody has: so only part of an error counts.
DIP_SHARE, SPIKE_SHARE = 0.4, 0.6
CROWD_KEPT_A_DAY = 0.97  # A busy day is remembered across a weekend.
COUNTED_ON = 0.75  # Of a purchase limit. The rest is kept for a crowd that was not expected.

_WIND_GAP_LEFT = np.exp(-np.arange(HORIZON_SLOTS + 1) / SLOTS_PER_DAY)


class _Desk(NamedTuple):
    usual: Records  # By time of day: the wind, and the most chargers that lately waited, in MW.
    ranked: Singles  # The prices ahead in each future, cheapest first.
    prices: Singles  # One slot's, in each future.
    leaving_mw: Floats  # The chargers of those who wait, by the lead of their last slot.
    # Of the slots up to each lead: the shares that are cheaper than this one and cheaper than
    # wind, and the mean shares of a charger's power that wind and that all sources can fill.
    ahead: Records


def planner(plant: RequestPlant, parameters: RequestParameters) -> None:
    desk = _Desk(
        usual=new_records("wind_mw", "chargers_mw", rows=SLOTS_PER_DAY),
        ranked=np.zeros((HORIZON_SLOTS, ERROR_DAYS), np.float32),
        prices=np.zeros(ERROR_DAYS, np.float32),
        leaving_mw=np.zeros(HORIZON_SLOTS + 1),
        ahead=new_records("cheaper", "negative", "windy", "filled", rows=HORIZON_SLOTS + 1),
    )
    _run(plant, new_outlook(parameters.price_delay_slots), desk)


@kernel
def _run(plant: RequestPlant, outlook: Outlook, desk: _Desk) -> None:
    for t in range(len(plant.spot)):
        waiting = admit(plant.requests, plant.counts, t)
        forecast = look_ahead(outlook, plant.forecasts, t, plant.spot[t])
        horizon, ranks = _expect_supply(plant, t, waiting, desk), 0
        for each in waiting:
            ahead = desk.ahead[min(each["stop"] - t - 1, HORIZON_SLOTS)]
            bought_mw = each["limit_mw"] * max(ahead["filled"] - ahead["windy"], DUST)
            ranks = max(ranks, int(each["left"] / bought_mw) + 1)
        price, errors = forecast[0], outlook.errors[t % SLOTS_PER_DAY]
        _rank_prices(forecast, errors, outlook.scale[0], desk, horizon, ranks)
        for each in waiting:
            later_slots = each["stop"] - t - 1
            ahead = desk.ahead[min(later_slots, HORIZON_SLOTS)]  # A longer stay goes on alike.
            room = later_slots * each["limit_mw"] * ahead["filled"]
            wind = later_slots * each["limit_mw"] * ahead["windy"] if price > 0 else 0.0
            at_price_mw = each["left"] - wind - ahead["cheaper"] * (room - wind)
            for_free_mw = each["left"] - ahead["negative"] * room
            each["least_mw"] = min(max(at_price_mw, each["least_mw"]), each["most_mw"])
            each["most_mw"] = min(max(for_free_mw, each["least_mw"]), each["most_mw"])
        wind_mw = plant.supply_mw[t] if price >= 0 else 0.0
        serve(plant, t, waiting, wind_mw, wind_mw)


@inline
def _expect_supply(plant: RequestPlant, t: int, waiting: Records, desk: _Desk) -> int:
    """Fill in `windy` and `filled`, and return the lead up to which anybody stays."""
    usual, leaving_mw, horizon, chargers_mw = desk.usual, desk.leaving_mw, 0, 0.0
    for lead in range(HORIZON_SLOTS + 1):
        leaving_mw[lead] = 0.0
    for each in waiting:
        lead = min(each["stop"] - t - 1, HORIZON_SLOTS)
        leaving_mw[lead] += each["limit_mw"]
        horizon, chargers_mw = max(horizon, lead), chargers_mw + each["limit_mw"]
    now, wind_mw = usual[t % SLOTS_PER_DAY], plant.supply_mw[t]
    now["wind_mw"] = smoothed(now["wind_mw"], wind_mw, t // SLOTS_PER_DAY, USUAL_DAYS)
    now["chargers_mw"] = max(now["chargers_mw"] * CROWD_KEPT_A_DAY, chargers_mw)

    forecast_gap_mw = wind_mw - supply_forecast_mw(plant.forecasts, t, t)
    windy = filled = 0.0
    for lead in range(1, horizon + 1):
        then, left = usual[(t + lead) % SLOTS_PER_DAY], _WIND_GAP_LEFT[lead]
        expected_mw = supply_forecast_mw(plant.forecasts, t, t + lead) + forecast_gap_mw * left
        if math.isnan(expected_mw):
            expected_mw = then["wind_mw"] + (wind_mw - now["wind_mw"]) * left
            expected_mw = expected_mw if t + lead >= SLOTS_PER_DAY else wind_mw
        expected_mw, chargers_mw = max(expected_mw, 0.0), chargers_mw - leaving_mw[lead - 1]
        # Those who have yet to arrive will want their part of a purchase limit.
        crowd_mw = max(chargers_mw, then["chargers_mw"])
        share = min((expected_mw + COUNTED_ON * plant.purchase_max_mw) / crowd_mw, 1.0)
        windy, filled = windy + min(expected_mw / chargers_mw, share), filled + share
        desk.ahead[lead]["windy"], desk.ahead[lead]["filled"] = windy / lead, filled / lead
    return horizon


@kernel
def _rank_prices(
    forecast: Floats, errors: Singles, scale: float, desk: _Desk, horizon: int, ranks: int
) -> None:
    """Fill in `cheaper` and `negative`, by sorting one more slot into every future at a time.

    Only the first `ranks` matter to anybody.
    """
    ranked, prices, ahead = desk.ranked, desk.prices, desk.ahead
    cheaper = negative = 0
    for lead in range(1, horizon + 1):
        for day in range(len(prices)):
            error = errors[lead, day] * scale
            prices[day] = forecast[lead] + error * (SPIKE_SHARE if error > 0 else DIP_SHARE)
        for rank in range(min(lead - 1, ranks)):
            for day in range(len(prices)):
                old, new = ranked[rank, day], prices[day]
                ranked[rank, day] = old if old < new else new  # numba's min is slower.
                prices[day] = old if old > new else new
        for day in range(len(prices)):
            ranked[lead - 1, day] = prices[day]
        # One more slot can raise each count by one at most.
        cheaper += cheaper < ranks and _mean(ranked, cheaper) < forecast[0]
        negative += negative < ranks and _mean(ranked, negative) < min(forecast[0], 0.0)
        ahead[lead]["cheaper"], ahead[lead]["negative"] = cheaper / lead, negative / lead


@inline
def _mean(ranked: Singles, rank: int) -> float:
    total = 0.0
    for day in range(ERROR_DAYS):
        total += ranked[rank, day]
    return total / ERROR_DAYS
