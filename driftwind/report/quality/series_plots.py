"""A validated series as a small SVG. Every night keeps several, so each is a few kilobytes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.domain.window import days_of
from driftwind.records.validation import RuleResult, ValidatedSeries
from driftwind.report import formats
from driftwind.report.charts.thinning import thin

_WIDTH, _HEIGHT = 1000, 200  # The drawing's own units. The page stretches it to fit.
_MOST_POINTS = 800
_MOST_DATES = 7
_MOST_LEVELS = 6


class Tick(NamedTuple):
    percent: float  # From the left, or from the top.
    label: str


class Marks(NamedTuple):
    kind: str  # "filled", or a finding's consequence.
    slots: int
    path: str


@dataclass(frozen=True)
class Plot:
    series: ValidatedSeries
    view_box: str
    grid: str
    line: str
    marks: list[Marks]
    dates: list[Tick]
    levels: list[Tick]
    figures: dict[str, str]


def plot_of(series: ValidatedSeries, rules: Sequence[RuleResult], zone: ZoneInfo) -> Plot:
    known = series.values[np.isfinite(series.values)]
    low, high = _scale(known)
    levels = _levels(low, high)
    depths = [(high - level) / (high - low) for level in levels]
    figures = (
        {"Lowest": known.min(), "Mean": known.mean(), "Highest": known.max()} if len(known) else {}
    )
    return Plot(
        series=series,
        view_box=f"0 0 {_WIDTH} {_HEIGHT}",
        grid="".join(f"M0 {depth * _HEIGHT:.0f}H{_WIDTH}" for depth in depths),
        line=_line((high - series.values) / (high - low) * _HEIGHT),
        marks=[
            Marks(kind, int(slots.sum()), _bands(slots))
            for kind, slots in _marked_slots(series, rules).items()
            if slots.any()
        ],
        dates=_dates(days_of(series.slot_starts, zone)),
        levels=[
            Tick(round(100 * depth, 1), f"{level:z,.6g}".replace("-", "−"))
            for depth, level in zip(depths, levels, strict=True)
        ],
        figures={word: formats.figure(value) for word, value in figures.items()},
    )


def _marked_slots(
    series: ValidatedSeries, rules: Sequence[RuleResult]
) -> dict[str, NDArray[np.bool_]]:
    """The gravest last, so that it is drawn on top."""
    kinds = ("noted", "waived", "warning", "failed")
    marked = {kind: np.zeros(len(series.values), bool) for kind in kinds}
    for rule in rules:
        if rule.finding and (series.column in rule.series or not rule.series):
            marked["waived"][rule.waived] = True
            marked[rule.finding.consequence][rule.unexpected] = True
    return {"filled": series.filled} | marked


def _line(heights: NDArray[np.float64]) -> str:
    """Whole-numbered steps through the peaks and troughs, broken at each gap that would show."""
    known, pieces = np.flatnonzero(np.isfinite(heights)), []
    breaks = np.flatnonzero(np.diff(known) > 1 + len(heights) // _WIDTH) + 1
    for slots in np.split(known, breaks) if len(known) else []:
        kept = slots[thin(heights[slots], max(4, _MOST_POINTS * len(slots) // len(heights)))]
        points = np.column_stack([(kept + 0.5) * _WIDTH / len(heights), heights[kept]])
        first, *steps = np.diff(np.rint(points).astype(int), axis=0, prepend=0).tolist()
        moves = " ".join(f"{right} {down}" for right, down in steps or [(0, 0)])
        pieces.append(f"M{first[0]} {first[1]}l{moves}".replace(" -", "-"))
    return "".join(pieces)


def _bands(slots: NDArray[np.bool_]) -> str:
    """Every marked stretch, widened to whole units, so that one slot in a year still shows."""
    marked, columns = np.flatnonzero(slots), np.zeros(_WIDTH + 1, int)
    np.add.at(columns, marked * _WIDTH // len(slots), 1)
    np.add.at(columns, -(-(marked + 1) * _WIDTH // len(slots)), -1)
    edges = np.flatnonzero(np.diff(columns.cumsum() > 0, prepend=False)).reshape(-1, 2)
    return "".join(f"M{left} 0H{right}V{_HEIGHT}H{left}z" for left, right in edges)


def _scale(known: NDArray[np.float64]) -> tuple[float, float]:
    """From zero or below to zero or above, so that a flat series has a height too."""
    low, high = known.min(initial=0), known.max(initial=0)
    return (low, high) if high > low else (0, 1)


def _levels(low: float, high: float) -> list[float]:
    """A few round values between these."""
    least_step = (high - low) / _MOST_LEVELS
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(power * times for times in (1, 2, 2.5, 5, 10) if power * times >= least_step)
    return [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _dates(days: pd.DatetimeIndex) -> list[Tick]:
    """The starts of months or, in a short window, of days."""
    _, starts = np.unique(days, return_index=True)
    months = starts[days[starts].day == 1]
    by_month = len(months) >= 3
    starts = months if by_month else starts
    starts = starts[:: math.ceil(len(starts) / _MOST_DATES)]
    form = "{0:%b} {0.year}" if len(months) > 12 else "{0:%b}" if by_month else "{0.day} {0:%b}"
    return [Tick(round(100 * at / len(days), 1), form.format(days[at])) for at in starts.tolist()]
