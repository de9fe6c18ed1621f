"""A scenario that serves a synthetic log, beside an ordinary one."""

import json
import re
from datetime import date

import pandas as pd
import pytest

from driftwind.sources.synthetic_requests import synthetic_requests
from tests.support.user import DAY

ZONE = "America/Los_Angeles"


def import_log(user, first=date(2019, 5, 20), last=date(2019, 7, 2), scale=1):
    """Weekdays only. DAY is a Sunday."""
    log = synthetic_requests("workplace", first, last, ZONE, cars=8)
    log = log[log["arrival_utc"].dt.tz_convert(ZONE).dt.day_of_week < 5]
    log.assign(energy_kwh=scale * log["energy_kwh"]).to_csv("log.csv", index=False)
    user.run("import", "requests", "log.csv", "--replace")


def test_a_night_on_requests_beside_an_ordinary_one(operator):
    operator.import_all()
    import_log(operator)
    operator.configure(
        model={"deadline_slots": 300},
        scenarios={"cars.demand.source": "requests", "cars.wind.capacity_mw": 0.003},
    )
    assert "$/session" in operator.run("run", "--date", DAY).out
    folder = operator.reports / "scenarios/cars" / DAY
    summary, ordinary = json.loads((folder / "summary.json").read_text()), operator.summary()
    assert ordinary["sources"]["demand"]["modelled"]  # Only the setting selects a log.
    assert summary.keys() >= ordinary.keys() - {"best", "plan", "plan_total"}
    assert summary["quality"]["status"] == "passed"
    site_mwh = summary["policies"]["immediate"]["demand_mwh"]
    assert 0.3 < summary["policies"]["planned_pricing"]["demand_mwh"] / site_mwh < 1.5

    planner, page = summary["policies"]["planner"], (folder / "index.html").read_text()
    files = (folder / "slots.parquet", "--requests", folder / "requests.parquet")
    again = operator.run("simulate", *files, "--policy", "planner", "--scenario", "cars", "--json")
    assert json.loads(again.out).items() <= planner.items()
    assert f"${planner['cost_usd_per_request']:.3f}" in page
    assert "model.deadline_slots</code> does not apply" in page
    hourly = pd.read_csv(folder / "hourly_load.csv").groupby("policy")["load_kw"].sum()
    assert hourly["planner"] * 7 == pytest.approx(1000 * planner["demand_mwh"])
    results = pd.read_parquet(operator.home / "tables/results").set_index(["scenario", "policy"])
    assert results.loc[("cars", "planner"), "peak_load_kw"] == planner["peak_load_kw"]
    assert pd.isna(results.loc[("default", "planner"), "peak_load_kw"])
    assert "a charging log" in (operator.reports / "scenarios/index.html").read_text()

    # What arrives after the window changes nothing. A correction inside it revises the report.
    backfill = ("backfill", "--start", DAY, "--end", DAY, "--scenario", "cars")
    import_log(operator, date(2019, 7, 1), date(2019, 7, 5), scale=2)
    assert "1 already current" in operator.run(*backfill).out
    import_log(operator, date(2019, 6, 27), date(2019, 6, 27), scale=0.5)
    operator.configure(scenarios={"cars.model.purchase_max_mw": 0.001})
    operator.run(*backfill)
    revised = json.loads((folder / "summary.json").read_text())
    assert set(revised["revision"]["reasons"]) == {"requests", "settings"}
    assert revised["policies"]["optimum"]["requests"] == planner["requests"]
    assert revised["policies"]["optimum"]["requests_missed"]
    page, peak_kw = (
        (folder / "index.html").read_text(),
        summary["policies"]["immediate"]["peak_load_kw"],
    )
    assert "Some missed" in page
    assert revised["policies"]["immediate"]["peak_load_kw"] < peak_kw / 2
    assert revised["uncontrolled"]["peak_load_kw"] == pytest.approx(peak_kw, rel=0.2)
    assert f"it would have peaked at {revised['uncontrolled']['peak_load_kw']:.1f} kW" in page


def test_a_site_with_no_wind_whose_limit_only_a_baseline_misses(operator):
    operator.import_prices()
    import_log(operator)
    operator.configure(
        wind={"source": "none"}, demand={"source": "requests"}, model={"purchase_max_mw": 0.02}
    )
    out = operator.run("run", "--date", "2019-06-28").out
    summary, page = (
        operator.summary("2019-06-28"),
        (operator.reports / "2019-06-28/index.html").read_text(),
    )
    assert summary["quality"]["status"] == "passed"
    assert not re.search(r"\bwind\b", out + page.partition("Settings and version")[0], re.I)
    assert "wind" not in [suite["name"] for suite in summary["quality"]["suites"]]
    assert "Pricing" not in out
    assert summary["policies"]["deadline"]["requests_missed"]
    assert "All kept" in page
    day = summary["own_day"]["policies"]["planner"]
    assert day["purchased_mwh"] == pytest.approx(day["demand_mwh"]) != 0
    assert f'<td data-title="Paid">${day["cost_usd"]:.2f}' in page


def test_a_log_that_has_stopped(user):
    user.import_all()
    user.configure(demand={"source": "requests"}, window={"days": 14})
    assert "import requests" in user.run("check", "--date", DAY, code=1).err
    import_log(user, last=date(2019, 6, 21))  # A Friday.
    assert "Quality: passed" in user.run("check", "--date", "2019-06-24").out
    assert "The log is fresh" in user.run("check", "--date", "2019-06-26").out
    assert "The log has not stopped" in user.run("check", "--date", DAY, code=1).err
    assert "holds a whole request" in user.run("check", "--date", "2019-07-08", code=1).err
