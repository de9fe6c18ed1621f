"""The Parquet data sets, as pandas and DuckDB read them."""

import re
import shutil
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from driftwind.store.reports import ReportsWriter
from tests.support.user import DAY, synthetic_prices

MANUAL = (Path(__file__).parents[2] / "docs/outputs.md").read_text()


def table(user, name):
    return pd.read_parquet(user.home / "tables" / name)


def test_the_tables_follow_the_reports(operator, monkeypatch):
    operator.import_all()
    operator.import_prices(synthetic_prices("2019-06-15") + 5, node="OTHER")
    operator.configure(scenarios={"other.prices.node": "OTHER"})
    operator.run("backfill", "--start", DAY, "--end", "2019-07-01")
    assert operator.costs_in_tables() == operator.costs_in_reports()
    assert len({key[:2] for key in operator.costs_in_tables()}) == 4
    decisions = table(operator, "decisions")
    assert set(decisions.groupby(["scenario", "date", "policy"]).size()) == {144}
    at_once = decisions.query("scenario == 'default' and policy == 'immediate'")[:144]
    slots = operator.slots()
    shortfall_mw = (slots["demand_mw"].shift() - slots["supply_mw"]).clip(lower=0)
    assert at_once["purchase_mw"].tolist() == pytest.approx(shortfall_mw[-144:].tolist())

    queries = re.findall(r"```sql\n(.*?)```", MANUAL, re.DOTALL)
    by_scenario, by_hour, by_node = (duckdb.sql(query).df() for query in queries)
    best = by_scenario.query("scenario == 'default'").iloc[0]
    figures = operator.summary(best["date"].date())["policies"][best["policy"]]
    assert best["usd_per_mwh"] == figures["settled_cost_usd_per_mwh"]
    assert decisions["provisional"].all()  # The window is too short for any final rows.
    assert by_hour.empty
    all_hours = duckdb.sql(queries[1].replace("NOT provisional", "provisional")).df()
    planner = decisions.query("scenario == 'default' and policy == 'planner'")
    assert all_hours["bought_mwh"].sum() == pytest.approx(planner["purchase_mw"].sum() / 6)
    july = by_node[by_node["month"] == "2019-07"].set_index("node")["mean_usd_per_mwh"]
    assert july["OTHER"] - july["DLAP_SCE-APND"] == pytest.approx(5)

    # A revision: at the moment of the rename, where a kill could come, no row contradicts a report.
    publish, seen = ReportsWriter.publish, []

    def publish_and_look(*arguments):
        publish(*arguments)
        seen.append(operator.costs_in_tables().items() <= operator.costs_in_reports().items())

    monkeypatch.setattr(ReportsWriter, "publish", publish_and_look)
    operator.configure(model={"seed": 1})
    operator.run("run", "--date", DAY, "--scenario", "default")
    assert seen == [True]
    assert operator.costs_in_tables() == operator.costs_in_reports()

    # What is lost or damaged comes back, and what has no report goes.
    shutil.rmtree(operator.reports / "2019-07-01")
    (operator.home / "tables/results/default.2019.parquet").write_bytes(b"damaged")
    (operator.home / "tables/decisions/default.2019-06.parquet").unlink()
    operator.run("check", "--date", DAY)
    assert operator.costs_in_tables() == operator.costs_in_reports()
    assert set(table(operator, "decisions").query("scenario == 'default'")["date"].map(str)) == {
        DAY
    }
