"""What a live user needs beyond the back-test: a bid, a warm-up, and prices that come late."""

import numpy as np
import pandas as pd
import pytest

from driftwind import Controller, InputError, simulate
from tests.support.slots_model import assert_equal_to_trace, frame, market, with_forecasts

SLOTS = market(600)
PRICE = "price_usd_per_mwh"
SMALL = SLOTS.assign(supply_mw=SLOTS["supply_mw"] / 100, demand_mw=SLOTS["demand_mw"] / 100)
SMALL_IN_BERLIN = {"demand_max_mw": 1.75, "timezone": "Europe/Berlin"}


def step_through(controller, slots):
    return [controller.step(*row[:4]) for row in slots.itertuples(index=False)]


@pytest.mark.parametrize(
    "policy", ["day_ahead_rule", "lyapunov", "guarded", "dp", "planner", "planned_pricing"]
)
@pytest.mark.parametrize(
    ("slots", "settings"),
    [(SLOTS, {}), (SMALL, SMALL_IN_BERLIN | {"adder_usd_per_mwh": 12, "export_price": "spot"})],
    ids=["paper", "small"],
)
def test_a_policy_buys_below_its_bid_and_above_it_only_what_is_due(policy, slots, settings):
    deadline_slots = 100
    controller = Controller(policy, deadline_slots=deadline_slots, **settings)
    live = pd.DataFrame(step_through(controller, slots))
    younger_mw = live["demand_mw"].rolling(deadline_slots - 1, min_periods=1).sum().shift()
    is_due = 6 * live["backlog_mwh"] > younger_mw + 1e-9
    margin = live["buy_below_usd_per_mwh"].astype(float) - slots[PRICE]
    below, above = (
        live["purchase_mw"][margin > 1e-3],
        live["purchase_mw"][(margin < -1e-3) & ~is_due],
    )
    assert min(len(below), len(above)) > 20
    assert (below > 0).all()
    assert (above == 0).all()


@pytest.mark.parametrize("policy", ["day_ahead_rule", "lyapunov", "guarded", "planner"])
def test_the_choice_turns_at_the_bid(policy):
    controller, turns = Controller(policy, v=300), 0
    controller.warm_up(SLOTS[:500])
    for start, price, _, demand_mw in SLOTS[500:530].itertuples(index=False):
        saved = controller.to_json()
        bid = controller.step(start, price, 0, demand_mw).buy_below_usd_per_mwh
        if bid is not None and start.minute:  # On the hour, the price also shapes a new plan.
            turns += 1
            tried = [bid - 0.01 - abs(bid) / 50, bid + 0.01 + abs(bid) / 50]
            steps = [Controller.from_json(saved).step(start, it, 0, demand_mw) for it in tried]
            assert [step.purchase_mw > 0 for step in steps] == [True, False]
    assert turns > 20


def test_there_is_no_bid_where_no_price_would_change_the_choice():
    dear = frame([2000] * 4, 0, 175)
    for controller in (
        Controller("immediate"),
        Controller("deadline"),
        Controller("lyapunov", v=0.5),
    ):
        assert {step.buy_below_usd_per_mwh for step in step_through(controller, dear)} == {None}
    capped = Controller("planner", demand_charge_usd_per_kw_month=5)
    waiting = step_through(capped, frame([-50] * 2, 60, 50))[1]  # It will not start a peak.
    assert (waiting.purchase_mw, waiting.buy_below_usd_per_mwh) == (0, None)


@pytest.mark.parametrize("policy", ["lyapunov", "dp", "planner"])
def test_after_a_warm_up_that_ends_with_nothing_waiting_it_goes_on_as_the_back_test(policy):
    slots = with_forecasts(SMALL)
    slots.loc[370:399, [PRICE, "supply_mw", "demand_mw"]] = -50, 1000, 0
    settings = SMALL_IN_BERLIN | {"deadline_slots": 72, "price_delay_slots": 2}
    controller = Controller(policy, **settings)
    controller.add_forecasts(slots[400:])
    controller.warm_up(slots[:400].assign(**{PRICE: slots[PRICE][:399]}))
    controller = Controller.from_json(controller.to_json())
    controller.add_price(*slots.iloc[399, :2])
    trace = simulate(slots, policy, **settings).trace
    assert trace["backlog_mwh"][400] == 0
    assert_equal_to_trace(step_through(controller, slots[400:]), trace[400:])


