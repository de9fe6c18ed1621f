"""Each expectation is shown to fail on the fault that it is there for."""

from dataclasses import replace
from datetime import date

import great_expectations.expectations as gxe
import pandas as pd
import pytest

from driftwind.domain import inputs as declared
from driftwind.domain.series import SeriesKey, Span, StoredSeries
from driftwind.expectations import suites
from driftwind.expectations.gate import validate
from driftwind.expectations.rules import Rule, Suite
from driftwind.expectations.tables import SuiteTable, checks_table
from driftwind.scenario.quality_table import QualitySettings
from driftwind.scenario.scenario import Scenario
from driftwind.slots.align import ScenarioSeries, align
from driftwind.tasks.validate import table_of
from tests.support.user import DAY, SIX_MONTHS, synthetic_prices, synthetic_wind

PRICES, WIND, WINDOW = suites.built_in_suites(QualitySettings(), declared.MEASUREMENTS)
SCENARIO = Scenario(wind={"source": "imported", "sites": ["synthetic"]})


def stored(kind, values):
    key = SeriesKey(kind, "synthetic")
    slots = pd.DataFrame({"value": values, "partial": False}).dropna()
    return StoredSeries(key, slots, (Span(key, "file", slots.index[0], slots.index[-1]),))


def inputs_with(prices=None, wind=None):
    """A sound window, after `prices` and `wind` have been given the values to spoil."""
    price, supply = synthetic_prices().iloc[::2].copy(), synthetic_wind(2019)
    for spoil, values in ((prices, price), (wind, supply)):
        if spoil:
            spoil(values)
    series = {declared.PRICES: (stored("prices", price),), declared.WIND: (stored("wind", supply),)}
    return align(ScenarioSeries(SCENARIO, series, synthetic=True), date.fromisoformat(DAY))


def put(value, first, last=None):
    def spoil(values):
        span = slice(first, last or first)
        values.loc[span] = value(values.loc[span]) if callable(value) else value

    return spoil


def validated(suite, table):
    return validate([suite], table, day=date.fromisoformat(DAY), zone=SCENARIO.zone, attempt="test")


def assert_found(suite, table, severity, description, detail):
    validation = validated(suite, table)
    findings = validation.quality.findings
    found = [each for each in findings if description in each.description]
    assert [each.severity for each in found] == [severity], findings
    assert detail in found[0].detail
    assert validation.quality.status == ("failed" if severity == "critical" else "warning")
    assert (description in (validation.objection or "")) == (severity == "critical")


def test_spikes_negative_prices_and_calms_pass():
    def extremes(price):
        price["2019-03-05 02:00":"2019-03-05 02:20"] = [1800, 2600, 1500]
        price["2019-04-07 17:00":"2019-04-07 23:00"] -= 190

    inputs = inputs_with(extremes, put(0, "2019-02-01", "2019-02-03"))
    for suite in (PRICES, WIND, WINDOW):
        assert validated(suite, table_of(inputs)).quality.findings == ()


@pytest.mark.parametrize(
    ("spoil", "severity", "description", "detail"),
    [
        (
            put(None, "2019-06-30 07:00", "2019-07-02"),
            "critical",
            "own day has",
            "2019-06-30 00:00",
        ),
        (put(None, "2019-03-01", "2019-03-04"), "critical", "At most 2%", "576 of 26,058 slots"),
        (put(None, "2018-12-01", "2019-01-01"), "critical", "Every slot has", "2019-01-01 00:00"),
        (put(99_999, "2019-03-05 20:00"), "critical", "lie between", "2019-03-05 12:00"),
        (put(-9999, "2019-03-05 20:00"), "critical", "lie between", "1 of 26,058 slots"),
        (put(lambda p: p / 1000, "2019-02-01", "2019-02-03"), "critical", "kWh", "2019-02-01"),
        (put(31.5, "2019-02-01", "2019-02-04"), "critical", "three days", "576 of"),
        (put(31.5, "2019-02-01"), "warning", "six hours", "144 of"),
        (put(None, "2019-07-01 03:00", "2019-07-02"), "warning", "fresh", "2019-06-30 20:00"),
    ],
)
def test_faults_in_prices(spoil, severity, description, detail):
    assert_found(PRICES, table_of(inputs_with(prices=spoil)), severity, description, detail)


