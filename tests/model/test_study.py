import json

import numpy as np
import pytest

from driftwind import InputError, simulate
from driftwind.domain.policies import POLICIES
from driftwind.model.draws import uniform_mw
from driftwind.records.studies import NightFigures
from driftwind.records.study_figures import Guarantee
from driftwind.simulation import night as night_module
from driftwind.simulation.frames import slot_number
from driftwind.simulation.queue.checks import deadline_checks, guarantee_check, plant_checks
from tests.support.slots_model import frame, market, parameters

SLOTS = market(600)


def night(slots=SLOTS, own_demand=False, **settings):
    """A study, which must always be strict JSON and pass its checks."""
    study = night_module.run_night(
        slots, parameters(**settings), supply_max_mw=90, own_demand=own_demand
    )
    summary = study.figures.model_dump(mode="json")
    assert NightFigures.model_validate_json(json.dumps(summary, allow_nan=False)) == study.figures
    assert study.checks[~(study.checks["slack"] >= 0)].empty
    return summary


@pytest.fixture(scope="module")
def summary():
    return night()


def test_each_policy_is_what_simulate_gives_and_is_judged_by_the_optimum(summary):
    policies = summary["policies"]
    assert list(policies) == list(POLICIES)
    for name, figures in policies.items():
        assert simulate(SLOTS, name).summary.items() <= figures.items()
    worst, ours, best = (
        policies[n]["settled_cost_usd"] for n in ("deadline", "lyapunov", "optimum")
    )
    assert policies["lyapunov"]["savings_captured"] == (worst - ours) / (worst - best)
    assert "savings_captured" not in policies["pricing"]
    assert "profit_captured" not in policies["planner"]


def test_the_papers_experiments_are_all_there(summary):
    assert [row["deadline_slots"] for row in summary["sweeps"]["v"]] == [86, 209, 415, 826]
    assert [row["epsilon"] for row in summary["sweeps"]["epsilon"]] == [87.5, 60, 35, 10, 0]
    assert {row["theorem"] for row in summary["guarantees"]} == {"1a", "1b", "2a", "3"}
    assert list(summary["seed_spread"]) == ["immediate", "deadline", "lyapunov", "pricing"]
    for spread in summary["seed_spread"].values():
        assert spread["min"] < spread["mean"] < spread["max"]
    assert summary["extensions"] == {}


@pytest.mark.parametrize(
    "settings", [{}, {"lead_time_slots": 2, "price_delay_slots": 1, "seed": 7}]
)
def test_the_spread_is_that_of_back_tests_on_each_seeds_demand(settings):
    first_slot, first_seed = slot_number(SLOTS["slot_start_utc"][0]), settings.get("seed", 0)
    for policy, spread in night(**settings)["seed_spread"].items():
        values = []
        for seed in range(first_seed, first_seed + 20):
            demand_mw = uniform_mw(first_slot + np.arange(len(SLOTS)), 175, seed)
            run = simulate(SLOTS.assign(demand_mw=demand_mw), policy, **settings | {"seed": seed})
            values.append(run.summary["profit_usd" if policy == "pricing" else "settled_cost_usd"])
        assert (spread["min"], spread["max"]) == (min(values), max(values))
        assert spread["mean"] == pytest.approx(np.mean(values))


@pytest.mark.parametrize("settings", [{}, {"battery_capacity_mwh": 10, "battery_power_mw": 5}])
@pytest.mark.parametrize("policy", ["planner", "optimum", "pricing"])
def test_a_trace_can_be_edited_in_place_and_nothing_else_changes(policy, settings):
    slots = SLOTS.copy()
    trace = simulate(slots, policy, **settings).trace
    numbers = trace.select_dtypes("float").columns
    for mark, column in enumerate(numbers):
        trace.loc[3, column] = mark
    assert trace.loc[3, numbers].tolist() == list(range(len(numbers)))
    assert slots.equals(SLOTS)


def test_patience_is_priced_against_no_wait(summary):
    rows = {(row["deadline_hours"], row["policy"]): row for row in summary["patience"]}
    assert len(rows) == 15
    cost = simulate(SLOTS, "lyapunov", deadline_slots=72).summary["settled_cost_usd_per_mwh"]
    no_wait = summary["policies"]["immediate"]["settled_cost_usd_per_mwh"]
    assert rows[12, "lyapunov"]["discount_usd_per_mwh"] == no_wait - cost
    discounts = [rows[hours, "optimum"]["discount_usd_per_mwh"] for hours in (4, 12, 24, 48, 69)]
    assert discounts == pytest.approx(sorted(discounts))


def test_threads_change_no_figure(summary, monkeypatch):
    monkeypatch.setattr(night_module, "THREADS", 1)
    assert night() == summary


def test_sweeps_scale_with_the_plant_and_rows_that_are_ruled_out_say_so():
    small = SLOTS.assign(demand_mw=SLOTS["demand_mw"] / 4)
    summary = night(small, True, demand_max_mw=50, purchase_max_mw=50, epsilon=1)
    assert [row["epsilon"] for row in summary["sweeps"]["epsilon"]][::2] == pytest.approx(
        [25, 10, 0]
    )
    assert summary["sweeps"]["v"][2]["v"] == pytest.approx(100 * 50 / 175)
    assert "so short a deadline" in summary["patience"][0]["note"]
    assert summary["seed_spread"] == {}
    assert "promises no deadline" in night(epsilon=0)["patience"][0]["note"]


@pytest.mark.parametrize("slots", [frame([30] * 200), frame([0] * 200, 90, 50), market(1)])
def test_a_window_with_nothing_to_save_has_no_share_of_it(slots):
    assert night(slots)["policies"]["lyapunov"]["savings_captured"] is None


def test_all_extensions_run_in_one_night_and_leave_the_costs_alone(summary):
    classes = [{"name": n, "share": 0.5, "deadline_slots": d} for n, d in [("a", 12), ("b", 144)]]
    extended = night(classes=classes, lead_time_slots=30, battery_capacity_mwh=100)
    for name, figures in extended["policies"].items():
        assert figures["cost_usd"] == summary["policies"][name]["cost_usd"]
    extensions = extended["extensions"]
    assert [group["deadline_slots"] for group in extensions["classes"]["classes"]] == [42, 174]
    assert extensions["lead_time"]["deadline_slots"] == 445
    assert {row["bound"] for row in extended["guarantees"] if row["name"] == "D_max"} == {445}
    assert extensions["battery"]["policies"][0]["saving_usd"] > 0
    assert "lead time" in extended["patience"][0]["note"]


def test_an_own_policy_that_misses_its_deadline_is_reported_not_fatal(tmp_path, monkeypatch):
    (tmp_path / "miser.py").write_text(
        "class Miser:\n    def decide(self, now):\n        return 0\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert (
        night(policies="miser:Miser", deadline_slots=24)["policies"]["miser:Miser"]["deadline_kept"]
        is False
    )
    with pytest.raises(InputError, match="Cannot load miser:Spender"):
        night(policies="miser:Spender")


def test_the_checks_catch_a_wrong_result(summary):
    result = simulate(SLOTS, "lyapunov")
    result.trace.loc[500, "purchase_mw"] = 999
    broken = {check.check for check in plant_checks("", result, parameters()) if check.slack < 0}
    assert {"energy balance", "purchase limit"} <= broken
    assert (
        next(deadline_checks("", result.figures.model_copy(update={"max_delay_slots": 416}))).slack
        == -1
    )
    row = summary["guarantees"][0]
    assert guarantee_check(Guarantee(**row | {"observed": row["bound"] + 0.1})).slack < 0
