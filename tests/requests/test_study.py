import pickle

import pytest

from driftwind import simulate
from driftwind.model.requests import optimum as optimum_module
from driftwind.records.studies import NightFigures
from driftwind.simulation.frames import read_market
from driftwind.simulation.night import run_night
from driftwind.simulation.requests.checks import schedule_checks
from driftwind.simulation.requests.log import read_log
from tests.support.requests_model import log, site
from tests.support.slots_model import frame, parameters, request_parameters


class Idle:
    def decide(self, now):
        return 0


def study(slots, requests, timezone="America/Chicago", **settings):
    sellers = parameters(None, timezone, policies=settings.get("policies", ()))
    return run_night(slots, sellers, requests=(requests, request_parameters(timezone, **settings)))


def failed(night):
    return set(night.checks.query("slack < 0")["check"])


def test_the_figures_of_one_request():
    # It starts at 02:00 in Chicago, and an hour more of stay reaches the cheapest hour.
    slots = frame([50] * 6 + [30] * 6 + [10] * 6)
    figures = study(slots, log((0, 12, 6, 6), (0, 99, 1, 6))).figures
    optimum = figures.policies["optimum"]
    assert (optimum.saving_usd_per_mwh, optimum.saving_usd_per_request) == pytest.approx((20, 0.12))
    assert (optimum.requests, optimum.requests_left_out) == (1, 1)
    assert figures.hourly_load_kw["immediate"][1:6] == pytest.approx((None, 6, 0, 0, None))
    assert figures.hourly_load_kw["optimum"][2:5] == pytest.approx((0, 6, 0))
    longer = {row.policy: row for row in figures.longer_stay}["optimum"]
    assert (longer.cost_usd, longer.saving_usd_per_mwh) == pytest.approx((0.06, 20))


def test_a_night_agrees_with_simulate_passes_its_checks_and_can_be_stored():
    slots, requests = site(4)
    night = study(slots, requests, policies=[f"{__name__}:Idle"])
    *built_in, idle = (it for it in night.figures.policies.values() if it.requests)
    alone = simulate(slots, "planner", requests=requests, timezone="America/Chicago")
    assert alone.summary.items() <= night.results["planner"].summary.items()
    assert pickle.loads(pickle.dumps(night)).results["planner"].schedule.equals(alone.schedule)
    assert (built_in[0].savings_captured, built_in[-1].savings_captured) == (0, 1)
    assert idle.missed_mwh > 0
    assert idle.savings_captured is idle.saving_usd is None
    assert not failed(night)
    stored = night.figures.model_dump_json()
    assert NightFigures.model_validate_json(stored).model_dump_json() == stored


def test_energy_missed_under_a_purchase_limit_is_a_result_and_not_a_fault():
    night = study(*site(3), purchase_max_mw=0.002)
    assert night.figures.policies["optimum"].missed_mwh > 0
    assert "purchase limit" in set(night.checks["check"])
    assert not failed(night)


def test_with_nothing_to_save_no_share_is_given():
    policies = study(frame([30] * 9), log((0, 9, 2, 6))).figures.policies
    assert {figures.savings_captured for figures in policies.values()} == {None}


@pytest.mark.parametrize(
    ("power_kw", "purchase_kw", "check"),
    [
        ([6, 3, 0], [6, 3, 0], "every request served in full"),
        ([6, 6, 6], [6, 6, 6], "no request served too much"),
        ([12, 0, 0], [12, 0, 0], "every request under its limit"),
        ([6, 6, 0], [6, 0, 0], "energy balance"),
        ([0, 6, 6], [0, 6, 6], "optimum not beaten"),
    ],
)
def test_a_faulty_optimum_is_caught(monkeypatch, power_kw, purchase_kw, check):
    real = optimum_module.optimal_dispatch

    def faulty(*arguments):
        dispatch = real(*arguments)
        dispatch.power_mw[:] = [kw / 1000 for kw in power_kw]
        dispatch.purchase_mw[:] = [kw / 1000 for kw in purchase_kw]
        return dispatch

    monkeypatch.setattr(optimum_module, "optimal_dispatch", faulty)
    assert check in failed(study(frame([10, 20, 30]), log((0, 3, 2, 6))))


def test_a_schedule_that_strays_from_a_stay_is_caught():
    slots = frame([10, 20, 30])
    result = simulate(slots, "immediate", requests=log((0, 3, 2, 6)))
    later = read_log(log((1, 3, 2, 6)), read_market(slots, None), 6.6).stays
    checks = schedule_checks("immediate", result, later, None, promised=True)
    assert [each.check for each in checks if each.slack < 0] == ["every request inside its stay"]
