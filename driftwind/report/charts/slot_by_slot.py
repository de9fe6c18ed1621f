"""Charts of the window's last days, slot by slot."""

from collections.abc import Mapping
from itertools import compress
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.report.charts.base import (
    Chart,
    Floats,
    Spec,
    axis,
    line,
    panels,
    rounded,
    time_axis,
    wall_clock,
)
from driftwind.report.formats import number
from driftwind.report.policies import INK, Look

_WIND = Look("#6f9c8f", "solid")
_SPIKE_RATIO = 6
_PRICE_TICKS = (10, 30, 100, 300, 1000, 3000, 10_000)


def slot_by_slot(
    title: str,
    slots: pd.DataFrame,
    traces: Mapping[str, pd.DataFrame],
    zone: ZoneInfo,
    unit: Literal["MW", "kW"],
    with_wind: bool,
) -> Chart:
    """Policies buy in bursts, which would hide each other, so each has a panel of purchases."""
    x = wall_clock(slots["slot_start_utc"], zone)
    per_mw = 1000 if unit == "kW" else 1
    price, wind = slots["price_usd_per_mwh"].to_numpy(), per_mw * slots["supply_mw"].to_numpy()
    height, price_axis = _price_scale(price)
    lines = [
        line("spot price", x, height, style=INK, steps=True, digits=3)
        | {"customdata": rounded(price), "hovertemplate": "%{customdata:$,.2f} per MWh"},
        *_filled_marks(x, height, slots["price_filled"].to_numpy(), panel=1),
    ]
    amounts = [f"Wind ({unit})"] if with_wind else []
    if with_wind:
        lines += [
            line("wind", x, wind, style=_WIND, steps=True, panel=2, digits=3, fill="tozeroy")
            | {"hovertemplate": f"%{{y:,.4~r}} {unit}"},
            *_filled_marks(x, wind, slots["supply_filled"].to_numpy(), panel=2),
        ]
    first = 2 + len(amounts)
    for panel, (name, trace) in enumerate(traces.items(), start=first):
        bought, backlog = per_mw * trace[["purchase_mw", "backlog_mwh"]].to_numpy().T
        lines += [
            line(name, x, bought, steps=True, panel=panel, digits=3, fill="tozeroy")
            | {"hovertemplate": f"%{{y:,.4~r}} {unit} bought"},
            line(name, x, backlog, panel=first + len(traces), digits=3)
            | {"hovertemplate": f"%{{y:,.4~r}} {unit}h waiting"},
        ]
    amounts += [*[f"Purchases ({unit})"] * len(traces), f"Backlog ({unit}h)"]
    caption = f"Each step is a 10-minute slot. Purchases are by {', then by '.join(traces)}."
    if "tickvals" in price_axis:
        caption += " The price scale is compressed, so that the dips show beside the spikes."
    if x != sorted(x):
        caption += " The clocks went back, so one hour is drawn twice."
    return Chart(
        title,
        caption,
        lines,
        panels(
            time_axis(zone),
            price_axis,
            *(axis(title, ",.1f", rangemode="tozero") for title in amounts),
        ),
        height_px=80 + 130 * (1 + len(amounts)),
    )


def _price_scale(price: Floats) -> tuple[Floats, Spec]:
    """The height to draw each price at, and its axis: linear, unless a spike would flatten it."""
    title, usual = "Price ($/MWh)", max(float(np.median(np.abs(price))), 10)
    if np.abs(price).max() <= _SPIKE_RATIO * usual:
        return price, axis(title)
    ticks = np.array([0, *(sign * step for sign in (-1, 1) for step in _PRICE_TICKS)])
    ticks = ticks[(ticks == 0) | (np.abs(ticks) >= 0.6 * usual)]
    marks = {"tickvals": rounded(np.arcsinh(ticks / usual), 3), "ticktext": [*map(number, ticks)]}
    return np.arcsinh(price / usual), axis(title) | marks


def _filled_marks(x: list[str], y: Floats, filled: NDArray[np.bool_], panel: int) -> list[Spec]:
    marker = {"symbol": "x-thin-open", "size": 6, "color": "#9a6700"}
    marks = line("filled slot", list(compress(x, filled)), y[filled], panel=panel, marker=marker)
    return [marks | {"mode": "markers", "hoverinfo": "skip"}] if filled.any() else []
