"""The bill with network charges, exports and a demand charge, on both plants."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from driftwind import Controller, InputError, simulate, sweep
from driftwind.sources.synthetic_requests import synthetic_requests
from tests.support.requests_model import hostile_site, log
from tests.support.slots_model import frame, hostile_slots, market, with_forecasts
from tests.support.tariff_model import FULL, highs_usd, plain_bill, prices, reference_cases

TARIFFS = st.fixed_dictionaries(
    {
        "adder_usd_per_mwh": st.sampled_from([0, 25]),
        "demand_charge_usd_per_kw_month": st.sampled_from([0, 0.5, 5, 100]),
        "export_price": st.sampled_from([None, "spot", 30]),
    }
)
CHARGING = FULL | {"demand_charge_usd_per_kw_month": 15}


def starting(slots, start):
    return slots.assign(slot_start_utc=pd.date_range(start, periods=len(slots), freq="10min"))


# Over a month's end, and in California a clock change.
SLOTS = starting(with_forecasts(market(9 * 144)), "2019-10-28T07:00Z")
SITE = SLOTS.assign(**SLOTS.filter(like="supply_") * 5e-5)
DAYS = SLOTS["slot_start_utc"].iloc[[0, -1]].dt.date
LOG = synthetic_requests("home", *DAYS, "America/Los_Angeles", cars=12)


class UnderThePeak:
    def decide(self, now):
        is_cheap = now.purchase_price_usd_per_mwh < 40
        return min(max(now.due_mw, now.month_peak_mw * is_cheap), now.purchase_max_mw)


def assert_billed(result, **tariff):
    expected = plain_bill(result.trace, **tariff)
    assert {key: result.summary[key] for key in expected} == pytest.approx(expected, abs=1e-6)
    assert result.trace["export_mw"].sum() / 6 == pytest.approx(expected["exported_mwh"])


def test_a_bill_by_hand():
    slots = frame([20, 50, -30, 40], [0, 6, 6, 12], [12, 6, 6, 0], "2019-04-30T23:30Z")
    run = simulate(slots, "immediate", timezone="UTC", **FULL).figures
    assert run.energy_cost_usd == pytest.approx(6 * 60 / 6)
    assert run.demand_charge_usd == pytest.approx(6 * 5000 * 3 / (30 * 144))
    assert run.export_revenue_usd == pytest.approx(6 * 40 / 6)
    assert run.cost_usd == pytest.approx(60 + 125 / 6 - 40)


@pytest.mark.parametrize("tariff", [FULL, {"export_price": 25, "timezone": "Asia/Kolkata"}])
@pytest.mark.parametrize(
    ("policy", "settings"),
    [
        *((name, {}) for name in ("immediate", "deadline", "lyapunov", "guarded", "dp")),
        *((name, {}) for name in ("planner", "optimum", "pricing", "planned_pricing")),
        (UnderThePeak, {}),
        ("planner", {"battery_capacity_mwh": 200}),
        ("optimum", {"battery_capacity_mwh": 200}),
        ("planner", {"lead_time_slots": 3, "price_delay_slots": 2}),
    ],
)
def test_a_queues_bill_follows_from_its_trace(policy, settings, tariff):
    result = simulate(SLOTS, policy, deadline_slots=72, **settings, **tariff)
    assert_billed(result, **tariff)
    left_usd = result.figures.final_backlog_mwh * prices(SLOTS, **tariff)[0].mean()
    assert result.figures.settled_cost_usd == pytest.approx(result.figures.cost_usd + left_usd)
    assert result.figures.deadline_kept


@pytest.mark.parametrize(
    "policy", ["immediate", "deadline", "lyapunov", "planner", "optimum", UnderThePeak]
)
def test_a_logs_bill_follows_from_its_trace(policy):
    assert_billed(simulate(SITE, policy, requests=LOG, **CHARGING), **CHARGING)


@given(hostile_slots(), TARIFFS, st.sampled_from([1, 5, 40]))
def test_the_optimum_of_a_queue_equals_a_linear_program(slots, tariff, deadline_slots):
    slots, settings = (
        starting(slots, "2019-04-01T03:00Z"),
        tariff | {"deadline_slots": deadline_slots},
    )
    best, planned = (simulate(slots, it, **settings).figures for it in ("optimum", "planner"))
    assert best.settled_cost_usd == pytest.approx(highs_usd(slots, **settings), rel=1e-6, abs=0.01)
    assert best.deadline_kept
    assert planned.deadline_kept


@given(hostile_site(), TARIFFS)
def test_the_optimum_of_a_log_equals_a_linear_program(site, tariff):
    shift = pd.Timestamp("2019-04-01T06:00Z") - site[0]["slot_start_utc"].iloc[0]
    slots, requests = (it.assign(**it.filter(like="_utc") + shift) for it in site)
    best, planned = (
        simulate(slots, it, requests=requests, **tariff).figures for it in ("optimum", "planner")
    )
    assert best.cost_usd == pytest.approx(highs_usd(slots, requests=requests, **tariff), abs=1e-6)
    assert best.requests_missed == planned.requests_missed == 0


def test_under_a_limit_the_optimum_misses_no_more_for_a_demand_charge():
    free, charged = (
        simulate(SITE, "optimum", requests=LOG, purchase_max_mw=0.003, **it).figures
        for it in ({}, CHARGING)
    )
    assert charged.missed_mwh == pytest.approx(free.missed_mwh)
    assert free.missed_mwh > 0


def test_a_battery_that_holds_nothing_leaves_the_optimum_as_it_is():
    plain, tiny, large = (
        simulate(SLOTS, "optimum", battery_capacity_mwh=mwh, deadline_slots=36, **FULL).figures
        for mwh in (0, 1e-6, 300)
    )
    assert tiny.settled_cost_usd == pytest.approx(plain.settled_cost_usd)
    assert large.settled_cost_usd < 0.95 * plain.settled_cost_usd


def test_a_battery_sets_no_peak():
    alone, beside = (
        simulate(SLOTS, "planner", battery_capacity_mwh=mwh, **FULL).figures for mwh in (0, 300)
    )
    assert beside.battery_charged_mwh > 0
    assert beside.demand_charge_usd <= alone.demand_charge_usd * (1 + 1e-12)


def test_the_classes_bills_add_up_to_the_whole():
    classes = [{"name": str(it), "deadline_slots": it, "share": 0.5} for it in (36, 200)]
    result = simulate(SLOTS, "lyapunov", classes=classes, **FULL)
    assert_billed(result, **FULL)
    for key in "settled_cost_usd", "demand_charge_usd", "export_revenue_usd":
        assert sum(it[key] for it in result.summary["classes"]) == pytest.approx(
            result.summary[key]
        )


@pytest.mark.parametrize("tariff", [FULL, FULL | {"demand_charge_usd_per_kw_month": 0}])
def test_a_sweep_pays_the_same_bill(tariff):
    for row in sweep(SLOTS, v=[5, 50], **tariff).itertuples():
        alone = simulate(SLOTS, "lyapunov", v=row.v, **tariff).figures
        assert row.settled_cost_usd == pytest.approx(alone.settled_cost_usd)


@pytest.mark.parametrize(
    ("policy", "settings"), [("planner", {"battery_capacity_mwh": 100}), (UnderThePeak, {})]
)
def test_a_controller_that_is_saved_and_restored_decides_as_a_back_test(policy, settings):
    slots, settings = SLOTS.iloc[:800, :4], settings | FULL | {"deadline_slots": 72}
    live, decisions = Controller(policy, **settings), []
    for row in slots.itertuples():
        decisions.append(live.step(*row[1:]))
        if row.Index % 191 == 0:
            live = Controller.from_json(live.to_json(), policy=policy)
    columns = ["purchase_mw", "export_mw"]
    trace = simulate(slots, policy, **settings).trace
    assert pd.DataFrame(decisions)[columns].equals(trace[columns])


@pytest.mark.parametrize("requests", [None, LOG], ids=["queue", "requests"])
def test_a_users_policy_sees_the_tariff_and_the_peak_so_far(requests):
    seen = []

    class Watching:
        def decide(self, now):
            seen.append(now)
            return min(now.backlog_mw, now.purchase_max_mw)

    slots = SLOTS if requests is None else SITE
    bought = simulate(slots, Watching, requests=requests, **FULL).trace["purchase_mw"]
    month = slots["slot_start_utc"].dt.tz_convert("America/Los_Angeles").dt.month
    so_far = bought.groupby(month).cummax().groupby(month).shift(fill_value=0)
    assert [now.month_peak_mw for now in seen] == so_far.tolist()
    told = [(it.purchase_price_usd_per_mwh, it.export_price_usd_per_mwh) for it in seen]
    assert told == list(zip(*prices(slots, **FULL), strict=True))
    assert (seen[0].demand_charge_usd_per_kw_month, seen[0].month_slots_left) == (5, 4 * 144)


@pytest.mark.parametrize("cut", [200, 4 * 144, 900])
def test_the_planners_use_no_future_price_arrival_or_peak(cut):
    moment = SLOTS["slot_start_utc"][cut]
    for slots, requests in (SLOTS, None), (SITE, LOG[LOG["arrival_utc"] < moment]):
        other = slots.copy()
        other.loc[cut:, ["price_usd_per_mwh", "supply_mw", "demand_mw"]] = 3000, 0, 175
        crowd = None if requests is None else pd.concat([requests, *[LOG.drop(requests.index)] * 3])
        known, changed = (
            simulate(its_slots, "planner", requests=its_log, **FULL).trace["purchase_mw"]
            for its_slots, its_log in ((slots, None if requests is None else LOG), (other, crowd))
        )
        assert known[:cut].equals(changed[:cut])
        assert not known.equals(changed)


def test_a_deadline_comes_before_a_peak():
    requests = log(*[(0, 100, 1, 7)] * 3, (50, 52, 50, 150))
    run = simulate(frame([30] * 100), "planner", requests=requests, **CHARGING).figures
    assert (run.requests_missed, run.peak_purchase_mw) == (0, pytest.approx(0.15, rel=0.05))


@pytest.mark.parametrize("value", [-1, np.nan, np.inf, "high", True])
@pytest.mark.parametrize("name", FULL)
def test_a_bad_charge_is_refused_by_name(name, value):
    for use in simulate, sweep, lambda _, policy, **it: Controller(policy, **it):
        with pytest.raises(InputError, match=f"Bad setting {name} = "):
            use(SLOTS, 100 if use is sweep else "planner", **{name: value})


def test_no_bound_on_profit_is_given_under_a_demand_charge():
    with pytest.raises(InputError, match="under a demand charge"):
        simulate(SLOTS, "pricing_optimum", **FULL)
    exports = {"adder_usd_per_mwh": 10, "export_price": "spot"}
    best = simulate(SLOTS, "pricing_optimum", **exports)
    assert_billed(best, **exports)
    assert 0 <= best.figures.profit_gap < 1e-3


@pytest.mark.slow
def test_the_reference_bills(real_data):
    for case, slots, settings in reference_cases(real_data):
        saving_usd = case["immediate_usd"] - case["optimum_usd"]
        for policy in "immediate", "optimum":
            cost_usd = simulate(slots, policy, **settings).figures.settled_cost_usd
            assert cost_usd == pytest.approx(case[f"{policy}_usd"], abs=1e-6 * saving_usd)
        if "requests" in case or "sp15-2023" in case["slots"]:
            planned_usd = simulate(slots, "planner", **settings).figures.settled_cost_usd
            assert case["immediate_usd"] - planned_usd > 0.85 * saving_usd


@pytest.mark.parametrize("deadline_slots", [415, 72])
def test_the_planner_braces_for_the_texas_freeze(real_data, deadline_slots):
    slots = pd.read_parquet(real_data / "crisis/ercot-west-2021h1.parquet")
    settings = {"deadline_slots": deadline_slots, "timezone": "America/Chicago"}
    baseline, planned, best = (
        simulate(slots, policy, **settings).figures.settled_cost_usd
        for policy in ("deadline", "planner", "optimum")
    )
    assert (baseline - planned) / (baseline - best) > 0.6