@pytest.mark.parametrize(
    ("spoil", "severity", "description", "detail"),
    [
        (put(None, "2019-03-01", "2019-03-04"), "critical", "At most 2%", "2019-02-28 16:00"),
        (put(-3, "2019-03-05 20:00"), "critical", "negative", "2019-03-05 12:00"),
        (put(12_000, "2019-03-05 20:00"), "critical", "its 30 MW", "wind.site_capacity_mw"),
        (put(11.5, "2019-02-01"), "warning", "part load", "144 of"),
        (put(0, "2019-02-01", "2019-02-06"), "warning", "any level", "864 of"),
        (put(lambda mw: mw / 30, "2019", "2020"), "warning", "tenth of capacity", "unit"),
        (put(None, "2019-06-30 20:00"), "warning", "fresh", "2019-06-30 13:00"),
    ],
)
def test_faults_in_wind(spoil, severity, description, detail):
    assert_found(WIND, table_of(inputs_with(wind=spoil)), severity, description, detail)


@pytest.mark.parametrize(
    ("spoil", "description", "detail"),
    [
        (lambda frame: frame.drop(index=500), "every slot", "26,057"),
        (lambda frame: frame.drop(index=6), "unbroken", "2019-01-01 01:10"),
        (lambda frame: pd.concat([frame[:1], frame], ignore_index=True), "twice", "2 of"),
        (lambda frame: frame.astype({"supply_mw": "float32"}), "supply_mw is", "float32"),
        (lambda frame: frame.assign(demand_mw=float("nan")), "has demand", "26,058 of"),
        (lambda frame: frame.assign(demand_mw=0.0), "zero throughout", "26,058 of"),
        (lambda frame: frame.assign(demand_mw=176.0), "its maximum", "model.demand_max_mw"),
    ],
)
def test_faults_in_the_aligned_window(spoil, description, detail):
    inputs = inputs_with()
    table = table_of(replace(inputs, frame=spoil(inputs.frame)))
    assert_found(WINDOW, table, "critical", description, detail)


def test_filled_prices_and_wind_count_together():
    inputs = inputs_with(
        put(None, "2019-03-01", "2019-03-02"), put(None, "2019-04-01", "2019-04-02")
    )
    assert_found(WINDOW, table_of(inputs), "critical", "At most 2%", "576 of")


def test_a_broken_bound_stops_the_results():
    checks = pd.DataFrame({"policy": "lyapunov", "check": ["Q_max", "a<b"], "slack": [3.0, -0.1]})
    assert_found(
        suites.results_suite(),
        checks_table(checks),
        "critical",
        "Every bound",
        "Broken: lyapunov: a<b.",
    )


def test_a_warning_that_cannot_be_checked_is_critical():
    absent = gxe.ExpectColumnValuesToNotBeNull(column="x", description="Has x", severity="warning")
    suite, table = (
        Suite("results", [Rule("x", absent)]),
        SuiteTable(pd.DataFrame({"check": ["one"]})),
    )
    assert_found(suite, table, "critical", "Has x", "could not be checked")


def test_check_validates_without_publishing_and_the_limit_is_a_setting(user):
    user.configure(window=SIX_MONTHS)
    prices = synthetic_prices()
    user.import_prices(prices.drop(prices["2019-03-01":"2019-03-04"].index))
    user.import_wind()
    reply = user.run("check", "--date", DAY, code=1)
    assert "expect_column_values_to_be_in_set" in reply.err
    assert "2019-02-28 16:00 to 2019-03-04 16:00 Pacific" in reply.err
    (page,) = user.reports.glob(f"quality/docs/validations/prices/{DAY}/*.html")
    assert "2019-02-28 16:00" in page.read_text()

    user.configure(quality={"max_filled_share": 0.05})
    assert "Quality: warning" in user.run("check", "--date", DAY).out
    assert not page.exists()
    assert user.published_days() == []
