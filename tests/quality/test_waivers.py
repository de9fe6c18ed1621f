import pickle
from datetime import date

import pandas as pd
import pytest

from driftwind.errors import InputError
from driftwind.expectations.chosen import input_suites
from driftwind.expectations.gate import validate
from driftwind.expectations.suites import results_suite
from driftwind.expectations.tables import checks_table
from driftwind.records.quality import Quality
from driftwind.scenario.settings import load_settings
from tests.support.validations import LAST_DAY, ZONE, suite_file, validated, week

PRICE = "price_usd_per_mwh"


def cheap_on(*days):
    frame = week()
    for day in days:
        frame.loc[day, PRICE] /= 1000
    return frame


def waiver(name, days=None, reason="A real glut."):
    return {"expectation": name, "days": days, "reason": reason}


def pasted(objection):
    return "\n".join(line for line in objection.splitlines() if line.startswith("    "))


def test_the_message_has_the_lines_that_free_that_day_and_no_other():
    objection = validated(cheap_on("2024-03-10"), "prices.level").objection
    assert "prices.level" in objection.splitlines()[1]
    assert "138 of 1,002 slots: 2024-03-10 00:00 to 2024-03-11 00:00 Central" in objection
    toml = pasted(objection)

    waived = validated(cheap_on("2024-03-10"), "prices.level", toml=toml)
    (finding,) = waived.quality.findings
    assert waived.objection is None
    assert (waived.quality.status, waived.quality.tally) == ("warning", "1 waived")
    assert finding.in_words.startswith("Waived: Prices look like dollars a kWh")
    assert "Central. Reason: Known and accepted." in finding.in_words

    again = validated(cheap_on("2024-03-10", "2024-03-11"), "prices.level", toml=toml).objection
    assert "144 of 1,002 slots, beside waived days: 2024-03-11 00:00 to" in again
    assert 'days = ["2024-03-11"]' in again


def test_a_flat_tariff_is_offered_a_waiver_for_always():
    flat = week().assign(**{PRICE: 80.0})
    toml = pasted(validated(flat, "prices.stuck_days").objection)
    assert "days =" not in toml
    both = validated(flat, "prices.stuck_days", "prices.stuck_hours", toml=toml)
    assert (both.objection, both.quality.tally) == (None, "1 warning, 1 waived")


def test_only_the_reasons_that_were_needed_are_shown():
    frame = cheap_on("2024-03-08", "2024-03-09", "2024-03-12")
    assert 'days = ["2024-03-08 to 2024-03-09", "2024-03-12"]' in (
        validated(frame, "prices.level").objection
    )
    waivers = [
        waiver("prices.level", ["2024-01-01 to 2024-03-09"], "Spring"),
        waiver("prices.level", "2024-03-13", "Another day"),
        waiver("prices.range", None, "Another rule"),
        waiver("Prices.Level", date(2024, 3, 12), "Storm"),
    ]
    (finding,) = validated(frame, "prices.level", "prices.range", waivers=waivers).quality.findings
    assert finding.waived_because == "Spring; Storm"


@pytest.mark.parametrize(("other_slots", "status"), [(17, "warning"), (18, "failed")])
def test_a_share_is_judged_on_the_days_that_are_not_waived(other_slots, status):
    frame = week()  # 2% of the 858 slots of the other days is 17.2.
    frame.loc["2024-03-12", "price_filled"] = True
    frame.loc[frame.index[:other_slots], "price_filled"] = True
    waivers = [waiver("prices.filled", ["2024-03-12"])]
    quality = validated(frame, "prices.filled", waivers=waivers).quality
    assert (quality.status, quality.filled_share) == (status, (144 + other_slots) / 1002)


def test_a_missing_value_says_that_it_cannot_be_waived():
    frame = week()
    frame.loc["2024-03-08 00:00", PRICE] = None
    objection = validated(frame, "prices.present").objection
    assert "It cannot be waived" in objection
    assert "quality.waivers" not in objection


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ('expectation = "price.levels"\nreason = "x"', "Did you mean prices.level"),
        ('expectation = "zzz"\nreason = "x"', "Choose from prices.own_day"),
        ('expectation = "prices.present"\nreason = "x"', "cannot be waived"),
        ('expectation = "window.grid"\nreason = "x"', "cannot be waived"),
        ('expectation = "results.bounds"\nreason = "x"', "cannot be waived"),
        ('expectation = "prices.level"', "needs a reason"),
        ('expectation = "prices.level"\nreason = " "', "needs a reason"),
        ('expectation = "prices.level"\nreason = "x"\nday = 2024-03-01', "did you mean days"),
        ('expectation = "prices.level"\nreason = "x"\ndays = []', "leave days out"),
        ('expectation = "prices.level"\nreason = "x"\ndays = ["3/1/2024"]', "is no day"),
        ('expectation = "a"\nreason = "x"\ndays = "2024-03-02..2024-03-01"', "reversed"),
    ],
)
def test_a_bad_waiver_is_refused(tmp_path, lines, cause):
    (tmp_path / "a.toml").write_text(f"[[quality.waivers]]\n{lines}")
    with pytest.raises(InputError, match=cause):
        input_suites(load_settings(tmp_path / "a.toml").quality)


def test_validations_join_and_travel():
    checks = checks_table(pd.DataFrame({"policy": "dp", "check": ["a", "b"], "slack": [1.0, -1]}))
    results = validate([results_suite()], checks, day=LAST_DAY, zone=ZONE, attempt="a")
    joined = pickle.loads(pickle.dumps(validated(week(), "wind.level") + results))
    assert [(suite.name, suite.status) for suite in joined.quality.suites] == [
        ("wind", "passed"),
        ("results", "failed"),
    ]
    assert joined.quality.expectations == 4
    assert joined.objection == results.objection
    assert "Broken: dp: b." in joined.objection


def test_a_record_of_the_first_release_is_read_whole_and_in_pacific_time():
    finding = {
        "suite": "prices",
        "severity": "critical",
        "expectation": "expect_column_values_to_be_between",
        "description": "No price is stuck",
        "detail": "1 of 26,058 slots.",
        "timestamps": ["2019-11-03T09:30:00Z"],
        "docs_path": "a.html",
    }
    suites = [{"name": "prices", "status": "failed", "docs_path": "a.html"}]
    record = {"status": "failed", "expectations": 8, "suites": suites, "filled_share": 0.5}
    quality = Quality.model_validate(record | {"findings": [finding]})
    written = quality.model_dump(mode="json")
    assert written.pop("findings")[0].items() > finding.items()
    assert written == record
    assert f"{quality.stopping[0].local_times[0]:%H:%M %Z}" == "01:30 PST"


def test_a_waived_outlier_does_not_hide_another_days(tmp_path):
    frame = week()
    frame.loc["2024-03-09 10:00", "price_usd_per_mwh"] = 8000
    frame.loc["2024-03-12 10:00", "price_usd_per_mwh"] = 400  # Small beside the other.
    z_score = {
        "type": "expect_column_value_z_scores_to_be_less_than",
        "kwargs": {"column": "price_usd_per_mwh", "threshold": 5, "double_sided": True},
    }
    suites = [suite_file(tmp_path, z_score)]
    (first,) = validated(frame, "mine", suites=suites).quality.stopping
    (second,) = validated(frame, "mine", suites=suites, toml=first.waiver_toml).quality.stopping
    assert ("2024-03-09 10:00" in first.detail, "2024-03-12 10:00" in second.detail) == (True, True)
