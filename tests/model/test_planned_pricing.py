"""planned_pricing, and the optimum that it is judged by."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from driftwind import InputError, simulate
from driftwind.simulation.frames import read_window
from driftwind.simulation.queue.fixed_offers import flat_offer_planned
from tests.support.slots_model import frame, hostile_slots, market, parameters

CURVES = ["linear", "exponential", "logistic"]


def profit(slots, policy, **settings):
    return simulate(slots, policy, **settings).figures.profit_usd


@pytest.mark.parametrize("deadline_slots", [1, 5, 99])
def test_the_optimum_equals_a_linear_program_that_sells_in_fine_steps(deadline_slots):
    slots, count, steps = market(30, seed=2), 30, 175
    price = slots["price_usd_per_mwh"].to_numpy()
    # Each further MW brings less revenue: 180·(1 − 2·a/175) at the margin.
    margins = 180 * (1 - 2 * (np.arange(steps) + 0.5) / steps)
    asked = np.kron(np.eye(count), np.ones(steps))
    so_far, served = np.tril(np.ones((count, count))), np.tile(np.tril(np.ones((count, count))), 2)
    best = linprog(
        np.concatenate(
            [np.tile(price.mean() - margins, count), price - price.mean(), [-price.mean()] * count]
        ),
        np.block(
            [
                [-np.tril(so_far, -1) @ asked, served],
                [np.tril(so_far, -deadline_slots) @ asked, -served],
            ]
        ),
        np.zeros(2 * count),
        bounds=[(0, most) for most in [1] * count * steps + [400] * count + [*slots["supply_mw"]]],
    )
    found = profit(slots, "pricing_optimum", deadline_slots=deadline_slots, off_peak_demand=1)
    assert found == pytest.approx(-best.fun / 6, rel=1e-4)


@settings(max_examples=25)
@given(
    slots=hostile_slots(),
    curve=st.sampled_from(CURVES),
    deadline_slots=st.sampled_from([1, 7, 415]),
    purchase_max_mw=st.sampled_from([175, 1e9]),
    price_delay_slots=st.sampled_from([0, 1]),
)
def test_the_optimum_meets_its_own_bound(
    slots, curve, deadline_slots, purchase_max_mw, price_delay_slots
):
    limits = {"purchase_max_mw": purchase_max_mw, "price_delay_slots": price_delay_slots}
    run = simulate(
        slots, "pricing_optimum", demand_curve=curve, deadline_slots=deadline_slots, **limits
    ).figures
    assert run.deadline_kept
    assert run.profit_gap == 1 - run.profit_usd / run.profit_bound_usd
    assert run.profit_usd <= run.profit_bound_usd
    if curve == "linear":
        assert run.profit_usd == pytest.approx(run.profit_bound_usd, rel=1e-5, abs=1)


@pytest.mark.parametrize("curve", CURVES)
def test_when_spot_is_above_any_offer_the_optimum_sells_the_wind_alone(curve):
    run = simulate(frame([900] * 999, supply=3), "pricing_optimum", demand_curve=curve).figures
    assert run.purchased_mwh == pytest.approx(0, abs=1e-6)
    assert run.wind_used_mwh == pytest.approx(999 * 3 / 6, rel=0.05)
    assert run.profit_gap < 0.05


def test_the_optimum_lies_within_the_known_bounds(real_data):
    for name, bounds in json.loads((real_data / "windows/best_profit.json").read_text()).items():
        slots = pd.read_parquet(real_data / f"windows/{name}.parquet")
        for deadline_slots, (low, high) in bounds.items():
            assert (
                low - 1 <= profit(slots, "pricing_optimum", deadline_slots=deadline_slots) <= high
            )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"demand_curve": lambda offer, state, spot: 1}, "your own demand curve"),
        ({"battery_capacity_mwh": 5}, "plans no battery"),
        ({"classes": [{"name": "a", "share": 1, "deadline_slots": 9}]}, "one offer to one queue"),
    ],
)
def test_the_optimum_refuses_what_it_cannot_bound(settings, message):
    with pytest.raises(InputError, match=message):
        simulate(market(9), "pricing_optimum", **settings)


@pytest.mark.parametrize("curve", CURVES)
def test_planned_pricing_beats_the_papers_rule_and_nears_the_optimum(curve):
    papers, ours, best = (
        profit(market(2000), policy, demand_curve=curve, deadline_slots=72)
        for policy in ("pricing", "planned_pricing", "pricing_optimum")
    )
    assert papers < ours
    assert 0.9 * best < ours < best


def test_offers_follow_the_cost_where_a_flat_offer_cannot():
    slots, settings = frame(np.repeat([20, 140, 20], 1000)), {"deadline_slots": 12}
    result = simulate(slots, "planned_pricing", **settings)
    offers = result.trace["offer_usd_per_mwh"]
    assert offers[500:1000].mean() == pytest.approx((180 + 20) / 2, abs=1)
    assert offers[1700:2000].mean() == pytest.approx((180 + 140) / 2, abs=10)
    flat = flat_offer_planned(read_window(slots), parameters(**settings))
    assert result.figures.profit_usd > 1.1 * flat.figures.profit_usd


def test_offers_rise_before_a_crisis_that_is_announced():
    slots = frame(np.repeat([30, 3000], [720, 144]), start="2019-01-07T08:00Z")
    told = slots.assign(day_ahead_usd_per_mwh=slots["price_usd_per_mwh"])
    assert (
        profit(told, "planned_pricing", deadline_slots=72)
        > profit(slots, "planned_pricing", deadline_slots=72) + 1e5
    )
