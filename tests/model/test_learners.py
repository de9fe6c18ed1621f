"""guarded, dp and planner. The tests of look-ahead and of the controller cover them too."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from driftwind import simulate
from tests.support.slots_model import frame, hostile_slots, market

DAY = 144
each_learner = pytest.mark.parametrize("policy", ["guarded", "dp", "planner"])


def cost(slots, policy, **settings):
    return simulate(slots, policy, **settings).summary["settled_cost_usd"]


def captured(slots, policy, **settings):
    greedy, own, least = (cost(slots, name, **settings) for name in ("deadline", policy, "optimum"))
    return (greedy - own) / (greedy - least)


def hours(days):
    return np.arange(days * DAY) % DAY / 6


@each_learner
@given(
    slots=hostile_slots(longest_spell=400),
    deadline=st.sampled_from([1, 2, 5, 72, 415, 1500, 10**9]),
    purchase_max=st.sampled_from([175, 400, 1e9]),
)
def test_days_of_extremes_break_no_deadline_and_no_limit(policy, slots, deadline, purchase_max):
    result = simulate(slots, policy, deadline_slots=deadline, purchase_max_mw=purchase_max)
    assert result.summary["deadline_kept"]
    assert result.trace["purchase_mw"].between(0, purchase_max).all()
    assert result.trace["wind_used_mw"].between(0, slots["supply_mw"]).all()
    json.dumps(result.summary, allow_nan=False)


@each_learner
@pytest.mark.parametrize("count", [1, 2, 7, DAY + 1, 3 * DAY])
def test_without_demand_nothing_is_bought(policy, count):
    trace = simulate(market(count).assign(demand_mw=0.0), policy).trace
    assert not trace[["purchase_mw", "wind_used_mw"]].to_numpy().any()


@each_learner
@pytest.mark.parametrize("price", [0, 40])
def test_at_a_constant_price_ample_wind_serves_at_once(policy, price):
    summary = simulate(frame([price] * 5 * DAY, supply=90, demand=60), policy).summary
    assert (summary["purchased_mwh"], summary["max_delay_slots"]) == (0, 1)


@each_learner
@pytest.mark.parametrize("odd_price", [0, 5e-324, -500])
def test_a_strange_first_week_is_forgotten_in_a_month(policy, odd_price):
    slots = market(50 * DAY)
    slots.loc[: 7 * DAY, "price_usd_per_mwh"] = odd_price

    def paid_lately(slots):
        trace = simulate(slots, policy).trace[-14 * DAY :]
        return np.average(trace["price_usd_per_mwh"], weights=trace["purchase_mw"])

    assert paid_lately(slots) < paid_lately(market(50 * DAY)) + 5


@each_learner
@pytest.mark.parametrize("factor", [1 / 1024, 64])
def test_scaling_prices_changes_no_decision(policy, factor):
    slots = market(10 * DAY)
    scaled = slots.assign(price_usd_per_mwh=slots["price_usd_per_mwh"] * factor)
    purchases = (simulate(each, policy).trace["purchase_mw"] for each in (slots, scaled))
    pd.testing.assert_series_equal(*purchases)


@each_learner
@pytest.mark.parametrize("factor", [1 / 1024, 64])
def test_scaling_the_plant_scales_the_cost(policy, factor):
    slots = market(10 * DAY)
    scaled = slots.assign(**(slots[["supply_mw", "demand_mw"]] * factor))
    limits = {"demand_max_mw": 175 * factor, "purchase_max_mw": 400 * factor, "deadline_slots": 415}
    assert cost(scaled, policy, **limits) == pytest.approx(factor * cost(slots, policy))


@each_learner
def test_it_learns_to_buy_in_the_cheap_hours(policy):
    cheap = (hours(12) >= 9) & (hours(12) < 15)
    slots = frame(np.where(cheap, 10, 60), supply=20, demand=80)
    purchases = simulate(slots, policy, deadline_slots=200).trace["purchase_mw"][5 * DAY :]
    assert purchases[cheap[5 * DAY :]].sum() > 0.99 * purchases.sum() > 0


@pytest.mark.parametrize("policy", ["dp", "planner"])
def test_demand_that_comes_in_a_burst_is_not_bought_for_early(policy):
    # The burst can wait out the dear hours, though it is six times the mean demand.
    hour = hours(10)
    dear = (hour >= 16) & (hour < 20)
    slots = frame(np.where(dear, 90, 30), demand=np.where(dear, 150, 0))
    purchases = simulate(slots, policy, deadline_slots=36).trace["purchase_mw"][2 * DAY :]
    assert purchases[dear[2 * DAY :]].sum() < 0.02 * purchases.sum()


def test_planner_curtails_wind_to_be_paid_for_buying():
    # Wind alone could serve everything, so only a policy that curtails has anything to buy.
    slots = frame(np.where(hours(12) < 6, -40, 50), supply=90, demand=60)
    summary = simulate(slots, "planner").summary
    served_mwh = summary["demand_mwh"] - summary["final_backlog_mwh"]
    assert summary["cost_usd"] == pytest.approx(-40 * served_mwh, rel=0.02)
    assert cost(slots, "dp") == cost(slots, "guarded") == cost(slots, "deadline")


def test_planner_waits_for_the_cheap_weekend():
    monday = "2019-01-07T08:00Z"
    weekend = np.arange(42 * DAY) // DAY % 7 >= 5
    slots = frame(np.where(weekend, 10, 50), demand=60, start=monday)
    purchases = simulate(slots, "planner").trace["purchase_mw"][14 * DAY :]
    # Two days of seven, and the 69 hours before them, make 70% of the week's demand.
    assert purchases[weekend[14 * DAY :]].sum() > 0.65 * purchases.sum()


@pytest.mark.parametrize(
    ("file", "timezone", "least"),
    [
        ("windows/alamitos-2023h1", "America/Los_Angeles", 0.79),
        ("markets/ercot-west-2022h1", "America/Chicago", 0.68),
    ],
)
def test_on_the_hardest_real_windows_planner_leads(real_data, file, timezone, least):
    slots = pd.read_parquet(real_data / f"{file}.parquet")
    shares = [
        captured(slots, policy, deadline_slots=72, timezone=timezone)
        for policy in ("lyapunov", "guarded", "dp", "planner")
    ]
    assert shares[-1] == max(shares) >= least
