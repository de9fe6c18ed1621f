import numpy as np
import pandas as pd
import pytest
from hypothesis import given

from driftwind import InputError, simulate, sweep
from driftwind.slots.demand import uniform_demand_mw
from tests.support.slots_model import hostile_slots, market

SLOTS = market(900)


def assert_rows_equal_single_runs(table, slots, **settings):
    for row in table.drop(columns="seed").to_dict("records"):
        summary = simulate(
            slots, "lyapunov", v=row["v"], epsilon=row["epsilon"], **settings
        ).summary
        expected = pd.Series({key: summary[key] for key in row}, dtype=float)
        pd.testing.assert_series_equal(pd.Series(row, dtype=float), expected, rtol=1e-6, atol=1e-4)


@given(hostile_slots())
def test_each_row_equals_a_single_run(slots):
    assert_rows_equal_single_runs(sweep(slots, v=[0.5, 4, 100], epsilon=[0, 60]), slots)


@pytest.mark.parametrize("settings", [{}, {"lead_time_slots": 2}, {"battery_capacity_mwh": 40}])
def test_a_grid_of_several_batches_comes_in_order(settings):
    table = sweep(SLOTS, v=np.arange(1, 71), epsilon=["87.5", 10], **settings)
    assert table["v"].tolist() == np.repeat(np.arange(1, 71), 2).tolist()
    assert table["seed"].isna().all()
    assert_rows_equal_single_runs(table[::9], SLOTS, **settings)


def test_a_seed_replaces_the_demand():
    table = sweep(SLOTS, v=20, seeds=range(2))
    assert table["seed"].tolist() == [0, 1]
    demand_mw = uniform_demand_mw(pd.DatetimeIndex(SLOTS["slot_start_utc"]), 175, seed=1)
    assert_rows_equal_single_runs(table[1:], SLOTS.assign(demand_mw=demand_mw))


def test_without_v_each_epsilon_gets_the_v_of_the_deadline():
    assert sweep(SLOTS, epsilon=[87.5, 40], deadline_slots=72)["deadline_slots"].tolist() == [
        72,
        72,
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"v": []}, "lacks a value of v"),
        ({"v": [10, -1]}, "v = -1"),
        ({"epsilon": [500]}, "below epsilon"),
        ({"seeds": [0.5]}, "seed = 0.5"),
        ({"v": [10], "deadline_slots": 72}, "sets its own deadline"),
        ({"classes": [{"name": "a", "share": 1, "deadline_slots": 9}]}, "classes"),
    ],
)
def test_a_bad_grid_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        sweep(SLOTS, **arguments)


@pytest.mark.parametrize("v", [5, None])
def test_a_row_is_what_simulate_gives_whatever_its_neighbours(v):
    slots = market(900).assign(supply_mw=0.0).eval("demand_mw = demand_mw / 17.5")
    table = sweep(slots, v=v, epsilon=[5, 87.5], demand_max_mw=10)
    for row in table.itertuples():
        alone = simulate(slots, "lyapunov", v=v, epsilon=row.epsilon, demand_max_mw=10).figures
        assert row.settled_cost_usd == pytest.approx(alone.settled_cost_usd, rel=1e-12)
        assert (row.v, row.deadline_slots) == (alone.v, alone.deadline_slots)
