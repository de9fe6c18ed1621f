import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from driftwind import simulate
from driftwind.domain.policies import POLICIES
from tests.support.slots_model import ALLOCATION_POLICIES, market

COUNT = 1500
CLASSES = [{"name": name, "share": 0.5, "deadline_slots": d} for name, d in [("a", 9), ("b", 99)]]


def sees_ahead(policy, seed, kept, **model):
    slots = market(COUNT, seed)
    other_future = market(COUNT, seed + 1).assign(price_usd_per_mwh=lambda f: 50 - f.iloc[:, 1])
    past = simulate(slots, policy, **model).trace[:kept]
    return not all(
        simulate(changed, policy, **model).trace[:kept].equals(past)
        for changed in (slots[:kept], pd.concat([slots[:kept], other_future[kept:]]))
    )


@pytest.mark.parametrize("policy", [name for name in POLICIES if "optimum" not in name])
@settings(max_examples=6)
@given(
    seed=st.integers(0, 999),
    kept=st.integers(1, COUNT - 1),
    model=st.sampled_from([{}, {"deadline_slots": 24}, {"battery_capacity_mwh": 80}]),
)
def test_changing_or_cutting_the_future_changes_no_decision(policy, seed, kept, model):
    assert not sees_ahead(policy, seed, kept, **model)


@pytest.mark.parametrize("policy", ALLOCATION_POLICIES)
def test_classes_see_no_future_either(policy):
    assert not sees_ahead(policy, seed=3, kept=700, classes=CLASSES)


@pytest.mark.parametrize("policy", ["optimum", "pricing_optimum"])
def test_the_same_test_catches_the_optima(policy):
    assert sees_ahead(policy, seed=3, kept=700)
