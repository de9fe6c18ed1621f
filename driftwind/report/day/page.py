"""One day's page and its CSV tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from driftwind.domain.clock import DAY, market_zone
from driftwind.domain.inputs import FORECASTS
from driftwind.domain.schema import PRICE
from driftwind.domain.window import Window
from driftwind.records.day import Publication
from driftwind.records.ranking import allocators, best, in_order
from driftwind.records.summary import Summary
from driftwind.report import own_day, plan_chart, pricing_charts, window_charts
from driftwind.report.changes import changed_settings, settings_note
from driftwind.report.charts import bars as bar_charts
from driftwind.report.charts import slot_by_slot as recent_charts
from driftwind.report.charts.base import Chart
from driftwind.report.day import csv_tables, verdicts
from driftwind.report.pages import PageFrame
from driftwind.report.policies import (
    NO_FLEXIBILITY,
    OPTIMUM,
    PAPER,
    PLANNED_PRICING,
    PRICING,
    drawn,
)

if TYPE_CHECKING:
    from driftwind.simulation.night import Study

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
        """Of a table with a row for each of the window's slots."""
        return table.iloc[-len(self.window.last(days).grid) :]

    @property
    def last_two_days(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The slots of its own day, and of the one before."""
        the_day = self.last_days(self.slots, 1)
        return the_day, self.last_days(self.slots, 2)[: -len(the_day)]

    def traces(self, *names: str, days: int = _RECENT_DAYS) -> dict[str, pd.DataFrame]:
        return {name: self.last_days(self.study.results[name].trace, days) for name in names}


def render_day(report: DayReport, frame: PageFrame) -> dict[str, bytes]:
    summary, (the_day, day_before) = report.summary, report.last_two_days
    figures, winner = summary.own_day, best(summary.policies)
    assert figures is not None  # Only the first release's summaries lack it.
    return render_folder(
        report,
        frame,
        "day.html",
        _charts(report),
        lede=own_day.lede(figures, winner),
        verdict=verdicts.cost(summary),
        deadlines=verdicts.deadlines(summary),
        change=own_day.against_the_day_before(figures, winner, the_day, day_before),
        next_day=summary.date + DAY,
        day_prices=the_day[PRICE.name].agg(["min", "max"]).to_dict(),
    )


def render_folder(
    report: DayReport, frame: PageFrame, template: str, charts: dict[str, Chart], **values: object
) -> dict[str, bytes]:
    """The day's files by name. It adds what every kind of day has to the `charts` and `values`."""
    summary, offers, zone = report.summary, report.summary.offers, report.window.zone
    assert offers is not None  # Only the first release's summaries lack it.
    tables = csv_tables.tables(summary)
    of_pricing = {
        "hourly-offers": pricing_charts.offers_by_hour(offers.sellers, zone),
        "offer": pricing_charts.offer_and_demand(report.traces(PRICING, PLANNED_PRICING), zone),
    }
    page = frame.render(
        f"{summary.date}/index.html",
        template,
        summary=summary,
        best=best(summary.policies),
        allocators=allocators(summary.policies),
        comparison=verdicts.comparison(summary),
        trust=verdicts.trust(summary),
        settings_note=settings_note(report.previous, report.record),
        seller_names=in_order(offers.sellers),
        previous=report.previous,
        revised_settings=report.replaced and changed_settings(report.replaced, report.record),
        replaced_summaries=report.replaced_summaries,
        forecasts=FORECASTS,
        tables=tables,
        charts=charts | of_pricing,
        **values,
    )
    return {"index.html": page} | {
        f"{name}.csv": csv_tables.to_csv(rows, synthetic=summary.synthetic)
        for name, rows in tables.items()
    }


def _charts(report: DayReport) -> dict[str, Chart]:
    summary, results, zone = report.summary, report.study.results, report.window.zone
    policies = summary.policies
    shown = {name: results[name] for name in drawn(policies)}
    charts = {
        "cumulative-cost": window_charts.cumulative_cost(shown, zone),
        "delays": window_charts.delay_histogram(shown, best(policies)),
        "v-sweep": window_charts.v_sweep(summary.sweeps.v),
        "epsilon-sweep": window_charts.epsilon_sweep(summary.sweeps.epsilon),
        "patience": window_charts.patience(
            summary.patience, policies[NO_FLEXIBILITY].settled_cost_usd_per_mwh
        ),
        "own-day": recent_charts.slot_by_slot(
            "When the best policy bought, and when foresight would have",
            report.last_days(report.slots, 1),
            report.traces(best(policies), OPTIMUM, days=1),
            zone,
        ),
        "last-days": recent_charts.slot_by_slot(
            "Price, wind, purchases and backlog",
            report.last_days(report.slots),
            report.traces(PAPER, best(policies)),
            zone,
        ),
    }
    if summary.plan:
        charts["next-day"] = plan_chart.plan(summary.plan, zone)
    if classes := summary.extensions.classes:
        charts["class-waits"] = bar_charts.class_waits(classes.classes)
    if battery := summary.extensions.battery:
        charts["battery-saving"] = bar_charts.battery_saving(battery.policies)
    return charts
