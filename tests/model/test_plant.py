import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from driftwind import simulate
from driftwind.domain.policies import POLICIES
from driftwind.slots.demand import uniform_demand_mw
from tests.support.reference_model import plain_lyapunov
from tests.support.slots_model import frame, hostile_slots, market


def test_demand_is_served_from_the_next_slot_and_the_rest_is_settled_at_the_mean_price():
    result = simulate(frame([10, 20, 60], supply=[50, 20, 0], demand=[60, 30, 12]), "immediate")
    assert result.trace["wind_used_mw"].tolist() == [0, 20, 0]
    assert result.trace["purchase_mw"].tolist() == [0, 40, 30]
    assert result.trace["backlog_mwh"].tolist() == [0, 10, 5]
    assert result.summary["cost_usd"] == pytest.approx((40 * 20 + 30 * 60) / 6)
    assert result.summary["settled_cost_usd"] == pytest.approx(2600 / 6 + 2 * 30)
    assert result.summary["max_delay_slots"] == result.summary["mean_delay_slots"] == 1


def test_deadline_buys_only_what_wind_left_and_only_when_it_falls_due():
    slots = frame([5] * 5, supply=[0, 12, 0, 0, 0], demand=[60, 0, 0, 0, 0])
    result = simulate(slots, "deadline", deadline_slots=3)
    assert result.trace["purchase_mw"].tolist() == [0, 0, 0, 48, 0]
    assert result.delay_mwh.tolist() == [0, 2, 0, 8]
    assert result.summary["mean_delay_slots"] == pytest.approx(2.6)


def test_slots_without_demand_have_no_delay():
    summary = simulate(frame([30] * 50, supply=5), "deadline", deadline_slots=9).summary
    assert summary["max_delay_slots"] == summary["cost_usd"] == 0
    assert summary["settled_cost_usd_per_mwh"] is None


@given(st.integers(0, 10**6), st.sampled_from([1, 7, 100]), st.sampled_from([0, 20, 87.5]))
def test_lyapunov_equals_a_plain_loop(seed, v, epsilon):
    slots = market(300, seed)
    expected = plain_lyapunov(*(slots[name].tolist() for name in slots.columns[1:]), v, epsilon)
    result = simulate(slots, "lyapunov", v=v, epsilon=epsilon)
    assert result.trace["purchase_mw"].tolist() == expected["purchase_mw"]
    assert result.summary["max_delay_slots"] == expected["max_delay_slots"]
    served = np.trim_zeros(result.delay_mwh * 6, "b")
    assert served == pytest.approx(np.trim_zeros(expected["served_at_delay"], "b"), abs=1e-6)


@pytest.mark.parametrize("scale", [1e-4, 1, 1e4])
@pytest.mark.parametrize(("policy", "delay"), [("immediate", 1), ("deadline", 50), ("optimum", 50)])
def test_rounding_makes_no_false_delay_with_no_purchase_to_spare(scale, policy, delay):
    peak_mw, count = 0.7 * scale, 100_000
    demand = np.random.default_rng(1).choice([0, 0.1 * scale, peak_mw, peak_mw], count)
    slots = frame(np.linspace(90, 10, count), demand=demand)
    limits = {"demand_max_mw": peak_mw, "purchase_max_mw": peak_mw}
    summary = simulate(slots, policy, deadline_slots=50, **limits).summary
    assert summary["max_delay_slots"] == delay
    assert summary["deadline_kept"]


def test_rounding_does_not_build_up_while_the_purchase_limit_binds():
    slots = frame([30] * 260_000, demand=0.7)
    limits = {"demand_max_mw": 0.7, "purchase_max_mw": 0.7}
    assert simulate(slots, "deadline", deadline_slots=1008, **limits).summary["deadline_kept"]


@pytest.mark.parametrize("policy", ["deadline", "optimum"])
def test_limits_far_above_the_demand_cost_no_precision(policy):
    loose, huge = (
        simulate(market(500), policy, deadline_slots=9, demand_max_mw=mw, purchase_max_mw=mw)
        for mw in (1e4, 1e9)
    )
    assert huge.summary == loose.summary


@pytest.mark.parametrize("policy", POLICIES)
@given(slots=hostile_slots())
def test_every_policy_keeps_its_deadline_and_its_books(policy, slots):
    result = simulate(slots, policy, deadline_slots=12, purchase_max_mw=175)
    trace, summary = result.trace, result.summary
    assert summary["deadline_kept"]
    assert summary["max_delay_slots"] <= 12
    assert trace["purchase_mw"].between(0, 175).all()
    assert trace["wind_used_mw"].between(0, trace["supply_mw"]).all()
    served_mwh = summary["demand_mwh"] - summary["final_backlog_mwh"]
    assert summary["purchased_mwh"] + summary["wind_used_mwh"] == pytest.approx(
        served_mwh, abs=1e-6
    )
    assert result.delay_mwh.sum() == pytest.approx(served_mwh, abs=1e-5)
    json.dumps(summary, allow_nan=False)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_result_and_its_input_share_nothing(policy):
    slots = market(200)
    result = simulate(slots, policy)
    pd.testing.assert_frame_equal(slots, market(200))
    slots.loc[:, "price_usd_per_mwh"] = 0.0
    pd.testing.assert_frame_equal(result.trace.iloc[:, :3], market(200).iloc[:, :3])


def test_uniform_demand_depends_only_on_the_seed_and_the_slot():
    times = pd.date_range("2019-01-01", periods=30_000, freq="10min", tz="UTC")
    demand = uniform_demand_mw(times, 175, seed=0)
    assert set(demand) == set(range(176))
    assert demand.mean() == pytest.approx(87.5, abs=1)
    assert abs(np.corrcoef(demand[1:], demand[:-1])[0, 1]) < 0.02
    assert abs(np.corrcoef(demand, uniform_demand_mw(times, 175, seed=1))[0, 1]) < 0.02
    later = times[144:].tz_convert("America/Los_Angeles").as_unit("s")
    assert (uniform_demand_mw(later, 175, seed=0) == demand[144:]).all()


def test_importing_is_light_and_simulating_loads_no_framework():
    script = """
import sys, driftwind, driftwind.scenario.model_table
assert not {"pandas", "numba"} & set(sys.modules)
import driftwind.scenario.slots_context, driftwind.records.figures
assert not {"pandas", "numba"} & set(sys.modules)
from tests.support.slots_model import market
driftwind.simulate(market(9), "optimum")
assert not {"prefect", "great_expectations", "scipy.optimize"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
