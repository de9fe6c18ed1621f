"""tables/decisions adds up, although each of its days comes from another window."""

import shutil
from datetime import date

import pandas as pd
import pytest

from driftwind import simulate
from driftwind.sources.synthetic_requests import synthetic_requests

ZONE = "America/Los_Angeles"
DAYS = [f"2019-06-{day}" for day in range(25, 31)]


def decisions(user, scenario):
    rows = pd.read_parquet(user.home / "tables/decisions").query("scenario == @scenario")
    return rows.assign(date=rows["date"].map(str)).reset_index(drop=True)


def totals(rows):
    served_mw = rows["purchase_mw"] + rows["wind_used_mw"]
    return served_mw.sum(), (rows["purchase_mw"] * rows["price_usd_per_mwh"]).sum()


def test_final_rows_are_those_of_an_unbroken_run_for_both_plants(operator):
    operator.import_all()
    log = synthetic_requests("home", date(2019, 6, 1), date(2019, 7, 3), ZONE, cars=8)
    log.to_csv("log.csv", index=False)
    operator.run("import", "requests", "log.csv")
    operator.configure(
        window={"days": 10},
        model={"deadline_slots": 100},
        scenarios={"cars.demand.source": "requests", "cars.wind.source": "none"},
    )
    operator.run("backfill", "--start", DAYS[0], "--end", DAYS[-1])
    for scenario, settings in {
        "default": {"deadline_slots": 100},
        "cars": {"requests": log},
    }.items():
        rows = decisions(operator, scenario)
        is_provisional = rows.groupby("date")["provisional"].all()
        assert is_provisional.to_dict() == {day: day in DAYS[-3:] for day in DAYS}
        folder = operator.reports / ("" if scenario == "default" else "scenarios/cars")
        slots = pd.read_parquet(folder / DAYS[-1] / "slots.parquet")
        for policy in ("immediate", "deadline", "planner", "optimum"):
            final = rows.query("policy == @policy and not provisional")
            trace = simulate(slots, policy, **settings).trace
            unbroken = trace[trace["slot_start_utc"].isin(final["slot_start_utc"])]
            assert totals(final) == pytest.approx(totals(unbroken), rel=0.03), (scenario, policy)

    # Even a provisional day has the cars that stay overnight.
    at_once = decisions(operator, "cars").query("policy == 'immediate' and date == @DAYS[-1]")
    arrivals = log[log["arrival_utc"].between(*at_once["slot_start_utc"].iloc[[0, -1]])]
    assert 1000 * at_once["demand_mw"].sum() / 6 == pytest.approx(
        arrivals["energy_kwh"].sum(), rel=0.2
    )

    # Single nights give the backfill's rows. One that was missed leaves no day provisional.
    backfilled = decisions(operator, "default")
    for name in ("reports", "tables"):
        shutil.rmtree(operator.home / name)
    for day in (DAYS[0], DAYS[1], DAYS[4]):
        operator.run("run", "--date", day, "--scenario", "default")
    nightly = decisions(operator, "default")
    assert not nightly.query("date in @DAYS[:2]")["provisional"].any()
    same_day = [
        rows.query("date == @DAYS[1]").reset_index(drop=True) for rows in (nightly, backfilled)
    ]
    pd.testing.assert_frame_equal(*same_day)

    # A report with other settings answers another question.
    operator.configure(model={"seed": 1})
    operator.run("run", "--date", DAYS[4], "--scenario", "default")
    assert decisions(operator, "default")["provisional"].all()
