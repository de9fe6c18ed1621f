"""One day's page and its CSV tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from driftwind.clock import market_zone
from driftwind.inputs import FORECASTS
from driftwind.records.day import Publication
from driftwind.records.summary import Summary
from driftwind.report import bar_charts, csv_tables, recent_charts, verdicts, window_charts
from driftwind.report.changes import change, changed_settings
from driftwind.report.charts import Chart
from driftwind.report.pages import PageFrame
from driftwind.report.policies import NO_FLEXIBILITY, PAPER, PRICING, allocators, best, drawn
from driftwind.schema import PRICE, SLOT_START, SUPPLY
from driftwind.window import Window

if TYPE_CHECKING:
    from driftwind.simulation.study import Study

_RECENT_DAYS = 3


@dataclass(frozen=True)
class DayReport:
    summary: Summary
    record: Publication
    slots: pd.DataFrame
    study: "Study"
    previous: Publication | None  # The last report of an earlier day.
    replaced: Publication | None  # The last report of this day.
    replaced_summaries: Sequence[str]  # The names of their files.

    @property
    def window(self) -> Window:
        extent = self.summary.window
        return Window(extent.start, extent.end, market_zone(extent.timezone))

    def last_days(self, table: pd.DataFrame, days: int = _RECENT_DAYS) -> pd.DataFrame:
        return table[table[SLOT_START.name] >= self.window.last(days).grid[0]]


def render_day(report: DayReport, frame: PageFrame) -> dict[str, bytes]:
    """The files of the day's folder, by name."""
    summary, the_day = report.summary, report.last_days(report.slots, 1)
    tables = csv_tables.tables(summary)
    page = frame.render(
        f"{summary.date}/index.html",
        "day.html",
        summary=summary,
        best=best(summary.policies),
        allocators=allocators(summary.policies),
        comparison=verdicts.comparison(summary),
        verdict=verdicts.cost(summary),
        deadlines=verdicts.deadlines(summary),
        trust=verdicts.trust(summary),
        change=change(report.record, report.previous),
        previous=report.previous,
        revised_settings=report.replaced and changed_settings(report.replaced, report.record),
        replaced_summaries=report.replaced_summaries,
        day_prices=the_day[PRICE.name].agg(["mean", "min", "max"]).to_dict(),
        day_wind_mw=the_day[SUPPLY.name].mean(),
        mean_wind_mw=report.slots[SUPPLY.name].mean(),
        forecasts=FORECASTS,
        tables=tables,
        charts=_charts(report),
    )
    return {"index.html": page} | {
        f"{name}.csv": csv_tables.to_csv(rows, synthetic=summary.synthetic)
        for name, rows in tables.items()
    }


def _charts(report: DayReport) -> dict[str, Chart]:
    summary, results, zone = report.summary, report.study.results, report.window.zone
    policies, baselines = summary.policies, summary.pricing_baselines
    shown = {name: results[name] for name in drawn(policies)}
    recent = {name: report.last_days(results[name].trace) for name in (PAPER, best(policies))}
    charts = {
        "cumulative-cost": window_charts.cumulative_cost(shown, zone),
        "delays": window_charts.delay_histogram(shown, best(policies)),
        "v-sweep": window_charts.v_sweep(summary.sweeps.v),
        "epsilon-sweep": window_charts.epsilon_sweep(summary.sweeps.epsilon),
        "patience": window_charts.patience(
            summary.patience, policies[NO_FLEXIBILITY].settled_cost_usd_per_mwh
        ),
        "last-days": recent_charts.slot_by_slot(report.last_days(report.slots), recent, zone),
        "offer": recent_charts.offer_and_demand(
            report.last_days(results[PRICING].trace), baselines.flat.offer_usd_per_mwh, zone
        ),
        "profit": bar_charts.profit(policies[PRICING], baselines),
    }
    if classes := summary.extensions.classes:
        charts["class-waits"] = bar_charts.class_waits(classes.classes)
    if battery := summary.extensions.battery:
        charts["battery-saving"] = bar_charts.battery_saving(battery.policies)
    return charts
