"""Plants of other sizes, on other clocks, and with a demand of their own."""

import json
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from driftwind import Controller, InputError, simulate, sweep
from driftwind.scenario.sizing import fit_demand
from driftwind.scenario.slots_context import SlotsContext
from tests.support.slots_model import frame, market, parameters

SLOTS = market(600)
EARLIER_MW = np.tile([1.0, 3.0], 100)
SMALL = SLOTS.assign(supply_mw=SLOTS["supply_mw"] / 70, demand_mw=SLOTS["demand_mw"] / 70)


def as_in_a_report(slots, earlier_mw=EARLIER_MW, timezone="America/Chicago"):
    fit = fit_demand(earlier_mw, slots["demand_mw"])
    return SlotsContext(timezone=timezone, demand_fit=fit).attached_to(slots)


@pytest.mark.parametrize(
    ("settings", "v", "deadline_slots", "epsilon", "purchase_max_mw"),
    [
        ({}, 100, 415, 87.5, 400),
        ({"demand_max_mw": 175}, 100, 415, 87.5, 400),
        ({"v": "20"}, 20, 86, 87.5, 400),
        ({"deadline_slots": np.int64(72)}, 6037.5 / 360, 72, 87.5, 400),
        ({"v": 100, "deadline_slots": 500}, 100, 500, 87.5, 400),
        ({"epsilon": 0}, 100, 415, 0, 400),
        ({"epsilon": 0, "v": 800, "deadline_slots": 415}, 800, 415, 0, 400),
        ({"deadline_slots": 2}, None, 2, 87.5, 400),
        ({"demand_max_mw": 2}, 412 / 360, 415, 1, 800 / 175),
        ({"demand_max_mw": 2, "epsilon": 9}, (414 * 9 - 2) / 360, 415, 9, 9),
        ({"demand_max_mw": 700, "v": 100}, 100, 106, 350, 1600),
    ],
)
def test_unset_values_follow_from_the_others(settings, v, deadline_slots, epsilon, purchase_max_mw):
    found = parameters(**settings)
    assert (found.v, found.deadline_slots, found.epsilon) == (v, deadline_slots, epsilon)
    assert found.purchase_max_mw == pytest.approx(purchase_max_mw)
    again = parameters(**json.loads(json.dumps(found.as_settings())))
    assert again == found


@given(st.integers(200, 10**6), st.floats(1, 175), st.floats(1, 999))
def test_the_v_of_a_deadline_promises_that_deadline(deadline_slots, epsilon, price_cap):
    v = parameters(deadline_slots=deadline_slots, epsilon=epsilon, price_cap=price_cap).v
    assert parameters(v=v, epsilon=epsilon, price_cap=price_cap).deadline_slots == deadline_slots


@pytest.mark.parametrize("peak_mw", [0.05, 2])
def test_a_small_plant_earns_and_pays_as_the_papers_does(peak_mw):
    scale = peak_mw / 175
    small = SLOTS.assign(supply_mw=SLOTS["supply_mw"] * scale, demand_mw=SLOTS["demand_mw"] * scale)
    for policy, figure in ("planner", "settled_cost_usd"), ("pricing", "profit_usd"):
        expected = simulate(SLOTS, policy).summary[figure] * scale
        result = simulate(small, policy, demand_max_mw=peak_mw)
        assert result.summary[figure] == pytest.approx(expected, rel=0.02)
        assert result.trace["demand_mw"].nunique() > 20
    drawn, papers = sweep(small, seeds=0, demand_max_mw=peak_mw), sweep(SLOTS, seeds=0)
    assert drawn["cost_usd"][0] == pytest.approx(papers["cost_usd"][0] * scale, rel=0.02)


@pytest.mark.parametrize(
    ("earlier_mw", "window_mw", "settings", "expected", "in_hindsight"),
    [
        (EARLIER_MW, [1, 2], {}, (3, 2), ""),
        (EARLIER_MW, [1, 6, np.nan], {"purchase_max_mw": 9}, (6, 2), ""),
        (EARLIER_MW, [1, 2], {"purchase_max_mw": 2.5}, (2.5, 2), ""),
        (EARLIER_MW, [0, 0], {}, (3, 2), ""),
        (EARLIER_MW, [1, 2], {"demand_max_mw": 175, "epsilon": 0}, (175, 0), ""),
        (EARLIER_MW, [1, 9], {}, (9, 5), "v epsilon purchase_max_mw demand_max_mw"),
        (
            EARLIER_MW,
            [1, 2],
            {"deadline_slots": 4},
            (3, 1.5),
            "v epsilon purchase_max_mw demand_max_mw",
        ),
        (EARLIER_MW[:9], [2, 4], {"purchase_max_mw": 9}, (4, 3), "v epsilon demand_max_mw"),
        ([], [2, 4], {"demand_max_mw": 5, "v": 1}, (5, 3), "deadline_slots epsilon"),
        ([], [0, 0], {}, (175, 87.5), ""),
    ],
)
def test_own_demand_sets_only_what_the_user_did_not(
    earlier_mw, window_mw, settings, expected, in_hindsight
):
    found = parameters(fit_demand(earlier_mw, window_mw), **settings)
    assert (found.demand_max_mw, found.epsilon) == expected
    assert found.in_hindsight == tuple(in_hindsight.split())


