"""A run's trace as a Plotly figure."""

from typing import NamedTuple

import pandas as pd
from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

from driftwind.domain.tariff import KW_PER_MW

_PRICE, _POWER, _ENERGY = 1, 2, 3  # The panels, from the top down.


class _Line(NamedTuple):
    column: str
    name: str
    panel: int
    colour: str
    shown_if_zero: bool = False


_LINES = (
    _Line("price_usd_per_mwh", "Spot price", _PRICE, "#333333", shown_if_zero=True),
    _Line("offer_usd_per_mwh", "Offer", _PRICE, "#cc79a7"),
    _Line("purchase_mw", "Purchases", _POWER, "#d55e00", shown_if_zero=True),
    _Line("supply_mw", "Wind available", _POWER, "#9ad0be"),
    _Line("wind_used_mw", "Wind used", _POWER, "#009e73"),
    _Line("export_mw", "Exports", _POWER, "#e69f00"),
    _Line("missed_mw", "Missed", _POWER, "#000000"),
    _Line("backlog_mwh", "Backlog", _ENERGY, "#0072b2", shown_if_zero=True),
    _Line("battery_mwh", "Battery", _ENERGY, "#56b4e9"),
)


def plot_trace(trace: pd.DataFrame, policy: str, timezone: str, *, in_kw: bool) -> Figure:
    # Plotly ignores a time's offset, so it is given the local times themselves.
    times = trace["slot_start_utc"].dt.tz_convert(timezone).dt.tz_localize(None).to_numpy()
    unit, per_mw = ("kW", KW_PER_MW) if in_kw else ("MW", 1)
    figure = make_subplots(rows=3, shared_xaxes=True, vertical_spacing=0.04)
    for line in _LINES:
        if line.column in trace and (line.shown_if_zero or trace[line.column].any()):
            figure.add_scatter(
                x=times,
                y=trace[line.column].to_numpy() * (1 if line.panel == _PRICE else per_mw),
                name=line.name,
                mode="lines",
                line={"color": line.colour, "width": 1.2, "shape": "hv"},
                row=line.panel,
                col=1,
            )
    titles = {_PRICE: "Price ($/MWh)", _POWER: f"Power ({unit})", _ENERGY: f"Energy ({unit}h)"}
    for panel, title in titles.items():
        figure.update_yaxes(title_text=title, hoverformat=",.2f", row=panel)
    figure.update_xaxes(title_text=f"Time ({timezone})", row=_ENERGY)
    return figure.update_layout(
        title_text=policy, template="plotly_white", hovermode="x unified", height=640
    )
