"""Anyone's plant, market and customers, and several of them in one home."""

import json

import pandas as pd
import pytest

import driftwind
from tests.support.user import (
    DAY,
    SIX_MONTHS,
    digests,
    synthetic_prices,
    synthetic_wind,
    write_series,
)

TEXAS = {
    "texas.prices.node": "HB_WEST",
    "texas.window.timezone": "America/Chicago",
    "texas.window.days": 30,
    "texas.wind.sites": ["ercot"],
    "texas.wind.site_capacity_mw": 30_000,
    "texas.wind.capacity_mw": 90,
}


def summary_of(user, scenario, day=DAY):
    return user.summary(f"scenarios/{scenario}/{day}")


def test_one_backfill_publishes_san_diego_and_texas(operator, real_data):
    """San Diego's prices end in 2019, so they are moved by whole weeks to meet those of Texas."""
    san_diego = pd.read_parquet(real_data / "windows/sdge-2019h1.parquet").set_index(
        "slot_start_utc"
    )
    operator.import_prices(san_diego["price_usd_per_mwh"].shift(156 * 7, "D"))
    operator.run("import", "wind", real_data / "wind/tehachapi.csv", "--site", "ridge")
    series = real_data / "series"
    for name in ("real-time", "day-ahead"):
        market = ["--market", "dam"] if name == "day-ahead" else []
        operator.run(
            "import", "prices", series / f"ercot-west-{name}.parquet", "--node", "HB_WEST", *market
        )
    operator.run("import", "wind", series / "ercot-wind.parquet", "--site", "ercot")
    operator.configure(scenarios=TEXAS)
    day = "2022-03-31"
    assert "2 published" in operator.run("backfill", "--start", day, "--end", day).out

    assert operator.summary(day)["window"]["slots"] == 7 * 144
    texas = summary_of(operator, "texas", day)
    assert texas["window"] == {
        "start": "2022-03-02",
        "end": day,
        "slots": 30 * 144 - 6,
        "timezone": "America/Chicago",
    }
    slots = operator.slots(f"scenarios/texas/{day}")
    assert slots.index[0] == pd.Timestamp("2022-03-02T06:00Z")
    expected = pd.read_parquet(real_data / "markets/ercot-west-2022h1.parquet")
    measured = slots[~slots["price_filled"] & ~slots["supply_filled"]]
    expected = expected.set_index("slot_start_utc").loc[measured.index]
    for column in ("price_usd_per_mwh", "supply_mw", "day_ahead_usd_per_mwh"):
        assert measured[column].to_numpy() == pytest.approx(expected[column].to_numpy(), abs=1e-3)
    for page in (operator.reports / "scenarios/texas").rglob("*.html"):
        assert "Pacific" not in page.read_text(), page
    assert "Central time" in (operator.reports / f"scenarios/texas/{day}/index.html").read_text()


def test_a_night_runs_every_scenario_though_one_fails(operator, monkeypatch):
    operator.import_all()
    operator.configure(
        model={"v": 50},
        scenarios={
            "broken.prices.node": "NOWHERE",
            "Small.model.demand_max_mw": 2,
            "Small.model.deadline_slots": 72,
            "Small.window.timezone": "America/New_York",
            "cramped.model.purchase_max_mw": 1,
        },
    )
    monkeypatch.setenv("DRIFTWIND_SCENARIOS__SMALL__MODEL__SEED", "7")
    error = operator.run("run", "--date", DAY, code=1).err.partition("Error:")[2]
    assert "Scenario broken: No new report" in error
    assert "Scenario cramped: No new report" in error
    assert operator.summary()["settings"]["model"]["v"] == 50
    small = summary_of(operator, "Small")
    model = small["settings"]["model"]
    assert (small["scenario"], model["deadline_slots"], model["seed"]) == ("Small", 72, 7)
    assert model["purchase_max_mw"] == pytest.approx(2 * 400 / 175)

    page = (operator.reports / "scenarios/index.html").read_text()
    cost = small["policies"]["optimum"]["settled_cost_usd_per_mwh"]
    assert f'data-scenario="Small">${cost:.2f}<' in page
    assert "model.demand_max_mw" in page
    assert 'href="broken/quality/days/2019-06-30.html"' in page
    assert "Scenario broken\nLatest report: none\nFailed days: 1" in operator.run("status").out

    before = digests(operator.reports / DAY)
    operator.run("run", "--date", "2019-07-01", "--scenario", "small")
    assert (operator.published_days(), digests(operator.reports / DAY)) == ([DAY], before)
    monkeypatch.setattr("webbrowser.open", lambda address: True)
    assert "Small/2019-07-01" in operator.run("open", "--scenario", "small").out
    assert (
        "scenarios/Small/quality" in operator.run("check", "--date", DAY, "--scenario", "Small").out
    )
    slots = operator.reports / "scenarios/Small" / DAY / "slots.parquet"
    again = operator.run("simulate", slots, "--policy", "pricing", "--scenario", "Small", "--json")
    assert json.loads(again.out)["profit_usd"] == small["policies"]["pricing"]["profit_usd"]
    assert "have default, broken" in operator.run("run", "--scenario", "large", code=2).err


