"""planner with forecasts, on synthetic markets."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from driftwind import simulate
from tests.support.slots_model import frame, hostile_slots, market, with_forecasts

DAY = 144
PRICES, WIND = "day_ahead_usd_per_mwh", "supply_forecast_mw"


def cost(slots, **settings):
    return simulate(slots, "planner", **settings).figures.settled_cost_usd


def hourly_noise(days, seed):
    return np.random.default_rng(seed).normal(size=days * 24).repeat(6)


def calm(days):
    """Every day is like the last, so its day-ahead prices tell nothing new."""
    usual = 30 + 10 * np.sin(np.arange(days * DAY) * 2 * np.pi / DAY)
    slots = frame(usual + 2 * hourly_noise(days, 1), 20, 80, start="2019-01-07T08:00Z")
    return slots.assign(**{PRICES: usual + 2 * hourly_noise(days, 2)})


@pytest.mark.parametrize("forecast_from_day", [0, 19])
@pytest.mark.parametrize("deadline_slots", [72, 415])
def test_the_backlog_is_cleared_before_days_announced_at_100_times(
    deadline_slots, forecast_from_day
):
    slots, crisis = calm(30), slice(20 * DAY, 24 * DAY - 1)
    slots.loc[crisis, ["price_usd_per_mwh", PRICES]] *= 100
    slots.loc[: forecast_from_day * DAY - 1, PRICES] = np.nan
    told, untold = (
        simulate(each, "planner", deadline_slots=deadline_slots).trace
        for each in (slots, slots.drop(columns=PRICES))
    )
    # Ten hours' notice may be too short to clear it all, even at the purchase limit.
    notice = slice(crisis.start - 60, crisis.start)
    assert told["backlog_mwh"][crisis.start] < 20 or told["purchase_mw"][notice].mean() > 390
    assert told["backlog_mwh"][crisis.start] < untold["backlog_mwh"][crisis.start] / 1.5
    # Afterwards it buys as well as before, though the crisis is still among its futures.
    before, after = (
        np.average(part["price_usd_per_mwh"], weights=part["purchase_mw"])
        for part in (told[10 * DAY : 19 * DAY], told[25 * DAY :])
    )
    assert after < before + 2


def test_it_waits_for_a_day_that_is_announced_as_nearly_free():
    slots = calm(16)
    slots.loc[14 * DAY :, ["price_usd_per_mwh", PRICES]] /= 100
    slots.loc[13 * DAY + 84 : 14 * DAY - 1, "price_usd_per_mwh"] = 15  # Cheap, but for tomorrow.
    eve_mw = [
        simulate(each, "planner").trace["purchase_mw"][13 * DAY + 84 : 14 * DAY].sum()
        for each in (slots, slots.drop(columns=PRICES))
    ]
    assert eve_mw[0] < eve_mw[1] / 10


def test_good_day_ahead_prices_are_followed_and_it_learns_to_ignore_bad_ones():
    truth = 40 + 8 * hourly_noise(30, 3)
    slots = frame(truth, 20, 80)

    def paid_lately(day_ahead):
        trace = simulate(slots.assign(**{PRICES: day_ahead}), "planner", deadline_slots=36).trace
        late = trace[20 * DAY :]
        return np.average(late["price_usd_per_mwh"], weights=late["purchase_mw"])

    good, none, backwards = (paid_lately(each) for each in (truth, np.nan, 80 - truth))
    useless = paid_lately(40 + 8 * hourly_noise(30, 4))
    assert good < none - 1
    assert max(useless, backwards) < none + 0.3


def test_a_wind_forecast_saves_buying_what_the_wind_will_bring():
    windy = np.random.default_rng(0).random(40).repeat(DAY // 2) < 0.5
    slots = frame(40 + 3 * hourly_noise(20, 5), 160 * windy, 80)
    told = slots.assign(**{WIND: slots["supply_mw"]})
    assert cost(told, deadline_slots=72) < 0.97 * cost(slots, deadline_slots=72)


def test_forecasts_that_are_all_missing_change_nothing():
    slots = market(5 * DAY)
    assert cost(slots.assign(**{PRICES: np.nan, WIND: np.nan})) == cost(slots)


def test_scaling_prices_and_their_forecasts_changes_no_decision():
    slots = with_forecasts(market(5 * DAY))
    scaled = slots.assign(**(slots[["price_usd_per_mwh", PRICES]] * 64))
    assert cost(scaled) == pytest.approx(64 * cost(slots))


@settings(max_examples=15)
@given(
    slots=hostile_slots(longest_spell=200),
    forecasts=st.lists(st.sampled_from([np.nan, 0, -1e12, 1e12, 30]), min_size=1, max_size=5),
    spell=st.sampled_from([1, 50]),
    policy=st.sampled_from(["planner", "planned_pricing"]),
)
def test_wild_forecasts_break_no_deadline_and_no_limit(slots, forecasts, spell, policy):
    wild = np.resize(np.repeat(forecasts, spell), len(slots))
    result = simulate(slots.assign(**{PRICES: wild, WIND: abs(wild)}), policy, deadline_slots=72)
    assert result.figures.deadline_kept
    assert result.trace["purchase_mw"].between(0, 400).all()
    assert np.isfinite(result.trace.iloc[:, 1:].to_numpy(float)).all()
