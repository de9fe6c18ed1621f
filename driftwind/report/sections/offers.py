"""What to charge."""

from collections.abc import Mapping
from zoneinfo import ZoneInfo

import pandas as pd

from driftwind.domain.clock import spoken_name
from driftwind.records.pricing_figures import SellerFigures
from driftwind.records.ranking import in_order
from driftwind.records.summary import Summary
from driftwind.report.charts.base import Chart, axis, line, panels, time_axis, wall_clock
from driftwind.report.day.content import DayReport
from driftwind.report.day.csv_tables import Row, named_rows, rows
from driftwind.report.policies import PLANNED_PRICING, PRICING


def charts(report: DayReport) -> dict[str, Chart]:
    offers, zone = report.summary.offers, report.window.zone
    assert offers  # Only the first release's summaries lack it.
    return {
        "hourly-offers": _offers_by_hour(offers.sellers, zone),
        "offer": _offer_and_demand(report.traces(PRICING, PLANNED_PRICING), zone),
    }


def tables(summary: Summary) -> dict[str, list[Row]]:
    assert summary.offers
    return {
        "offers": named_rows("strategy", summary.offers.sellers.items()),
        "sensitivity": rows(summary.offers.sensitivity),
    }


def _offers_by_hour(sellers: Mapping[str, SellerFigures], zone: ZoneInfo) -> Chart:
    def offers(name: str) -> list[float | None]:
        hourly = sellers[name].hourly_offer_usd_per_mwh
        return [*hourly, hourly[-1]]  # One point more draws the last hour's step.

    return Chart(
        "The offer by hour of day",
        "Its mean over the window, in the slots where requests were accepted.",
        [line(name, list(range(25)), offers(name), steps=True) for name in in_order(sellers)],
        panels(
            axis(f"Hour, {spoken_name(zone.key)} time", "d", dtick=3),
            axis("Offer ($/MWh)", "$,.2f"),
        ),
        height_px=360,
    )


def _offer_and_demand(traces: Mapping[str, pd.DataFrame], zone: ZoneInfo) -> Chart:
    lines = []
    for name, trace in traces.items():
        x = wall_clock(trace["slot_start_utc"], zone)
        lines += [
            line(name, x, trace["offer_usd_per_mwh"].to_numpy(), steps=True),
            line(name, x, trace["demand_mw"].to_numpy(), steps=True, panel=2, digits=3),
        ]
    return Chart(
        "Offer and demand, the last three days",
        "When the offer rises, customers ask for less.",
        lines,
        panels(
            time_axis(zone),
            axis("Offer ($/MWh)", "$,.2f"),
            axis("Requested (MW)", ",.4~r", rangemode="tozero"),
        ),
        height_px=360,
    )
