import base64
import json
import struct

import pandas as pd
import pytest

from driftwind import Controller, InputError, simulate
from driftwind.domain.policies import POLICIES
from tests.support.slots_model import assert_equal_to_trace, frame, market, with_forecasts

LIVE_POLICIES = [name for name in POLICIES if "optimum" not in name]
START = "2019-03-08T08:00Z"


class BelowAverage:
    def __init__(self):
        self.prices = []

    def decide(self, now):
        self.prices = [*self.prices[-20:], now.price_usd_per_mwh]
        cheap = now.price_usd_per_mwh < sum(self.prices) / len(self.prices)
        return now.purchase_max_mw if cheap else now.due_mw


def falling(offer, state, spot):
    return state * 175 / (1 + (offer / 50) ** 2)


def assert_steps_give_the_trace(slots, policy, saves, restore=None, **settings):
    trace = simulate(slots, policy, **settings).trace
    controller, decisions = Controller(policy, **settings), []
    if "supply_forecast_mw" in slots:
        controller.add_forecasts(slots)
    for t, row in enumerate(trace.iloc[:, :4].itertuples(index=False)):
        if t in saves:
            controller = Controller.from_json(controller.to_json(), **(restore or {}))
        decisions.append(controller.step(*row))
    assert_equal_to_trace(decisions, trace)


@pytest.mark.parametrize("policy", LIVE_POLICIES)
def test_stepping_with_saves_on_the_way_equals_the_back_test(policy):
    count = {"dp": 2700, "planner": 4700}.get(policy, 900)  # Longer than the history that it keeps.
    slots = with_forecasts(market(count)) if policy == "planner" else market(count)
    assert_steps_give_the_trace(slots, policy, saves={0, 1, 777, count - 300})


@pytest.mark.parametrize("policy", LIVE_POLICIES)
def test_so_it_does_with_a_battery_and_a_short_deadline(policy):
    settings = {"battery_capacity_mwh": 60, "deadline_slots": 10, "demand_curve": "logistic"}
    assert_steps_give_the_trace(market(500), policy, saves={251}, **settings)


def test_so_it_does_for_an_own_policy_and_an_own_curve():
    slots = market(120)
    assert_steps_give_the_trace(slots, BelowAverage, {60}, {"policy": BelowAverage})
    curve = {"demand_curve": falling}
    for seller in "pricing", "planned_pricing":
        assert_steps_give_the_trace(slots, seller, {60}, curve, **curve)


def test_pricing_quotes_before_demand_is_known_and_can_draw_it():
    slots = frame([180] * 60)
    settings = {"v": 5, "offer_max": 20, "demand_curve": "exponential"}
    trace, controller = (
        simulate(slots, "pricing", **settings).trace,
        Controller("pricing", **settings),
    )
    assert not trace["accepting"].all()
    for row in trace.itertuples():
        offer = controller.offer(row.slot_start_utc, 180)
        assert offer == (row.offer_usd_per_mwh if row.accepting else None)
        demand_mw = None if row.accepting else 99
        assert controller.step(row.slot_start_utc, 180, 0, demand_mw).demand_mw == row.demand_mw


def test_a_state_in_format_1_still_opens():
    def cells(*values):
        content = base64.b64encode(struct.pack(f"<{len(values)}d", *values)).decode()
        return {"dtype": "<f8", "shape": [len(values)], "base64": content}

    tape = {name: cells(0) for name in ("price", "supply_mw", "wind_used_mw", "purchase_mw")}
    state = {
        "format_version": 1,
        "policy": "lyapunov",
        "settings": {"v": 2, "demand_curve": "linear"},
        "first_slot": 2586720,
        "elapsed_slots": 0,
        "tape": tape | {"demand_mw": cells(60), "backlog": cells(0, 60), "arrived": cells(0, 60)},
        "policy_state": {"queue": cells(21, 21, 0)},
    }
    controller = Controller.from_json(json.dumps(state))
    # Q + Z = 81 is just above V·γ = 80.
    assert controller.step("2019-03-08T08:10Z", 40, 5, 0).purchase_mw == 55


def test_the_saved_state_does_not_grow_with_time():
    controller, sizes = Controller("deadline", deadline_slots=30), []
    for row in market(900).itertuples(index=False):
        controller.step(*row)
        sizes.append(len(controller.to_json()))
    assert sizes[-1] <= sizes[200]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ((START, 1, 1, 1), "next slot is 2019-03-08 08:10 UTC"),
        (("2019-03-08T08:20Z", 1, 1, 1), "next slot is 2019-03-08 08:10 UTC"),
        (("2019-03-08T08:10", 1, 1, 1), "no time zone"),
        ((None, 1, 1, 1), "missing"),
        (("2019-03-08T08:10Z", float("nan"), 1, 1), "price_usd_per_mwh is nan"),
        (("2019-03-08T08:10Z", 1, -1, 1), "not negative"),
        (("2019-03-08T08:10Z", 1, 1), "demand_mw is None"),
        (("2019-03-08T08:10Z", 1, 1, 176), "above demand_max_mw"),
    ],
)
def test_a_bad_step_is_refused_and_changes_nothing(row, message):
    controller = Controller("lyapunov", lead_time_slots=2)
    controller.step(START, 30, 0, 60)
    before = controller.to_json()
    with pytest.raises(InputError, match=message):
        controller.step(*row)
    assert controller.to_json() == before
    assert (controller.backlog_mwh, controller.deadline_slots) == (10, 417)
    assert controller.next_slot_utc == pd.Timestamp("2019-03-08T08:10Z")


def test_what_cannot_run_live_or_be_restored_is_refused():
    state = json.loads(Controller("lyapunov").to_json())
    unsaveable = BelowAverage()
    unsaveable.prices = {1, 2}
    for message, attempt in {
        "needs the future": lambda: Controller("optimum"),
        "Use planned_pricing": lambda: Controller("pricing_optimum"),
        "one queue": lambda: Controller(
            "dp", classes=[{"name": "a", "share": 1, "deadline_slots": 9}]
        ),
        "makes no offers": lambda: Controller("deadline").offer(START, 1),
        "attribute 'prices'": lambda: Controller(unsaveable).to_json(),
        "Pass it as policy=": lambda: Controller.from_json(Controller(BelowAverage).to_json()),
        "is of lyapunov": lambda: Controller.from_json(json.dumps(state), policy="deadline"),
        "Upgrade": lambda: Controller.from_json(json.dumps(state | {"format_version": 2})),
        "damaged": lambda: Controller.from_json(json.dumps(state | {"policy_state": {}})),
        "not a controller's state": lambda: Controller.from_json("{"),
    }.items():
        with pytest.raises(InputError, match=message):
            attempt()
