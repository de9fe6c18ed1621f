"""What a night says of its own day, of the next, of its best policy and of what to charge."""

import numpy as np
import pandas as pd
import pytest

from driftwind import simulate
from driftwind.scenario.slots_context import NextDay, SlotsContext
from driftwind.simulation.night import run_night
from driftwind.simulation.queue.resampling import saving
from tests.support.slots_model import frame, market, parameters, request_parameters, with_forecasts

# A week of Central time, then the 25 hours of 3 November 2019, with two hours that pay to buy.
WEEK, ZONE, SETTINGS = 7 * 144, "America/Chicago", {"deadline_slots": 72}
ALL = with_forecasts(market(WEEK + 150)).assign(
    slot_start_utc=pd.date_range("2019-10-27T05:00Z", periods=WEEK + 150, freq="10min")
)
ALL.loc[WEEK + 36 : WEEK + 47, "day_ahead_usd_per_mwh"] = -200
ALL.loc[WEEK + 144 :, "day_ahead_usd_per_mwh"] = np.nan
SLOTS = SlotsContext(timezone=ZONE, next_day=NextDay.of(ALL[WEEK:])).attached_to(ALL[:WEEK])


def night(slots=SLOTS, **settings):
    return run_night(slots, parameters(None, ZONE, **settings), supply_max_mw=90, own_demand=True)


@pytest.fixture(scope="module")
def figures():
    return night(**SETTINGS).figures


def test_the_own_day_is_the_last_on_the_markets_clock(figures):
    result, day = simulate(SLOTS, "planner", **SETTINGS), figures.own_day
    assert result.summary.items() <= figures.policies["planner"].model_dump().items()
    assert (day.start_utc, day.slots) == (pd.Timestamp("2019-11-02", tz=ZONE), 144)
    last, ours = result.trace[-144:], day.policies["planner"]
    assert ours.cost_usd == pytest.approx(last["purchase_mw"] @ last["price_usd_per_mwh"] / 6)
    assert ours.final_backlog_mwh == pytest.approx(
        ours.first_backlog_mwh + ours.demand_mwh - ours.purchased_mwh - ours.wind_used_mwh
    )
    run = result.figures
    assert run.final_backlog_usd == pytest.approx(run.settled_cost_usd - run.cost_usd)


def test_the_plan_covers_the_next_day_and_buys_where_it_is_cheap(figures):
    plan = pd.DataFrame(hour.model_dump() for hour in figures.plan)
    assert list(plan["hour_start_utc"]) == list(ALL["slot_start_utc"][WEEK::6])
    expected = ALL["day_ahead_usd_per_mwh"][WEEK::6].to_numpy()
    assert plan["day_ahead_usd_per_mwh"].to_numpy() == pytest.approx(expected, nan_ok=True)
    assert plan["expected_purchase_mwh"].idxmax() in (6, 7)
    assert plan["expected_backlog_mwh"][7] < plan["expected_backlog_mwh"][5] / 2
    assert plan["buy_below_usd_per_mwh"][5] < 0 < plan["buy_below_usd_per_mwh"].max() < 100


def test_the_best_policy_is_also_run_with_less_to_go_on(figures):
    best, policies = figures.best, figures.policies
    assert best.policy == "planner"
    late = simulate(SLOTS, "planner", price_delay_slots=1, **SETTINGS)
    blind = simulate(SLOTS.iloc[:, :4], "planner", **SETTINGS)
    assert best.with_late_price.cost_usd == late.figures.cost_usd != policies["planner"].cost_usd
    assert best.without_forecasts.cost_usd == blind.figures.cost_usd != policies["planner"].cost_usd
    costs = {name: run.settled_cost_usd_per_mwh for name, run in policies.items()}
    assert best.saving.usd_per_mwh == pytest.approx(costs["immediate"] - costs["planner"])
    assert best.lead.usd_per_mwh == pytest.approx(costs[best.runner_up] - costs["planner"])
    assert (best.weeks, best.saving.low) == (1, None)


