"""Buy for a request when too few of its later slots are expected to be cheaper than this one.

A future is the price forecast plus one recent day's errors. The k-th cheapest price of a stay,
averaged over the futures, is what its k-th slot of charging is expected to cost. That values
both the chance of a dip and the risk of a spike.
"""

import math
from typing import NamedTuple

import numpy as np

from driftwind.domain.clock import SLOTS_PER_DAY
from driftwind.domain.tariff import Tariff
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
from driftwind.model.requests.peak_cap import Peaks, cap_and_least_mw, new_peaks, note_slot
from driftwind.model.requests.plant import RequestPlant, admit, serve
from driftwind.model.requests.stays import DUST
from driftwind.model.slot_arrays import Floats, Records, new_records
from driftwind.model.tariff import export_price, purchase_price, spot_that_exports_at

# Each future is sorted with hindsight, which nobody has: so only part of an error counts.
DIP_SHARE, SPIKE_SHARE = 0.4, 0.6
CROWD_KEPT_A_DAY = 0.97  # A busy day is remembered across a weekend.
COUNTED_ON = 0.75  # Of a purchase limit. The rest is kept for a crowd that was not expected.

_Bars = tuple[float, float, float, float]
_WIND_GAP_LEFT = np.exp(-np.arange(HORIZON_SLOTS + 1) / SLOTS_PER_DAY)


class _Desk(NamedTuple):
    usual: Records  # By time of day: the wind, and the most chargers that lately waited, in MW.
    ranked: Singles  # The prices ahead in each future, cheapest first.
    prices: Singles  # One slot's, in each future.
    leaving_mw: Floats  # The chargers of those who wait, by the lead of their last slot.
    # Of the slots up to each lead: the mean shares of a charger's power that wind and that all
    # sources can fill.
    ahead: Records
    below: Floats  # By lead: the share of the slots up to it whose price is below each of `_bars`.


def planner(plant: RequestPlant, parameters: RequestParameters) -> None:
    desk = _Desk(
        usual=new_records("wind_mw", "chargers_mw", rows=SLOTS_PER_DAY),
        ranked=np.zeros((HORIZON_SLOTS, ERROR_DAYS), np.float32),
        prices=np.zeros(ERROR_DAYS, np.float32),
        leaving_mw=np.zeros(HORIZON_SLOTS + 1),
        ahead=new_records("windy", "filled", rows=HORIZON_SLOTS + 1),
        below=np.zeros((HORIZON_SLOTS + 1, 4)),
    )
    _run(plant, new_outlook(parameters.price_delay_slots), desk, new_peaks())


@kernel
def _run(plant: RequestPlant, outlook: Outlook, desk: _Desk, peaks: Peaks) -> None:
    tariff, cap_mw = plant.tariff, plant.purchase_max_mw
    for t in range(len(plant.spot)):
        waiting = admit(plant.requests, plant.counts, t)
        forecast = look_ahead(outlook, plant.forecasts, t, plant.spot[t])
        horizon, ranks = _expect_supply(plant, t, waiting, desk, peaks.wind), 0
        for each in waiting:
            ahead = desk.ahead[min(each["stop"] - t - 1, HORIZON_SLOTS)]
            bought_mw = each["limit_mw"] * max(ahead["filled"] - ahead["windy"], DUST)
            ranks = max(ranks, int(each["left"] / bought_mw) + 1)
        price, wind_price = purchase_price(tariff, forecast[0]), export_price(tariff, forecast[0])
        errors = outlook.errors[t % SLOTS_PER_DAY]
        bars, ranks = _bars(tariff, price, wind_price), horizon if tariff.export_share else ranks
        _rank_prices(forecast, errors, outlook.scale[0], desk, bars, horizon, ranks)
        if tariff.demand_charge_usd_per_mw:
            cap_mw, least_mw = cap_and_least_mw(plant, t, waiting, peaks)
            held_back = _serve_under_cap(plant, t, waiting, desk, cap_mw, least_mw)
            gain = forecast[: horizon + 1].mean() - forecast[0]
            note_slot(plant, t, peaks, cap_mw, max(gain, 0.0) * held_back)
        else:
            for each in waiting:
                each["least_mw"], each["most_mw"] = _wanted_mw(each, t, desk)
            wind_mw = plant.supply_mw[t] if price >= 0 else 0.0
            serve(plant, t, waiting, wind_mw, wind_mw)


