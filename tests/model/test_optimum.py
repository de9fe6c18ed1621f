import pytest
from hypothesis import given
from hypothesis import strategies as st

from driftwind import simulate
from tests.support.reference_model import highs_settled_cost_usd
from tests.support.slots_model import frame, hostile_slots, market


@given(
    hostile_slots(longest_spell=6) | st.builds(market, st.integers(1, 300), st.integers(0, 999)),
    st.sampled_from([1, 2, 5, 30, 1000]),
    st.sampled_from([175, 400]),
)
def test_the_optimum_equals_a_linear_program(slots, deadline_slots, purchase_max):
    result = simulate(slots, "optimum", deadline_slots=deadline_slots, purchase_max_mw=purchase_max)
    best_usd = highs_settled_cost_usd(
        slots, deadline_slots=deadline_slots, purchase_max=purchase_max
    )
    assert result.summary["settled_cost_usd"] == pytest.approx(best_usd, rel=1e-7, abs=1e-2)
    assert result.summary["deadline_kept"]


def test_the_optimum_waits_for_a_negative_price_and_curtails_the_wind():
    slots = frame([50, 50, -20, 50], supply=90, demand=[60, 0, 0, 0])
    trace = simulate(slots, "optimum").trace
    assert trace["purchase_mw"].tolist() == [0, 0, 60, 0]
    assert trace["wind_used_mw"].sum() == 0


def test_at_equal_cost_the_optimum_serves_early():
    slots = frame([50] * 9, supply=90, demand=[60] + [0] * 8)
    assert simulate(slots, "optimum").summary["max_delay_slots"] == 1
