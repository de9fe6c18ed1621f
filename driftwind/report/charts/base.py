"""Charts as plain plotly.js data. `assets/charts.js` styles and draws them."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.domain.clock import spoken_name
from driftwind.report.policies import Look, look

Spec = dict[str, Any]
Floats = NDArray[np.float64]
Values = Sequence[float | None] | Floats

_PANEL_GAPS = 0.12  # Together, as a share of the chart's height.


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    traces: list[Spec]
    layout: Spec
    height_px: int = 320


def as_text(name: str) -> str:
    """Plotly reads tags such as `<b>` and `<a>` in any label."""
    return escape(name, quote=False)


def rounded(values: Values, digits: int = 2) -> list[float | None]:
    numbers = np.round(np.asarray(values, dtype=float), digits)
    return [value if value == value else None for value in numbers.tolist()]


def wall_clock(slot_start_utc: "pd.Series[pd.Timestamp]", zone: ZoneInfo) -> list[str]:
    """The market's times with no offset, which plotly draws alike in every reader's time zone."""
    local = slot_start_utc.dt.tz_convert(zone).dt.tz_localize(None).to_numpy()
    return list(np.datetime_as_string(local, unit="m").tolist())


def line(
    name: str,
    x: Sequence[object],
    y: Values,
    *,
    style: Look | None = None,
    panel: int = 1,
    steps: bool = False,
    digits: int = 2,
    **more: object,
) -> Spec:
    """A line in the look of the policy `name`, unless `style` gives another."""
    style = style or look(name)
    return {
        "name": as_text(name),
        "legendgroup": name,
        "x": x,
        "y": rounded(y, digits),
        "yaxis": f"y{panel}" if panel > 1 else "y",
        "mode": "lines",
        "line": {
            "color": style.colour,
            "dash": style.dash,
            "width": 1.4 if steps else 2,
            "shape": "hv" if steps else "linear",
        },
        **more,
    }


def axis(title: str, hover: str = ",.2f", **more: object) -> Spec:
    return {"title": {"text": title}, "hoverformat": hover, **more}


def time_axis(zone: ZoneInfo) -> Spec:
    return axis(f"{spoken_name(zone.key)} time", "%a %-d %b %Y, %H:%M", type="date")


def panels(x: Spec, *ys: Spec) -> Spec:
    """The layout of one panel for each y axis, from the top down, over one x axis."""
    gap = _PANEL_GAPS / (len(ys) - 1) if len(ys) > 1 else 0
    height = (1 - gap * (len(ys) - 1)) / len(ys)
    layout = {"xaxis": {**x, "anchor": f"y{len(ys)}" if len(ys) > 1 else "y"}}
    for index, y in enumerate(ys):
        top = 1 - index * (height + gap)
        name = f"yaxis{index + 1}" if index else "yaxis"
        layout[name] = {**y, "domain": [round(abs(top - height), 3), round(top, 3)]}
    return layout
