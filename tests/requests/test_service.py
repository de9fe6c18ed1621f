import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from driftwind import simulate
from tests.support.requests_model import SLOT, START, highs_optimum, hostile_site, log, site, stays
from tests.support.slots_model import frame

POLICIES = ("immediate", "deadline", "lyapunov", "planner", "optimum")


def served_kw(result):
    """A row for each request that was served, and a column for each slot."""
    schedule = result.schedule
    table = np.zeros((schedule["request"].max() + 1 if len(schedule) else 0, len(result.trace)))
    table[schedule["request"], (schedule["slot_start_utc"] - START) // SLOT] = schedule["power_kw"]
    return table


@given(hostile_site(), st.sampled_from([0, 0, 2]))
def test_every_request_is_served_in_full_inside_its_stay_and_under_its_limit(case, delay_slots):
    slots, requests = case
    first, last, limit_kw = stays(slots, requests)
    t = np.arange(len(slots))
    allowed_kw = limit_kw[:, None] * ((t >= first[:, None]) & (t <= last[:, None]))
    for policy in POLICIES:
        result = simulate(slots, policy, requests=requests, price_delay_slots=delay_slots)
        power_kw, trace = served_kw(result), result.trace
        np.testing.assert_allclose(power_kw.sum(axis=1) / 6, requests["energy_kwh"], rtol=1e-8)
        assert (power_kw <= allowed_kw * (1 + 1e-9)).all()
        load_kw = (trace["wind_used_mw"] + trace["purchase_mw"]) * 1000
        np.testing.assert_allclose(power_kw.sum(axis=0), load_kw, atol=1e-7)
        assert (trace["wind_used_mw"] <= slots["supply_mw"]).all()
        bill_usd = trace["purchase_mw"] @ slots["price_usd_per_mwh"] / 6
        assert result.summary["settled_cost_usd"] == pytest.approx(bill_usd)
        assert result.summary["deadline_kept"]


@given(hostile_site(), st.sampled_from([None, None, 0.001, 0.008]))
def test_the_optimum_misses_the_least_and_then_costs_the_least(case, limit_mw):
    slots, requests = case
    summary = simulate(slots, "optimum", requests=requests, purchase_max_mw=limit_mw).summary
    expected = highs_optimum(slots, requests, limit_mw)
    assert (summary["cost_usd"], summary["missed_mwh"]) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("limit_mw", [None, 0.004])
def test_the_optimum_is_exact_where_stays_chain_across_days(limit_mw):
    slots, requests = site(4)
    requests["departure_utc"] += 70 * SLOT
    requests = requests[requests["departure_utc"] < slots["slot_start_utc"].iloc[-1]]
    summary = simulate(slots, "optimum", requests=requests, purchase_max_mw=limit_mw).summary
    expected = highs_optimum(slots, requests, limit_mw)
    assert (summary["cost_usd"], summary["missed_mwh"]) == pytest.approx(expected, abs=1e-8)


def test_immediate_serves_at_full_power_from_the_first_whole_slot_and_wind_first():
    result = simulate(frame([-30] * 5, 0.002), "immediate", requests=log((0.5, 5, 2.5, 6)))
    np.testing.assert_allclose(served_kw(result), [[0, 6, 6, 3, 0]])
    np.testing.assert_allclose(result.trace["purchase_mw"], [0, 0.004, 0.004, 0.001, 0])
    np.testing.assert_allclose(result.trace["backlog_mwh"] * 1000, [0, 2.5, 1.5, 0.5, 0], atol=1e-9)
    np.testing.assert_allclose(result.delay_mwh * 1000, [1, 1, 0.5])
    assert result.summary["peak_load_kw"] == pytest.approx(6)
    assert result.summary["cost_usd_per_request"] == pytest.approx(-30 * 0.009 / 6)


def test_deadline_gives_wind_to_the_most_urgent_and_buys_only_what_can_wait_no_longer():
    slots = frame([30] * 7, [0.003, 0, 0, 0, 0, 0, 0])
    result = simulate(slots, "deadline", requests=log((0, 7, 1, 6), (0, 4.9, 2, 6)))
    expected_kw = [[0, 0, 0, 0, 0, 0, 6], [3, 0, 3, 6, 0, 0, 0]]
    np.testing.assert_allclose(served_kw(result), expected_kw)


def test_lyapunov_orders_when_both_queues_pass_the_threshold():
    # Q is 0.012 and Z grows by 0.001 a slot. V·γ is 0.0145, but 0.0116 in the dip.
    settings = {"requests": log((0, 9, 2, 12)), "v": 0.00029, "epsilon": 0.001}
    for price, slot in ([50] * 9, 3), ([50, 40] + [50] * 7, 1), ([180] * 9, 8):
        assert served_kw(simulate(frame(price), "lyapunov", **settings))[0, slot] == pytest.approx(
            12
        )


@pytest.mark.parametrize("policy", POLICIES)
def test_a_purchase_limit_holds_and_what_it_misses_is_reported(policy):
    requests = log((0, 3, 3, 6), (4, 5, 0.5, 6))
    result = simulate(frame([30] * 5, 0.001), policy, requests=requests, purchase_max_mw=0.003)
    assert result.trace["purchase_mw"].max() <= 0.003
    np.testing.assert_allclose(result.trace["missed_mw"], [0, 0, 0.006, 0, 0])
    assert result.summary["missed_mwh"] == pytest.approx(0.001)
    assert (result.summary["requests_missed"], result.summary["deadline_kept"]) == (1, False)


def test_without_a_purchase_limit_there_is_none():
    result = simulate(frame([30]), "immediate", requests=log((0, 1, 1e6, 1e7)))
    assert result.trace["purchase_mw"][0] == pytest.approx(6000)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_plant_of_another_size_does_the_same(policy):
    slots, requests = site(4)
    small = simulate(slots, policy, requests=requests)
    slots[["supply_mw", "supply_forecast_mw"]] *= 4096
    requests[["energy_kwh", "max_power_kw"]] *= 4096
    large = simulate(slots, policy, requests=requests)
    np.testing.assert_allclose(served_kw(large) / 4096, served_kw(small), atol=1e-6)
