"""Charts of what to charge."""

from collections.abc import Mapping
from zoneinfo import ZoneInfo

import pandas as pd

from driftwind.domain.clock import spoken_name
from driftwind.records.pricing_figures import SellerFigures
from driftwind.records.ranking import in_order
from driftwind.report.charts.base import Chart, axis, line, panels, time_axis, wall_clock


def offers_by_hour(sellers: Mapping[str, SellerFigures], zone: ZoneInfo) -> Chart:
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


def offer_and_demand(traces: Mapping[str, pd.DataFrame], zone: ZoneInfo) -> Chart:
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
