import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from driftwind import InputError, simulate
from driftwind.domain.policies import POLICIES
from driftwind.simulation.queue.checks import plant_checks
from tests.support.slots_model import ALLOCATION_POLICIES, frame, hostile_slots, market, parameters

SLOTS = market(600)
BATTERY = {"battery_capacity_mwh": 50, "battery_power_mw": 60, "battery_efficiency": 0.8}
TWO_CLASSES = [
    {"name": "pumps", "share": 0.7, "deadline_slots": 144},
    {"name": "cars", "share": 0.3, "deadline_slots": 12},
]


@pytest.mark.parametrize("policy", ALLOCATION_POLICIES)
def test_one_class_is_the_single_queue(policy):
    one = simulate(SLOTS, policy, classes=[{"name": "all", "share": 1, "deadline_slots": 72}])
    pd.testing.assert_frame_equal(one.trace, simulate(SLOTS, policy, deadline_slots=72).trace)


@pytest.mark.parametrize("policy", ["lyapunov", "deadline"])
@given(
    slots=hostile_slots(),
    groups=st.lists(st.tuples(st.floats(0.1, 300), st.integers(4, 40)), min_size=1, max_size=5),
)
def test_every_class_keeps_its_deadline_at_the_least_purchase_limit(policy, slots, groups):
    classes, demands = [], {}
    for index, (peak_mw, deadline) in enumerate(groups):
        classes.append({"name": f"c{index}", "demand_max_mw": peak_mw, "deadline_slots": deadline})
        demands[f"demand_c{index}_mw"] = np.roll(slots["demand_mw"] / 175, index) * peak_mw
    limit_mw = sum(peak_mw for peak_mw, _ in groups)
    limits = {"purchase_max_mw": limit_mw, "demand_max_mw": limit_mw}
    result = simulate(slots.assign(**demands), policy, classes=classes, **limits)
    for (_, deadline), summary in zip(groups, result.summary["classes"], strict=True):
        assert summary["max_delay_slots"] <= deadline == summary["deadline_slots"]
        assert (summary["deadline_kept"], summary["demand_source"]) == (True, "column")
    assert min(check.slack for check in plant_checks("", result, parameters(**limits))) >= 0


def test_the_urgent_class_gets_the_wind_and_the_classes_add_up():
    summary = simulate(frame([40] * 400, 30, 100), "deadline", classes=TWO_CLASSES).summary
    pumps, cars = summary["classes"]
    assert (cars["cost_usd"], cars["max_delay_slots"], pumps["max_delay_slots"]) == (0, 1, 144)
    assert summary["settled_cost_usd"] == pytest.approx(
        pumps["settled_cost_usd"] + cars["settled_cost_usd"]
    )


def test_a_hundred_classes_each_draw_their_own_demand():
    classes = [
        {"name": f"c{n}", "demand_max_mw": 1.75, "deadline_slots": 9 + n} for n in range(100)
    ]
    summaries = simulate(SLOTS, "lyapunov", classes=classes).summary["classes"]
    assert len({summary["demand_mwh"] for summary in summaries}) > 90
    assert np.mean([summary["demand_mwh"] for summary in summaries]) == pytest.approx(87.5, abs=1)
    assert all(summary["deadline_kept"] for summary in summaries)


@pytest.mark.parametrize(
    ("policy", "settings", "message"),
    [
        ("optimum", {"classes": TWO_CLASSES}, "cannot run with classes"),
        ("pricing", {"classes": TWO_CLASSES}, "cannot run with classes"),
        ("lyapunov", {"classes": TWO_CLASSES[:1]}, "add up to 0.7"),
        ("lyapunov", {"classes": TWO_CLASSES[:1] * 2}, "same name"),
        ("lyapunov", {"classes": [{"name": "a", "deadline_slots": 9}]}, "share or demand_max_mw"),
        ("lyapunov", {"classes": [{"name": "a", "deadline_slots": 2, "share": 1}]}, "Class 'a'"),
        (
            "lyapunov",
            {"classes": [*TWO_CLASSES, {"name": "a", "deadline_slots": 9, "demand_max_mw": 226}]},
            "at least 401",
        ),
        ("lyapunov", BATTERY | {"lead_time_slots": 1}, "cannot run with a lead time"),
    ],
)
def test_what_cannot_work_is_refused(policy, settings, message):
    with pytest.raises(InputError, match=message):
        simulate(SLOTS, policy, **settings)


def test_a_lead_time_delays_what_is_bought_but_not_the_wind():
    slots = frame([30] * 3, supply=12, demand=[60, 0, 0])
    result = simulate(slots, "immediate", lead_time_slots=3)
    assert result.delay_mwh.tolist() == [0, 2, 0, 0, 8]
    assert (result.summary["max_delay_slots"], result.summary["deadline_slots"]) == (4, 418)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_lead_time_adds_at_most_itself_to_the_wait_and_nothing_to_the_cost(policy):
    at_once = simulate(SLOTS, policy, deadline_slots=20).summary
    late = simulate(SLOTS, policy, deadline_slots=20, lead_time_slots=5).summary
    assert late["cost_usd"] == at_once["cost_usd"]
    assert at_once["mean_delay_slots"] < late["mean_delay_slots"]
    assert late["max_delay_slots"] <= at_once["max_delay_slots"] + 5 <= late["deadline_slots"] == 25


@pytest.mark.parametrize("policy", [name for name in POLICIES if name != "pricing_optimum"])
def test_a_battery_saves_money_within_its_ratings(policy):
    settings = BATTERY | {"deadline_slots": 12}
    result, without = (
        simulate(SLOTS, policy, **settings),
        simulate(SLOTS, policy, deadline_slots=12),
    )
    assert result.summary["settled_cost_usd"] < without.summary["settled_cost_usd"]
    assert result.summary["max_delay_slots"] <= 12
    assert min(check.slack for check in plant_checks("", result, parameters(**settings))) >= 0


@given(hostile_slots(longest_spell=8))
def test_nothing_beats_the_optimum_with_a_battery(slots):
    settings = BATTERY | {"deadline_slots": 6}
    best = simulate(slots, "optimum", **settings)
    assert best.summary["deadline_kept"]
    for rival in (
        simulate(slots, "optimum", deadline_slots=6),
        simulate(slots, "lyapunov", **settings),
        simulate(slots, "immediate", **settings),
    ):
        assert best.summary["settled_cost_usd"] <= rival.summary["settled_cost_usd"] + 0.01
        for result in best, rival:
            checks = plant_checks("", result, parameters(**settings))
            assert min(check.slack for check in checks) >= 0


def test_the_optimum_stores_cheap_energy_for_demand_still_to_come():
    slots = frame([10, 100, 100], demand=[0, 60, 0])
    result = simulate(slots, "optimum", deadline_slots=1, **BATTERY)
    assert result.trace["purchase_mw"].tolist() == pytest.approx([60, 0, 12])
    assert result.trace["battery_mwh"].tolist() == pytest.approx([0, 8, 8])
