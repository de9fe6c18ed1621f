import json
import pickle
import re
from pathlib import Path

import pytest

from driftwind.errors import InputError, QualityError
from driftwind.expectations.chosen import input_suites
from driftwind.expectations.suites import built_in_suites, results_suite
from driftwind.expectations.tables import COLUMNS, PARAMETERS
from driftwind.scenario.quality_table import QualitySettings
from driftwind.scenario.settings import load_settings
from tests.support.validations import between, suite_file, table_of, validated, week

PRICE = "price_usd_per_mwh"
MANUAL = (Path(__file__).parents[2] / "docs" / "quality.md").read_text()


def expectation(kind, **kwargs):
    return {"type": f"expect_{kind}", "kwargs": kwargs}


@pytest.mark.parametrize(
    ("severity", "status", "tally"),
    [
        ("critical", "failed", "1 failed"),
        ("WARNING", "warning", "1 warning"),
        ("info", "passed", "1 noted"),
    ],
)
def test_a_severity_gates_the_night(tmp_path, severity, status, tally):
    path = suite_file(tmp_path, between(max_value=49, severity=severity))
    validation = validated(week(), "mine", suites=[path])
    (finding,) = validation.quality.findings
    assert (validation.quality.status, validation.quality.tally) == (status, tally)
    assert bool(validation.objection) == (status == "failed")
    assert finding.name == "mine.price_usd_per_mwh.values_to_be_between"
    assert finding.description == "Expect price_usd_per_mwh values to be between: max_value = 49"
    assert finding.detail.startswith("32 of 1,002 slots: 2024-03-08 05:00 to 2024-03-08 05:10")


def test_any_kind_of_expectation_is_observed_located_and_waived_by_day(tmp_path):
    frame = week()
    frame.loc["2024-03-12 03:00", [PRICE, "supply_mw"]] = [5000, 6000]
    at_night = {
        "type": "comparison",
        "column": {"name": "hour_of_day"},
        "operator": "<",
        "parameter": 6,
    }
    path = suite_file(
        tmp_path,
        expectation("column_max_to_be_between", column=PRICE, max_value=100),
        between(max_value=100, row_condition=at_night),
        between(max_value={"$PARAMETER": "demand_max_mw * 10"}),
        expectation(
            "column_pair_values_a_to_be_greater_than_b", column_A=PRICE, column_B="supply_mw"
        ),
    )
    (suite,) = validated(frame, "mine", suites=[path]).suites
    assert [rule.observed for rule in suite.rules] == [
        "5,000",
        "1 of 246 unexpected (0.407%)",
        "20 to 5,000",
        "1 of 1,002 unexpected (0.0998%)",
    ]
    assert [rule.unexpected.tolist() for rule in suite.rules] == [[], [588], [588], [588]]
    assert [series.title for series in suite.series] == ["Prices", "Wind"]
    for day, tally in (("2024-03-12", "4 waived"), ("2024-03-11", "4 failed")):
        waivers = [{"expectation": rule.name, "days": day, "reason": "x"} for rule in suite.rules]
        assert validated(frame, "mine", suites=[path], waivers=waivers).quality.tally == tally


def test_a_result_of_another_shape_and_a_row_condition_are_put_in_words(tmp_path):
    windy = {"type": "comparison", "column": {"name": "supply_mw"}, "operator": ">", "parameter": 6}
    in_set = expectation(
        "column_distinct_values_to_be_in_set",
        column="filled",
        value_set=[True],
        row_condition=windy,
    )
    (finding,) = validated(week(), "mine", suites=[suite_file(tmp_path, in_set)]).quality.findings
    assert "row_condition = (supply_mw > 6)" in finding.description
    assert finding.detail == "Observed: [False] unexpected."


def test_a_column_is_in_its_place_in_the_whole_table(tmp_path):
    placed = expectation("column_to_exist", column=PRICE, column_index=list(COLUMNS).index(PRICE))
    assert not validated(week(), "mine", suites=[suite_file(tmp_path, placed)]).quality.findings


def test_what_cannot_be_checked_is_never_taken_for_met(tmp_path):
    unfit = [between(max_value="2024-01-01", severity=each) for each in ("warning", "info")]
    quality = validated(week(), "mine", suites=[suite_file(tmp_path, *unfit)]).quality
    assert [finding.consequence for finding in quality.findings] == ["failed", "warning"]
    assert quality.findings[0].detail.startswith("It could not be checked: ")

    path = suite_file(tmp_path, between(max_value={"$PARAMETER": "2 * nothing"}))
    with pytest.raises(QualityError, match=r"The suite mine could not be run: .*nothing"):
        validated(week(), "mine", suites=[path])


