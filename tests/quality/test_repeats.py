"""Days of a backfill follow each other in one process, and none may be judged by another's data."""

import json

import great_expectations as gx
import numpy as np
import pytest

from tests.support.validations import between, suite_file, validated, week

PRICE = "price_usd_per_mwh"


def as_stored(validation):
    stored = [json.loads(suite.great_expectations_json) for suite in validation.suites]
    for each in stored:
        del each["meta"]["run_id"], each["meta"]["batch_markers"]["ge_load_time"]
    return stored


def test_a_rule_met_on_the_same_values_is_not_run_again_and_reads_the_same(tmp_path, monkeypatch):
    path = suite_file(tmp_path, between(max_value=51), between(max_value=49), name="twice")
    first, run = validated(week(), "twice", suites=[path]), []
    kind = gx.expectations.ExpectColumnValuesToBeBetween
    judge = kind.metrics_validate
    monkeypatch.setattr(
        kind,
        "metrics_validate",
        lambda self, *args, **kwargs: run.append(self.max_value) or judge(self, *args, **kwargs),
    )
    second = validated(week(), "twice", suites=[path])
    assert set(run) == {49}
    assert as_stored(second) == as_stored(first)
    assert as_stored(second)[0]["statistics"]["success_percent"] == 50


@pytest.mark.parametrize("price", [50.000001, np.nan])
def test_one_changed_value_is_judged_anew(tmp_path, price):
    present = {"type": "expect_column_values_to_not_be_null", "kwargs": {"column": PRICE}}
    path, frame = suite_file(tmp_path, between(max_value=50), present), week()
    assert validated(frame, "mine", suites=[path]).quality.status == "passed"
    frame.loc["2024-03-12 03:00", PRICE] = price
    assert validated(frame, "mine", suites=[path]).quality.tally == "1 failed"


def test_a_changed_limit_or_parameter_is_judged_anew(tmp_path):
    for most, status in ((50, "passed"), (49, "failed")):
        path = suite_file(tmp_path, between(max_value=most))
        assert validated(week(), "mine", suites=[path]).quality.status == status
    path = suite_file(tmp_path, between(max_value={"$PARAMETER": "most"}))
    for most, status in ((50, "passed"), (49, "failed")):
        suite = json.loads(path.read_text()) | {"suite_parameters": {"most": most}}
        path.write_text(json.dumps(suite))
        assert validated(week(), "mine", suites=[path]).quality.status == status


def test_a_change_in_the_column_of_a_row_condition_is_judged_anew(tmp_path):
    filled = {"type": "comparison", "column": {"name": "filled"}, "operator": "==", "parameter": 1}
    path, frame = suite_file(tmp_path, between(max_value=10, row_condition=filled)), week()
    assert validated(frame, "mine", suites=[path]).quality.status == "passed"
    frame.loc["2024-03-12 03:00", "supply_filled"] = True
    assert validated(frame, "mine", suites=[path]).quality.status == "failed"