def test_a_replaced_summary_is_kept_and_the_change_is_named(operator):
    operator.import_all()
    operator.import_prices(synthetic_prices("2019-06-15") + 5, node="OTHER")
    operator.run("backfill", "--start", "2019-06-29", "--end", DAY)
    summaries = [(operator.reports / DAY / "summary.json").read_bytes()]
    operator.configure(prices={"node": "OTHER"})
    operator.run("run", "--date", DAY)
    summaries.append((operator.reports / DAY / "summary.json").read_bytes())
    for page in ("index.html", f"{DAY}/index.html"):
        assert "prices.node from DLAP_SCE-APND to OTHER" in (operator.reports / page).read_text()

    operator.configure(model={"seed": 1})
    for _ in range(2):
        operator.run("run", "--date", DAY)
    kept = sorted((operator.reports / DAY).glob("summary-*.json"))
    assert [path.read_bytes() for path in kept] == summaries


def import_demand(user, values):
    user.run("import", "demand", write_series(user.folder / "load.csv", values, "demand_mw"))


def test_own_demand_is_fitted_on_earlier_days_and_simulate_agrees(operator):
    chosen = {"purchase_max_mw": 9}

    def purchases():
        slots = pd.read_parquet(operator.reports / DAY / "slots.parquet")
        results = {
            name: driftwind.simulate(slots, name, **chosen) for name in ("lyapunov", "planner")
        }
        for name, result in results.items():
            assert result.summary["cost_usd"] == operator.summary()["policies"][name]["cost_usd"]
        return results["lyapunov"].trace["purchase_mw"][: 5 * 144].tolist()

    operator.import_all()
    operator.configure(wind={"capacity_mw": 1}, model=chosen)
    demand = synthetic_wind(2019)["2019-06-01":"2019-07-05"] * 4 / 29
    import_demand(operator, demand)
    operator.run("run", "--date", DAY)
    summary, before = operator.summary(), purchases()
    assert max(before) > 0
    assert summary["settings"]["model"]["deadline_slots"] == 415
    assert summary["sources"]["demand"]["fitted_in_hindsight"] == []

    import_demand(operator, 0 * demand["2019-06-30":] + 8)  # Twice the earlier peak.
    operator.run("run", "--date", DAY)
    assert purchases() == before

    operator.configure(model={"deadline_slots": 72})
    operator.run("run", "--date", "2019-07-01")
    page = (operator.reports / "2019-07-01/index.html").read_text()
    assert "model.deadline_slots from its default to 72" in page

    operator.configure(model={"purchase_max_mw": 3})
    assert "is below demand_max_mw (8)" in operator.run("run", "--date", DAY, code=2).err


def test_demand_with_no_earlier_days_is_fitted_in_hindsight_and_the_page_says_so(operator):
    operator.import_all()
    import_demand(operator, synthetic_wind(2019)["2019-06-24 07:00":"2019-07-05"])
    operator.run("run", "--date", DAY)
    assert "epsilon" in operator.summary()["sources"]["demand"]["fitted_in_hindsight"]
    assert "Fitted in hindsight" in (operator.reports / DAY / "index.html").read_text()


def test_a_dead_wind_feed_is_never_replaced_by_last_years_in_silence(user):
    def check(day, code=0):
        reply = user.run("check", "--date", day, code=code)
        return reply.out + reply.err

    user.configure(window=SIX_MONTHS)
    user.import_prices()
    user.import_wind(pd.concat([synthetic_wind(2018), synthetic_wind(2019)[:"2019-06-25"]]))
    assert "wind.fresh" in check("2019-06-27")
    assert "wind.filled" in check(DAY, code=1)

    user.configure(window={"days": 7})
    assert "wind.replayed" in check("2019-07-05")
    user.configure(wind={"replay": True})
    assert "Quality: passed" in check("2019-07-05")
    user.configure(wind={"replay": False})
    assert "wind.filled" in check("2019-07-05", code=1)