def test_the_content_is_read_beside_the_settings_and_travels_without_the_file(tmp_path):
    (tmp_path / "a.toml").write_text('[quality]\nsuites = ["mine.json"]')
    path = suite_file(tmp_path, between(max_value=49))
    quality = load_settings(tmp_path / "a.toml").quality
    shown = quality.model_dump(mode="json")

    path.write_text(json.dumps(json.loads(path.read_text()), indent=4), "utf-16")
    assert load_settings(tmp_path / "a.toml").quality.model_dump(mode="json") == shown
    suite_file(tmp_path, between(max_value=50))
    assert load_settings(tmp_path / "a.toml").quality.model_dump(mode="json") != shown

    path.unlink()
    for copy in (pickle.loads(pickle.dumps(quality)), QualitySettings(**quality.model_dump())):
        assert input_suites(copy)[-1].rules[0].expectation.max_value == 49


@pytest.mark.parametrize(
    ("name", "safe"), [("../../up", "up"), ("My suite: v1.2", "My_suite_v1.2")]
)
def test_a_name_is_made_safe_as_a_path(tmp_path, name, safe):
    path = suite_file(tmp_path, between(max_value=1), name=name)
    assert input_suites(QualitySettings(suites=[path]))[-1].name == safe


def suite(*expectations, name="mine"):
    return json.dumps({"name": name, "expectations": expectations})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "cannot read .*mine.json"),
        ("name: mine", "is not JSON: .* line 1"),
        ("[]", "it is not a JSON object"),
        ('{"success": true, "results": []}', 'it has no "name"'),
        (suite(), "it has no expectations"),
        (suite(between(max_value=1), {"kwargs": {}}), 'expectation 2 has no "type"'),
        (suite(between(max_value=1) | {"severty": "info"}), 'unknown key "severty"'),
        (suite(between(max_value=1, severity="fatal")), "severity"),
        (suite(expectation("column_values_between")), "mean expect_column_values_to_be_between"),
        (suite(between(max_valu=1)), "max_valu: extra fields not permitted"),
        (suite(between()), "cannot take these arguments"),
        (suite(between("price_usd", max_value=1)), "Did you mean price_usd_per_mwh"),
        (suite(between(max_value={"$PARAMETER": "window_slot"})), "Did you mean window_slots"),
        (suite(*[between(max_value=1) | {"meta": {"name": "a"}}] * 2), "has the name a"),
        (suite(between(max_value=1), name="Results"), "name of a built-in suite"),
        (suite(between(max_value=1), name="Other"), "name of the suite in other.json"),
        (suite(between(max_value=1), name="../"), "a letter or a digit"),
    ],
)
def test_a_file_that_is_no_suite_is_refused_with_its_cause(tmp_path, content, cause):
    suite_file(tmp_path, between(max_value=1), name="other", file_name="other.json")
    (tmp_path / "a.toml").write_text('[quality]\nsuites = ["other.json", "mine.json"]')
    if content:
        (tmp_path / "mine.json").write_text(content)
    with pytest.raises(InputError, match=cause) as refusal:
        input_suites(load_settings(tmp_path / "a.toml").quality)
    assert "mine.json" in str(refusal.value)


def test_the_written_suites_run_as_the_built_in_ones_do(user):
    own = {"texas.quality.max_price_usd_per_mwh": 500, "texas.prices.day_ahead": True}
    user.configure(scenarios=own)
    line = user.run("suites", "--scenario", "texas").out.splitlines()[-1]
    frame = week(days=9).assign(day_ahead_usd_per_mwh=30.0)
    frame.loc["2024-03-12 03:00", PRICE] = 501
    copies = ["my_prices", "my_wind", "my_day_ahead", "my_window"]
    quality = validated(frame, *copies, "my_wind_forecast", toml=f"[quality]\n{line}").quality
    assert [each.name for each in quality.suites] == copies
    assert [finding.name for finding in quality.findings] == ["my_prices.range"]

    edited = user.folder / "suites" / "my_wind.json"
    edited.write_text("mine")
    assert "exists already" in user.run("suites", "--scenario", "texas", code=2).err
    assert edited.read_text() == "mine"


def test_the_manual_names_every_rule_column_and_parameter_and_its_suite_runs(tmp_path):
    for each in (*built_in_suites(QualitySettings()), results_suite()):
        for rule in each.rules:
            name = "window.COLUMN_type" if rule.name.endswith("_type") else each.name_of(rule)
            (row,) = re.findall(rf"^\|[^|]*`{re.escape(name)}`.*", MANUAL, re.MULTILINE)
            assert row.endswith("| No |") != rule.waivable, name
            assert ("| Warning |" in row) == (rule.expectation.severity == "warning"), name
    table = table_of(week())
    assert (list(table.rows), list(table.parameters)) == (list(COLUMNS), list(PARAMETERS))
    for name, meaning in (COLUMNS | PARAMETERS).items():
        assert f"| `{name}` | {meaning} |" in MANUAL

    (tmp_path / "a.json").write_text(re.search(r"(?s)```json\n(.*?)```", MANUAL)[1])
    (result,) = validated(week(), "desk", suites=[tmp_path / "a.json"]).suites
    assert [(rule.name, rule.observed) for rule in result.rules] == [("desk.spikes", "20 to 50")]
