"""Day-ahead prices and the wind forecast, from the service and the store down to the page."""

from datetime import UTC, date, datetime

import pandas as pd
import pytest

import driftwind
from driftwind.domain.clock import days_between
from driftwind.scenario.settings import load_settings
from driftwind.slots.align import align
from driftwind.sources.oasis.client import OasisClient
from driftwind.store import series
from driftwind.store.home import Home
from driftwind.tasks.clean import read_scenario
from tests.support import oasis_server
from tests.support.user import DAY, synthetic_prices


def unmet(user):
    return {finding["name"] for finding in user.summary()["quality"]["findings"]}


def test_a_night_fetches_forecasts_and_plans_the_next_day_as_a_backfill_does(operator, oasis):
    operator.configure(wind={"source": "caiso_actual"})
    operator.run("run", "--date", DAY)
    assert oasis.windows_of("DAM")[0][1] == date(2019, 7, 1)
    hour, slots, night = datetime(2019, 6, 27, 5, tzinfo=UTC), operator.slots(), operator.summary()
    assert slots.loc[hour, "day_ahead_usd_per_mwh"] == oasis_server.price_at(hour, "dam")
    expected_mw = oasis_server.wind_forecast_at(hour) * 30 / 4000
    assert slots.loc[hour, "supply_forecast_mw"] == pytest.approx(expected_mw)
    assert {"day_ahead", "wind_forecast"} <= {it["name"] for it in night["quality"]["suites"]}

    plan = pd.read_csv(operator.reports / DAY / "plan.csv", parse_dates=["hour_start_utc"])
    assert list(plan) == [
        "hour_start_utc",
        "day_ahead_usd_per_mwh",
        "buy_below_usd_per_mwh",
        "expected_purchase_mwh",
        "expected_backlog_mwh",
        "low_purchase_mwh",
        "high_purchase_mwh",
        "due_mwh",
    ]
    hours = pd.date_range("2019-07-01T07:00Z", periods=24, freq="h")
    assert list(plan["hour_start_utc"]) == list(hours)
    expected = [oasis_server.price_at(hour, "dam") for hour in hours]
    assert plan["day_ahead_usd_per_mwh"].tolist() == pytest.approx(expected)
    again = driftwind.simulate(pd.read_parquet(operator.reports / DAY / "slots.parquet"), "planner")
    assert again.summary["cost_usd"] == night["policies"]["planner"]["cost_usd"]

    # By now the home holds later days, which the day must not see.
    operator.run("backfill", "--start", DAY, "--end", "2019-07-01", "--force")
    assert operator.summary() | {"generated_at_utc": 0} == night | {"generated_at_utc": 0}


def test_a_forecast_that_fails_or_has_holes_only_warns(operator, oasis):
    operator.import_all()
    oasis.day_ahead_fault = 503
    assert "Going on without" in operator.run("run", "--date", DAY).err
    assert unmet(operator) == {"day_ahead.present"}
    assert not (operator.reports / DAY / "plan.csv").exists()
    assert "prices of 1 Jul 2019 are missing" in (operator.reports / DAY / "index.html").read_text()

    oasis.day_ahead_fault, oasis.day_ahead_holes = None, {date(2019, 6, 26)}
    operator.run("run", "--date", DAY)
    assert unmet(operator) == {"day_ahead.present"}
    assert operator.slots()["day_ahead_usd_per_mwh"].isna().sum() == 144
    assert operator.summary()["revision"]["reasons"] == ["day_ahead"]


def test_no_decision_changes_before_a_stored_forecast_is_published(operator):
    def decisions():
        operator.run("run", "--date", DAY)
        rows = pd.read_parquet(operator.reports / DAY / "decisions.parquet")
        rows = rows[~rows["policy"].str.contains("optimum")]
        return rows.pivot(index="slot_start_utc", columns="policy", values="purchase_mw")

    operator.import_all()
    day_ahead = synthetic_prices("2019-06-15").resample("h").mean()
    operator.import_prices(day_ahead, "--market", "dam")
    before = decisions()
    operator.import_prices(100 * day_ahead["2019-07-01 07:00":], "--market", "dam")
    changed = decisions().ne(before)
    first_change = changed.index[changed.any(axis=1)][0]
    assert pd.Timedelta(0) <= first_change - pd.Timestamp(f"{DAY} 14:00-07:00") < pd.Timedelta("3h")


def test_a_forecast_in_the_wrong_unit_warns(user):
    user.import_all()
    user.import_prices(
        synthetic_prices("2019-06-15").resample("h").mean() / 1000,
        "--market",
        "dam",
        "--unit",
        "usd_per_mwh",
    )
    assert "day_ahead.level" in user.run("check", "--date", DAY).out
    user.configure(prices={"day_ahead": False})
    assert "Quality: passed" in user.run("check", "--date", DAY).out


@pytest.mark.parametrize("timezone", ["UTC", "Asia/Tokyo", "Pacific/Honolulu"])
def test_oasis_publishes_on_its_own_clock_whatever_the_windows(user, oasis, timezone):
    class Watcher:
        def decide(self, now):
            known = [len(now.day_ahead_usd_per_mwh), len(now.supply_forecast_mw)]
            seen[now.slot_start_utc] = known
            return 0

    user.configure(window={"timezone": timezone}, wind={"source": "caiso_actual"})
    home, scenario, seen = Home.open(user.home), load_settings().scenario(), {}
    days = list(days_between(date(2019, 6, 22), date(2019, 7, 2)))
    client = OasisClient(scenario.prices, print)
    keys = [key for it in scenario.sources() for key in (*it.keys, *it.forecast_keys)]
    for key in keys:
        series.add(home, list(client.fetch(key, days)), fetched=True)
    slots = align(read_scenario(home, scenario), date.fromisoformat(DAY)).slots
    driftwind.simulate(slots, Watcher)
    news = pd.DataFrame.from_dict(seen, "index").tz_convert("America/Los_Angeles").diff() > 0
    assert [set(news.index[news[column]].strftime("%H:%M")) for column in news] == [
        {"14:00"},
        {"10:00"},
    ]
