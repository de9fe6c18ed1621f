"""A tariff, from the settings file to the published report."""

import json

import pandas as pd
import pytest

from driftwind import simulate
from tests.support.sample_reports import night
from tests.support.tariff_model import FULL, plain_bill


def test_a_published_bill_equals_a_plain_recomputation(operator):
    operator.import_all()
    operator.configure(tariff=FULL, window={"days": 9})
    operator.run("run", "--date", day := "2019-06-04")
    summary, slots = operator.summary(day), operator.slots(day)
    months = pd.read_csv(operator.reports / day / "months.csv")
    assert "pricing_optimum" not in summary["policies"]
    for policy, published in summary["policies"].items():
        expected = plain_bill(simulate(slots, policy, **FULL).trace, **FULL)
        assert {key: published[key] for key in expected} == pytest.approx(expected, abs=1e-6)
        own = months[months["policy"] == policy]
        assert own["month"].tolist() == ["2019-05", "2019-06"]
        assert own["demand_charge_usd"].sum() == pytest.approx(expected["demand_charge_usd"])
    shares = {name: it.get("saving_share") for name, it in summary["policies"].items()}
    assert (shares["immediate"], shares["optimum"]) == (0, 1)

    path = operator.reports / day / "slots.parquet"
    options = ("--policy", "planner", "--json", "--set", "adder_usd_per_mwh=0")
    printed = json.loads(operator.run("simulate", path, *options).out)
    assert printed == simulate(slots, "planner", **FULL | {"adder_usd_per_mwh": 0}).summary


def test_a_bad_charge_in_the_settings_is_named(user):
    (user.folder / "driftwind.toml").write_text("scenarios.west.tariff.adder_usd_per_mwh = -1")
    assert "scenarios.west.tariff.adder_usd_per_mwh = -1" in user.run("status", code=2).err


def test_a_page_says_what_a_demand_charge_leaves_out():
    classes = [{"name": "all", "deadline_slots": 72, "share": 1}]
    made = night(tariff=FULL, classes=classes, battery_capacity_mwh=100)
    page = made.files()["index.html"].decode()
    for sentence in (
        "costs the spot price plus $10.00",
        "There is no interval under a demand charge",
        "There is no bound on profit under a demand charge",
        "Theorem 3 is left out",
    ):
        assert sentence in page
    assert {row.theorem for row in made.summary.guarantees} == {"1a", "1b", "2a"}
    assert made.study.checks["slack"].min() >= 0
