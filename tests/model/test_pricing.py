import math

import numpy as np
import pytest

from driftwind import InputError, simulate
from driftwind.simulation.frames import read_window
from driftwind.simulation.queue.fixed_offers import best_flat_offer, best_markup
from tests.support.slots_model import frame, market, parameters


def linear(offer, state, spot):
    return state * 175 * (1 - offer / 180)


def exponential(offer, state, spot):
    return state * 175 * np.exp(-offer / 60)


def logistic(offer, state, spot):
    return state * 175 / (1 + np.exp((offer - spot - 40) / 15))


def two_crowds(offer, state, spot):
    """Many pay up to 60 $/MWh, and a few up to 160: which is better depends on the queue."""
    return 130 / (1 + np.exp(offer - 60)) + 45 / (1 + np.exp(offer - 160))


def states(trace):
    hour = trace["slot_start_utc"].dt.tz_convert("America/Los_Angeles").dt.hour
    return np.where(hour.between(16, 20), 1, 0.6)


@pytest.mark.parametrize(
    ("setting", "curve"),
    [
        ("linear", linear),
        ("exponential", exponential),
        ("logistic", logistic),
        (two_crowds, two_crowds),
    ],
)
def test_no_offer_is_better_than_the_one_made(setting, curve):
    trace = simulate(market(200), "pricing", v=20, demand_curve=setting).trace

    def value(offers):
        spot, backlog = trace["price_usd_per_mwh"].to_numpy(), trace["backlog_mwh"].to_numpy() * 6
        return curve(offers, states(trace), spot) * (20 * offers - backlog)

    best = value(np.linspace(0, 180, 9001)[:, None]).max(axis=0)
    assert (value(trace["offer_usd_per_mwh"].to_numpy()) >= best - 1e-3).all()


def test_a_curve_with_two_peaks_is_followed_to_each():
    offers = simulate(market(200), "pricing", demand_curve=two_crowds).trace["offer_usd_per_mwh"]
    assert (offers < 60).any()
    assert (offers > 150).any()


def test_a_curve_for_one_offer_at_a_time_gives_what_the_built_in_one_does():
    def scalar(offer, state, spot):
        return state * 175 * math.exp(-offer / 60)

    own = simulate(market(100), "pricing", demand_curve=scalar).trace
    built_in = simulate(market(100), "pricing", demand_curve="exponential").trace
    assert own["demand_mw"].equals(built_in["demand_mw"])
    assert own["offer_usd_per_mwh"].to_numpy() == pytest.approx(
        built_in.offer_usd_per_mwh, abs=1e-3
    )


def test_requests_are_binomial_and_follow_the_pacific_clock_across_its_change():
    trace = simulate(market(20_000), "pricing").trace
    mean = linear(trace["offer_usd_per_mwh"], states(trace), 0)
    scores = (trace["demand_mw"] - mean) / np.sqrt(mean * (1 - mean / 175))
    assert (scores.mean(), scores.std()) == pytest.approx((0, 1), abs=0.03)
    assert scores.abs().max() < 5


def test_profit_is_revenue_less_the_settled_cost():
    result = simulate(market(300), "pricing")
    revenue_usd = (result.trace["offer_usd_per_mwh"] * result.trace["demand_mw"]).sum() / 6
    assert result.summary["revenue_usd"] == pytest.approx(revenue_usd)
    assert result.summary["profit_usd"] == pytest.approx(
        revenue_usd - result.summary["settled_cost_usd"]
    )


def test_requests_are_refused_and_counted_when_the_queue_outweighs_the_highest_offer():
    result = simulate(frame([180] * 300), "pricing", v=5, offer_max=20, demand_curve="exponential")
    refused = result.trace["backlog_mwh"] * 6 > 5 * 20 + 1e-9
    assert 0 < result.summary["refused_slots"] == refused.sum() < 300
    assert (result.trace["accepting"] != refused).all()
    assert result.trace.loc[refused, "demand_mw"].sum() == 0


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        (lambda offer, state, spot: 176, "gives 176 MW"),
        (lambda offer, state, spot: 90 - offer, "gives -0.5 MW at an offer of 90.5"),
        (lambda offer, state, spot: math.nan, "gives nan MW"),
        (lambda offer: 1, "must take"),
        ("math:pi", "not a function"),
    ],
)
def test_an_impossible_curve_is_refused(curve, message):
    with pytest.raises(InputError, match=message):
        simulate(market(5), "pricing", demand_curve=curve)


def test_the_baselines_find_the_monopoly_price_when_wind_serves_everyone():
    window = read_window(frame([25] * 3000, supply=175))
    flat, markup = best_flat_offer(window, parameters()), best_markup(window, parameters())
    assert flat.offer_usd_per_mwh == pytest.approx(90, abs=2)
    assert markup.markup_usd_per_mwh == pytest.approx(65, abs=2)
    assert flat.profit_usd == pytest.approx(90 * 87.5 * (0.6 + 0.4 * 5 / 24) * 500, rel=0.01)


def test_the_baselines_meet_the_same_customers_under_an_own_curve():
    window = read_window(market(60))
    own = best_markup(window, parameters(demand_curve=logistic))
    assert dict(own) == pytest.approx(
        dict(best_markup(window, parameters(demand_curve="logistic")))
    )