def test_settings_are_checked_against_the_fitted_plant():
    with pytest.raises(InputError, match=r"below demand_max_mw \(4\).*at least 4\."):
        parameters(fit_demand([], [2, 4]), purchase_max_mw=3)


@pytest.mark.parametrize(
    "settings",
    [{}, {"v": 0.3}, {"classes": [{"name": "all", "share": 1, "deadline_slots": 72}]}],
)
@pytest.mark.parametrize("policy", ["lyapunov", "planner"])
def test_doubling_later_demand_changes_no_earlier_purchase(policy, settings):
    doubled = SMALL.assign(demand_mw=SMALL["demand_mw"] * np.repeat([1, 2], 300))
    before, after = (simulate(as_in_a_report(s), policy, **settings) for s in (SMALL, doubled))
    assert before.trace[:300].equals(after.trace[:300])
    assert before.figures.v == after.figures.v
    assert after.figures.deadline_kept


@pytest.mark.parametrize("policy", ["lyapunov", "planner", "pricing"])
def test_a_reports_slots_or_its_settings_give_the_same_figures(policy, tmp_path):
    as_in_a_report(SMALL).to_parquet(tmp_path / "slots.parquet")
    stored = pd.read_parquet(tmp_path / "slots.parquet")
    in_force = parameters(SlotsContext.of(stored).demand_fit, "America/Chicago").as_settings()
    summary = simulate(stored, policy).summary
    assert summary == simulate(SMALL, policy, **in_force).summary
    assert summary == simulate(stored, policy, **in_force).summary
    assert summary != simulate(stored, policy, timezone="Asia/Tokyo", epsilon=1).summary
    assert sweep(stored)["v"][0] == in_force["v"]


@pytest.mark.parametrize("timezone", ["America/Chicago", "Asia/Kolkata", "Asia/Kathmandu"])
def test_peak_hours_follow_the_markets_clock(timezone):
    slots, settings = frame([30] * 600), {"timezone": timezone, "off_peak_demand": 0}
    trace = simulate(slots, "pricing", **settings).trace
    hours = slots["slot_start_utc"].dt.tz_convert(timezone).dt.hour
    assert ((trace["demand_mw"] > 0) == hours.between(16, 20)).all()
    controller = Controller.from_json(Controller("pricing", **settings).to_json())
    live = [controller.step(*row[:3]).demand_mw for row in slots[:150].itertuples(index=False)]
    assert live == list(trace["demand_mw"][:150])


def test_weekends_follow_the_markets_clock():
    later = SLOTS.assign(slot_start_utc=SLOTS["slot_start_utc"] + pd.Timedelta("9h"))
    in_tokyo, shifted, unshifted = (
        simulate(slots, "planner", timezone=timezone).summary
        for slots, timezone in [(SLOTS, "Asia/Tokyo"), (later, ZoneInfo("UTC")), (SLOTS, "UTC")]
    )
    assert in_tokyo == shifted != unshifted


def test_a_bad_clock_or_context_is_refused():
    with pytest.raises(InputError, match="Did you mean America/Chicago"):
        simulate(SLOTS, "deadline", timezone="America/Chicgo")
    damaged = SLOTS.copy()
    damaged.attrs = {"driftwind": {"demand_fit": 3}}
    with pytest.raises(InputError, match=r"damaged at .*demand_fit"):
        simulate(damaged, "deadline")


def test_a_small_plant_of_the_first_release_keeps_its_values():
    state = json.loads(Controller("pricing").to_json())
    del state["customers"]
    state["settings"] = {"demand_max_mw": 2, "purchase_max_mw": 400, "demand_curve": "linear"}
    controller = Controller.from_json(Controller.from_json(json.dumps(state)).to_json())
    assert controller.deadline_slots == 36003
    drawn = {controller.step(*row[:3]).demand_mw for row in SLOTS[:99].itertuples(index=False)}
    assert drawn == {0, 1, 2}
