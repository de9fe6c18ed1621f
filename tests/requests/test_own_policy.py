import pytest

from driftwind import Action, InputError, simulate
from tests.support.requests_model import log, site
from tests.support.slots_model import frame

SLOTS = frame([30, -5, 30, 30], 0.001)
REQUESTS = log((1, 4, 1, 6), (0, 2, 1.5, 6))


class Policy:
    def __init__(self, decide):
        self.decide = decide


def run(decide, **settings):
    return simulate(SLOTS, Policy(decide), requests=REQUESTS, **settings)


@pytest.mark.parametrize(
    ("twin", "decide"),
    [
        ("immediate", lambda now: now.purchase_max_mw),
        ("deadline", lambda now: max(now.due_mw - now.supply_mw, 0)),
    ],
)
def test_a_policy_for_one_queue_runs_as_it_is(twin, decide):
    slots, requests = site(2)
    own, built_in = (simulate(slots, each, requests=requests) for each in (Policy(decide), twin))
    assert own.summary["cost_usd"] == pytest.approx(built_in.summary["cost_usd"])
    assert own.summary["deadline_kept"]


def test_it_sees_those_who_wait_and_may_choose_for_each():
    seen = []

    def just_in_time(now):
        seen.append(now)
        return {each.request: each.due_kw for each in now.requests}

    result = run(just_in_time)
    assert [[each.request for each in now.requests] for now in seen] == [[1], [1, 0], [0], [0]]
    assert seen[1].requests[0] == pytest.approx((1, 1, 1, 6, 6))
    assert (seen[1].demand_mw, seen[1].backlog_mw) == pytest.approx((0.006, 0.012))
    assert result.schedule["power_kw"].tolist() == pytest.approx([6, 3, 6])
    assert result.trace["wind_used_mw"].tolist() == [0.001, 0, 0, 0.001]


def test_nothing_keeps_its_deadlines_for_it():
    result = run(lambda now: Action(0, wind_used_mw=0))
    assert result.summary["missed_mwh"] == pytest.approx(0.0025)
    assert (result.summary["deadline_kept"], len(result.schedule)) == (False, 0)


@pytest.mark.parametrize(
    ("decide", "message"),
    [
        (lambda now: 1 / 0, "raised ZeroDivisionError"),
        (lambda now: None, "chose purchase_mw = None"),
        (lambda now: 0.2, "chose purchase_mw = 0.2. It must be a number from 0 to 0.1"),
        (lambda now: Action(0, 1), "chose wind_used_mw = 1"),
        (lambda now: {0: 1}, "chose request 0, which is not among now.requests"),
        (lambda now: {1: 7}, "chose request 1's power_kw = 7. It must be a number from 0 to 6"),
    ],
)
def test_a_bad_choice_names_the_slot(decide, message):
    with pytest.raises(
        InputError, match=rf"In slot 0 \(2019-03-08 08:00 UTC\), .*Policy {message}"
    ):
        run(decide, purchase_max_mw=0.1)


@pytest.mark.parametrize("order_mw", [-1e-15, 0.1 + 1e-15])
def test_rounding_error_is_forgiven_on_both_plants(order_mw):
    class Policy:
        def decide(self, now):
            return order_mw

    queue = simulate(frame([30] * 4, demand=0.1), Policy, demand_max_mw=0.1, purchase_max_mw=0.1)
    for result in (queue, run(Policy().decide, purchase_max_mw=0.1)):
        assert result.trace["purchase_mw"].between(0, 0.1).all()
