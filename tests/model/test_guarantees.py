import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from driftwind import simulate
from driftwind.model.bounds import drift_constant
from driftwind.model.guarantees import frame_optima, lookahead_guarantees
from driftwind.simulation.frames import read_window
from tests.support.slots_model import frame, hostile_slots, market, parameters

RULES = st.fixed_dictionaries(
    {
        "v": st.floats(0.01, 8),
        "epsilon": st.sampled_from([0, 175]) | st.floats(5, 175),
        "purchase_max_mw": st.sampled_from([175, 400]),
    }
)
B = drift_constant(90, 400, 175, 50)


@pytest.mark.parametrize("policy", ["lyapunov", "pricing"])
@given(slots=hostile_slots(), rule=RULES)
def test_queues_and_delay_stay_within_theorems_1_and_2(policy, slots, rule):
    summary, v, epsilon = simulate(slots, policy, **rule).summary, rule["v"], rule["epsilon"]
    assert summary["max_backlog_mwh"] * 6 <= v * 180 + 175 + 1e-9
    assert summary["max_virtual_queue_mwh"] * 6 <= v * 180 + epsilon + 1e-9
    if epsilon:
        assert summary["max_delay_slots"] <= math.ceil((360 * v + 175 + epsilon) / epsilon)
        assert summary["deadline_kept"]
    else:
        assert summary["deadline_slots"] is summary["deadline_kept"] is None


def test_the_backlog_bound_is_reached():
    summary = simulate(frame([180] * 30, demand=175), "lyapunov", v=8.75, epsilon=0).summary
    assert summary["max_backlog_mwh"] * 6 == pytest.approx(8.75 * 180 + 175)


@given(hostile_slots(), RULES, st.sampled_from([1, 1e3, 1e5]))
def test_cost_stays_within_theorem_3(slots, rule, times):
    settings = parameters(**rule | {"v": rule["v"] * times})
    rows = list(lookahead_guarantees(read_window(slots), settings, supply_max_mw=90))
    assert rows
    assert all(row.observed <= row.bound for row in rows)


def test_theorem_3_speaks_of_the_order_and_the_clipped_price():
    # Slot 1 orders 400 MW at a clipped 180 $/MWh, though it buys only 175 MW, at 999.
    window = read_window(frame([999, 999], demand=175))
    (row,) = lookahead_guarantees(window, parameters(v=0.5), supply_max_mw=90)
    assert row.observed == 400 * 180 / 2
    assert row.bound == 175 * 180 + (490**2 + 175**2 + 490**2) / 2 / 0.5
    assert row.too_loose


@pytest.mark.parametrize("frame_slots", [1, 6, 36])
def test_each_frames_optimum_equals_a_linear_program(frame_slots):
    slots = market(80)
    optima = frame_optima(read_window(slots), parameters(), frame_slots)
    assert len(optima) == 80 // frame_slots
    for index, optimum in enumerate(optima):
        part = slots.iloc[index * frame_slots : (index + 1) * frame_slots]
        needs = np.array([part["demand_mw"].sum(), 87.5 * frame_slots]) - part["supply_mw"].sum()
        cost = part["price_usd_per_mwh"].clip(0, 180) / frame_slots
        best = linprog(cost, -np.ones((2, frame_slots)), -needs, bounds=(0, 400)).fun
        assert optimum == pytest.approx(best, abs=1e-6)


def independent_slots(count=400_000):
    """Prices uniform on 0 to 180, wind of mean 45 and demand of mean 87.5."""
    rng = np.random.default_rng(7)
    return frame(rng.uniform(0, 180, count), rng.uniform(0, 90, count), rng.integers(0, 176, count))


def least_cost_per_hour(shortfall_mw):
    """c*: order 400 MW in just that share of the slots, the cheapest, that covers the shortfall."""
    return 400 * 90 * (np.maximum(shortfall_mw, 0) / 400) ** 2


def test_cost_nears_the_optimum_as_v_grows():
    """Theorem 1c."""
    slots, best = independent_slots(), least_cost_per_hour(87.5 - 45)
    gaps = []
    for v in 2, 20, 200, 2000:
        summary = simulate(slots, "lyapunov", v=v, epsilon=50).summary
        gaps.append(summary["ordered_cost_usd"] * 6 / len(slots) - best)
        assert gaps[-1] <= B / v
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[0] > best
    assert abs(gaps[-1]) < 0.03 * best


def test_profit_nears_the_optimum_as_v_grows():
    """Theorem 2b. Revenue is concave in demand, so one offer is best for every slot."""
    slots, offers = independent_slots(), np.linspace(0, 180, 18_001)
    demand_mw = 175 * (1 - offers / 180)
    best = (offers * demand_mw - least_cost_per_hour(demand_mw - 45)).max()
    gaps = []
    for v in 2, 20, 200, 2000:
        summary = simulate(slots, "pricing", v=v, epsilon=50, off_peak_demand=1).summary
        gaps.append(best - (summary["revenue_usd"] - summary["ordered_cost_usd"]) * 6 / len(slots))
        assert gaps[-1] <= B / v
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[0] > 0.1 * best
    assert abs(gaps[-1]) < 0.005 * best