@inline
def _bars(tariff: Tariff, price: float, wind_price: float) -> _Bars:
    """The spot prices at which the market, then the wind, would beat each of this slot's two."""
    wind_price, adder = min(wind_price, price), tariff.adder_usd_per_mwh
    return (
        price - adder,
        spot_that_exports_at(tariff, price),
        wind_price - adder,
        spot_that_exports_at(tariff, wind_price),
    )


@inline
def _wanted_mw(each: np.void, t: int, desk: _Desk) -> tuple[float, float]:
    """What later slots cannot give for less than the market now, and for less than the wind."""
    later_slots = each["stop"] - t - 1
    lead = min(later_slots, HORIZON_SLOTS)  # A longer stay goes on alike.
    ahead, below = desk.ahead[lead], desk.below[lead]
    wind = later_slots * each["limit_mw"] * ahead["windy"]
    market = later_slots * each["limit_mw"] * ahead["filled"] - wind
    at_price_mw = each["left"] - below[0] * market - max(below[0], below[1]) * wind
    of_wind_mw = each["left"] - below[2] * market - max(below[2], below[3]) * wind
    at_price_mw = min(max(at_price_mw, each["least_mw"]), each["most_mw"])
    return at_price_mw, min(max(of_wind_mw, at_price_mw), each["most_mw"])


@inline
def _serve_under_cap(
    plant: RequestPlant, t: int, waiting: Records, desk: _Desk, cap_mw: float, least_mw: float
) -> bool:
    """Serve the most urgent first. Returns whether the cap held back a purchase."""
    at_price_mw = of_wind_mw = 0.0
    for each in waiting:
        wanted_mw = _wanted_mw(each, t, desk)
        at_price_mw, of_wind_mw = at_price_mw + wanted_mw[0], of_wind_mw + wanted_mw[1]
    wind_mw = plant.supply_mw[t]
    total_mw = max(min(at_price_mw, cap_mw + wind_mw), min(of_wind_mw, wind_mw), least_mw)
    is_held_back: bool = at_price_mw > cap_mw + wind_mw
    if not is_held_back and total_mw > least_mw:
        for each in waiting:
            each["least_mw"] = _wanted_mw(each, t, desk)[0]
    serve(plant, t, waiting, total_mw, wind_mw)
    return is_held_back


@inline
def _expect_supply(plant: RequestPlant, t: int, waiting: Records, desk: _Desk, wind: Floats) -> int:
    """Fill in `windy`, `filled` and `wind`, and return the lead up to which anybody stays."""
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
        wind[lead] = wind[lead - 1] + expected_mw
        # Those who have yet to arrive will want their part of a purchase limit.
        crowd_mw = max(chargers_mw, then["chargers_mw"])
        share = min((expected_mw + COUNTED_ON * plant.purchase_max_mw) / crowd_mw, 1.0)
        windy, filled = windy + min(expected_mw / chargers_mw, share), filled + share
        desk.ahead[lead]["windy"], desk.ahead[lead]["filled"] = windy / lead, filled / lead
    wind[horizon:] = wind[horizon]
    return horizon


@kernel
def _rank_prices(
    forecast: Floats,
    errors: Singles,
    scale: float,
    desk: _Desk,
    bars: _Bars,
    horizon: int,
    ranks: int,
) -> None:
    """Fill in `below`, by sorting one more slot into every future at a time.

    Only the first `ranks` matter to anybody.
    """
    ranked, prices, counts = desk.ranked, desk.prices, np.zeros(len(bars), np.int64)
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
        for index, bar in enumerate(bars):
            if math.isinf(bar):
                counts[index] += bar > 0
            else:
                counts[index] += counts[index] < ranks and _mean(ranked, counts[index]) < bar
            desk.below[lead, index] = counts[index] / lead


@inline
def _mean(ranked: Singles, rank: int) -> float:
    total = 0.0
    for day in range(ERROR_DAYS):
        total += ranked[rank, day]
    return total / ERROR_DAYS
