"""One day's page and its CSV tables."""

from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING

import pandas as pd

from driftwind.records.quality import Quality
from driftwind.report import bar_charts, csv_tables, recent_charts, verdicts, window_charts
from driftwind.report.charts import Chart
from driftwind.report.headlines import change, headline
from driftwind.report.pages import render
from driftwind.report.policies import (
    NO_FLEXIBILITY,
    PAPER,
    PRICING,
    Json,
    allocators,
    best,
    drawn,
)
from driftwind.report.recent_charts import last_days

if TYPE_CHECKING:
    from driftwind.simulation import Result


def render_day(
    summary: Json, slots: pd.DataFrame, results: Mapping[str, "Result"], previous: Json | None
) -> dict[str, bytes]:
    """The files of `reports/D/` by name. `previous` is the last earlier report's headline."""
    tables = csv_tables.tables(summary)
    the_day = last_days(slots, date.fromisoformat(summary["date"]), days=1)
    page = render(
        "day.html",
        root="../",
        synthetic=summary["synthetic"],
        summary=summary,
        quality=Quality.model_validate(summary["quality"]),
        best=best(summary["policies"]),
        allocators=allocators(summary["policies"]),
        comparison=verdicts.comparison(summary),
        verdict=verdicts.cost(summary),
        deadlines=verdicts.deadlines(summary),
        trust=verdicts.trust(summary),
        change=change(headline(summary), previous),
        previous=previous,
        day_prices=the_day["price_usd_per_mwh"].agg(["mean", "min", "max"]).to_dict(),
        day_wind_mw=the_day["supply_mw"].mean(),
        mean_wind_mw=slots["supply_mw"].mean(),
        tables=tables,
        charts=_charts(summary, slots, results),
    )
    return {"index.html": page.encode()} | {
        f"{name}.csv": csv_tables.to_csv(rows, synthetic=summary["synthetic"])
        for name, rows in tables.items()
    }


def _charts(
    summary: Json, slots: pd.DataFrame, results: Mapping[str, "Result"]
) -> dict[str, Chart]:
    day, policies = date.fromisoformat(summary["date"]), summary["policies"]
    shown = {name: results[name] for name in drawn(policies)}
    recent = {name: last_days(results[name].trace, day) for name in (PAPER, best(policies))}
    charts = {
        "cumulative-cost": window_charts.cumulative_cost(shown),
        "delays": window_charts.delay_histogram(shown, best(policies)),
        "v-sweep": window_charts.v_sweep(summary["sweeps"]["v"]),
        "epsilon-sweep": window_charts.epsilon_sweep(summary["sweeps"]["epsilon"]),
        "patience": window_charts.patience(
            summary["patience"], policies[NO_FLEXIBILITY]["settled_cost_usd_per_mwh"]
        ),
        "last-days": recent_charts.slot_by_slot(last_days(slots, day), recent),
        "offer": recent_charts.offer_and_demand(
            last_days(results[PRICING].trace, day), summary["pricing_baselines"]
        ),
        "profit": bar_charts.profit(policies[PRICING], summary["pricing_baselines"]),
    }
    if classes := summary["extensions"].get("classes"):
        charts["class-waits"] = bar_charts.class_waits(classes["classes"])
    if battery := summary["extensions"].get("battery"):
        charts["battery-saving"] = bar_charts.battery_saving(battery["policies"])
    return charts