def test_what_does_not_apply_is_none():
    own_curve = {"demand_curve": lambda offer, state, spot: 175 * np.exp(-offer / 60) * state}
    assert len(night(SLOTS[-150:], price_delay_slots=1).figures.plan) == 25
    found = night(market(20), price_delay_slots=2, **own_curve).figures
    assert found.plan == ()
    assert found.best.with_late_price is found.best.without_forecasts is None
    assert "pricing_optimum" not in found.policies
    assert found.policies["planned_pricing"].profit_captured is None
    assert found.offers.sellers["flat"].lost_by_offers_usd is None
    offers = [row.mean_offer_usd_per_mwh for row in found.offers.sensitivity]
    assert offers == sorted(offers, reverse=True)


def test_an_interval_holds_the_true_saving_and_shows_when_there_is_none():
    def interval(seed, dip):
        """Waiting one more slot saves `dip` on average, and in each week a random part more."""
        weekly = (dip + np.random.default_rng(seed).normal(0, 4, 6)).repeat(WEEK)
        second = np.arange(6 * WEEK) % 2
        slots = frame(50 - weekly * (1 - second), demand=100 * (1 - second))
        waits, at_once = (simulate(slots, "deadline", deadline_slots=d) for d in (2, 1))
        found = saving(waits, at_once, seed=0)
        assert found == saving(waits, at_once, seed=0)
        return found.low, found.high

    low, high = np.transpose([interval(seed, dip=0) for seed in range(30)])
    assert ((low < 0) & (high > 0)).sum() >= 25
    assert 4 < np.mean(high - low) < 9
    assert interval(0, dip=20)[0] > 10


def test_each_sellers_losses_lead_up_to_the_optimum(figures):
    sellers, most_usd = figures.offers.sellers, figures.policies["pricing_optimum"].profit_usd
    assert list(sellers) == ["pricing", "planned_pricing", "pricing_optimum", "flat"]
    assert sellers["pricing_optimum"].lost_by_buying_usd == pytest.approx(0, abs=1e-6)
    trace = simulate(SLOTS, "pricing", **SETTINGS).trace
    with_foresight = simulate(SLOTS.assign(demand_mw=trace["demand_mw"]), "optimum", **SETTINGS)
    best_usd = figures.policies["pricing"].revenue_usd - with_foresight.figures.settled_cost_usd
    papers = sellers["pricing"]
    assert papers.lost_by_offers_usd == pytest.approx(most_usd - best_usd)
    assert papers.lost_by_buying_usd == pytest.approx(best_usd - papers.profit_usd)
    assert papers.profit_captured == figures.policies["pricing"].profit_captured
    assert papers.profit_captured == papers.profit_usd / most_usd
    hours = trace["slot_start_utc"].dt.tz_convert(ZONE).dt.hour
    assert papers.hourly_offer_usd_per_mwh == pytest.approx(
        tuple(trace["offer_usd_per_mwh"].groupby(hours).mean())
    )


def test_beside_a_log_pricing_is_the_same_and_needs_no_demand(figures):
    sizes = parameters(None, ZONE, **SETTINGS)
    cars = pd.DataFrame({"arrival_utc": SLOTS["slot_start_utc"][:9], "energy_kwh": 1.0})
    log = cars.assign(departure_utc=cars["arrival_utc"]), request_parameters(ZONE)
    beside = run_night(SLOTS.drop(columns="demand_mw"), sizes, requests=log)
    assert beside.figures.offers == figures.offers


def test_the_answer_is_also_given_for_customers_half_and_twice_as_sensitive(figures):
    half, assumed, twice = figures.offers.sensitivity
    assert (half.factor, assumed.factor, twice.factor) == (0.5, 1, 2)
    assert assumed.profit_usd == figures.policies["planned_pricing"].profit_usd
    assert (
        twice.profit_usd
        == simulate(SLOTS, "planned_pricing", offer_max=90, **SETTINGS).figures.profit_usd
    )
    assert half.profit_usd > assumed.profit_usd > twice.profit_usd
