import math
import sys

import pandas as pd
import pytest

from driftwind import Action, InputError, simulate
from tests.support.slots_model import frame, market


class Always:
    def __init__(self, action):
        self.action = action

    def decide(self, now):
        return self.action


def test_a_policy_in_the_working_folder_can_do_what_a_built_in_one_does(tmp_path, monkeypatch):
    (tmp_path / "last_minute.py").write_text(
        "class Rule:\n"
        "    def decide(self, now):\n"
        "        return max(now.due_mw - now.supply_mw, 0)\n"
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        sys, "meta_path", [it for it in sys.meta_path if not hasattr(it, "folders")]
    )
    own = simulate(market(300), "last_minute:Rule", deadline_slots=20)
    pd.testing.assert_frame_equal(
        own.trace, simulate(market(300), "deadline", deadline_slots=20).trace
    )
    assert own.summary["policy"] == "last_minute:Rule"


def test_an_action_can_curtail_and_buys_no_more_than_the_backlog():
    trace = simulate(frame([-5] * 3, 90, 60), Always(Action(400, wind_used_mw=10))).trace
    assert trace["wind_used_mw"].tolist() == [0, 10, 10]
    assert trace["purchase_mw"].tolist() == [0, 50, 50]


@pytest.mark.parametrize(("count", "kept"), [(5, True), (6, False)])
def test_demand_that_is_overdue_breaks_the_deadline_though_it_was_never_served(count, kept):
    summary = simulate(frame([30] * count, demand=60), Always(0), deadline_slots=5).summary
    assert summary["deadline_kept"] is kept


@pytest.mark.parametrize("action", [-1, 401, math.nan, None, "all", True, Action(0, 91)])
def test_an_impossible_action_names_the_slot(action):
    class LateSlip:
        def decide(self, now):
            return action if now.price_usd_per_mwh == 99 else 0

    with pytest.raises(InputError, match=r"slot 2 \(2019-03-08 08:20 UTC\).*LateSlip chose"):
        simulate(frame([1, 1, 99], 90, 60), LateSlip)


def test_a_fault_in_a_policy_names_the_slot_and_keeps_its_cause():
    class Faulty:
        def decide(self, now):
            return 1 / now.backlog_mw

    with pytest.raises(InputError, match=r"slot 0 .* raised ZeroDivisionError") as caught:
        simulate(market(3), Faulty)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ("no_such_module:Rule", "Cannot load no_such_module:Rule"),
        ("json:Rule", "Cannot load json:Rule"),
        ("json:JSONDecoder", "not a policy"),
        (Always, "need no arguments"),
    ],
)
def test_what_is_not_a_policy_is_refused(policy, message):
    with pytest.raises(InputError, match=message):
        simulate(market(3), policy)