@pytest.mark.parametrize("policy", ["deadline", "lyapunov", "guarded", "dp", "planner", "pricing"])
def test_a_warm_up_leaves_nothing_behind_and_the_deadline_is_kept(policy):
    controller = Controller(policy, deadline_slots=30, battery_capacity_mwh=500)
    history = SLOTS[:440].copy()
    history.loc[430:, [PRICE, "supply_mw"]] = 170, 0
    controller.warm_up(history)
    assert (controller.backlog_mwh, controller.next_slot_utc) == (0, SLOTS["slot_start_utc"][440])
    live = pd.DataFrame(step_through(controller, SLOTS[440:]))
    assert live.loc[0, ["backlog_mwh", "battery_mwh"]].tolist() == [0, 0]
    younger_mw = live["demand_mw"].rolling(30, min_periods=1).sum().shift(fill_value=0)
    assert (6 * live["backlog_mwh"] <= younger_mw + 1e-6).all()


def test_a_warm_up_forgets_the_papers_virtual_queue_and_the_months_peak():
    warmed = Controller("lyapunov")
    warmed.warm_up(SLOTS[:300].assign(**{PRICE: 170}))
    assert step_through(warmed, SLOTS[300:]) == step_through(Controller("lyapunov"), SLOTS[300:])

    class Watcher:
        def decide(self, now):
            self.peak_mw = now.month_peak_mw
            return now.purchase_max_mw

    controller = Controller(watcher := Watcher())
    controller.warm_up(SLOTS[:9])
    assert watcher.peak_mw > 0
    step_through(controller, SLOTS[9:10])
    assert watcher.peak_mw == 0


class FailsLater:
    def decide(self, now):
        return now.purchase_max_mw if now.slot_start_utc.hour < 10 else -1


@pytest.mark.parametrize(
    ("slots", "message"),
    [
        (SLOTS.drop(5), "gap before"),
        (SLOTS[:9].assign(demand_mw=200), "above demand_max_mw"),
        (SLOTS[:9].assign(**{PRICE: SLOTS[PRICE][:7]}), "price_usd_per_mwh is missing"),
        (SLOTS.drop(columns=PRICE), "lack price_usd_per_mwh"),
        (with_forecasts(SLOTS), "chose purchase_mw = -1"),
    ],
)
def test_a_refused_warm_up_changes_nothing(slots, message):
    controller = Controller(FailsLater, price_delay_slots=1)
    before = controller.to_json()
    with pytest.raises(InputError, match=message):
        controller.warm_up(slots)
    assert controller.to_json() == before


@pytest.mark.parametrize(("policy", "delay"), [("planner", 1), ("pricing", 3)])
def test_prices_given_when_they_arrive_give_the_back_tests_trace(policy, delay):
    settings = {"price_delay_slots": delay, "demand_curve": "logistic", "battery_capacity_mwh": 9}
    trace = simulate(SLOTS[:200], policy, **settings).trace
    controller, decisions = Controller(policy, **settings), []
    for t, now in enumerate(trace.itertuples()):
        if t % 70 == 9:
            controller = Controller.from_json(controller.to_json())
        if t >= delay:
            controller.add_price(*trace.iloc[t - delay, :2])
        if policy == "pricing":
            assert controller.offer(now.slot_start_utc) == now.offer_usd_per_mwh
        decisions.append(controller.step(now.slot_start_utc, None, now.supply_mw, now.demand_mw))
    assert_equal_to_trace(decisions, trace)


def test_exports_are_open_while_the_price_that_decides_them_is_unknown():
    start = SLOTS["slot_start_utc"][0]
    for price, wind_mw, export_mw in (None, 9, None), (None, 0, 0), (30, 9, 9), (-1, 9, 0):
        controller = Controller("deadline", price_delay_slots=1, export_price="spot")
        assert controller.step(start, price, wind_mw, 0).export_mw == export_mw


def test_a_price_that_is_missing_or_out_of_turn_is_refused_and_changes_nothing():
    times, late = SLOTS["slot_start_utc"], Controller("lyapunov", price_delay_slots=2)
    late.step(times[0], 30, 0, 50)
    late.step(times[1], supply_mw=0, demand_mw=50)
    late.step(times[2], supply_mw=0, demand_mw=50)
    before = late.to_json()
    for message, attempt in {
        "needs the price of 2019-03-08 08:10 UTC": lambda: late.step(times[3], 30, 0, 50),
        "has not run": lambda: late.add_price(times[3], 30),
        "too late": lambda: late.add_price(times[0], 30),
        "price_usd_per_mwh is nan": lambda: late.add_price(times[1], np.nan),
        "supply_mw is None": lambda: late.step(times[3], demand_mw=50),
        "already run": lambda: late.warm_up(SLOTS[3:]),
        "or set price_delay_slots": lambda: Controller("dp").step(times[0], None, 0, 50),
        "price_delay_slots is 0": lambda: Controller("dp").add_price(times[0], 30),
    }.items():
        with pytest.raises(InputError, match=message):
            attempt()
    assert late.to_json() == before
