"""Charts of cost and savings from one report to the next."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date

from driftwind.domain.clock import DAY
from driftwind.records import ranking
from driftwind.records.day import Headline
from driftwind.report import policies
from driftwind.report.charts.base import Chart, Spec, axis, line, panels
from driftwind.report.overview.history import Gap, RecordedDay
from driftwind.report.policies import NO_FLEXIBILITY, OPTIMUM, Look

Timeline = Sequence[RecordedDay | Gap]
Figure = Callable[[Headline], float | None]

_SCALE = "0% is the cost with no flexibility, and 100% the cost with perfect foresight."
_LONE = [False, True, False]


def trends(entries: Timeline) -> dict[str, Chart]:
    points = list(_points(entries))
    names = ranking.in_order(name for _, it in points if it for name in it.cost_usd_per_mwh)

    def lines(of: Callable[[Headline], Mapping[str, float | None]], names: list[str]) -> list[Spec]:
        def line_of(name: str) -> list[Spec]:
            return _trend(name, points, lambda it: of(it).get(name))

        return [trace for name in names for trace in line_of(name)]

    changes = [day.date for day in entries if isinstance(day, RecordedDay) and day.changed_settings]
    marks = {"shapes": [_mark(day) for day in changes]}
    caption = " A dotted line marks a change of settings." if changes else ""
    x = _days_axis({day for day, _ in points})
    yardsticks = {NO_FLEXIBILITY, OPTIMUM}  # By definition, 0% and 100%.
    return {
        "cost-over-time": Chart(
            "Cost over time",
            f"Settled cost per MWh over the window that ends with each day.{caption}",
            lines(lambda it: it.cost_usd_per_mwh, names),
            panels(x, axis("Cost ($/MWh)", "$,.2f")) | marks,
        ),
        "savings-over-time": Chart(
            "Share of the possible saving",
            _SCALE,
            lines(lambda it: it.saving_share, [n for n in names if n not in yardsticks]),
            panels(x, axis("Share (%)", ".1%", tickformat=".0%", rangemode="tozero")) | marks,
        ),
    }


def scenario_trends(timelines: Mapping[str, Timeline]) -> dict[str, Chart]:
    points = {name: list(_points(entries)) for name, entries in timelines.items()}
    x = _days_axis({day for each in points.values() for day, _ in each})

    def lines(figure: Figure) -> list[Spec]:
        return [
            trace
            for number, (name, each) in enumerate(points.items())
            for trace in _trend(name, each, figure, policies.scenario_look(number))
        ]

    return {
        "scenario-costs": Chart(
            "Cost under the best policy",
            "Settled cost per MWh over the window that ends with each day.",
            lines(lambda it: it.cost_usd_per_mwh[it.best]),
            panels(x, axis("Cost ($/MWh)", "$,.2f")),
        ),
        "scenario-savings": Chart(
            "The best policy's share of the possible saving",
            _SCALE,
            lines(lambda it: it.saving_share[it.best]),
            panels(x, axis("Share (%)", ".1%", tickformat=".0%", rangemode="tozero")),
        ),
    }


def _points(entries: Timeline) -> Iterator[tuple[date, Headline | None]]:
    """From the first report to the last. A day with none breaks a line, as do new settings."""
    reported = [at for at, it in enumerate(entries) if isinstance(it, RecordedDay) and it.report]
    for entry in entries[reported[0] : reported[-1] + 1] if reported else ():
        if isinstance(entry, Gap):
            yield entry.first, None
            continue
        if entry.changed_settings:
            yield entry.date, None
        yield entry.date, entry.headline


def _trend(
    name: str,
    points: Sequence[tuple[date, Headline | None]],
    figure: Figure,
    style: Look | None = None,
) -> list[Spec]:
    """A line, and a dot for each day that has no neighbour to be joined to."""
    style = style or policies.look(name)
    days, values = [str(day) for day, _ in points], [figure(it) if it else None for _, it in points]
    known = [False, *(value is not None for value in values), False]
    lone = [index for index in range(len(values)) if known[index : index + 3] == _LONE]
    dots = {"mode": "markers", "marker": {"color": style.colour}, "hoverinfo": "skip"}
    return [
        line(name, days, values, style=style, digits=4),
        line(name, [days[i] for i in lone], [values[i] for i in lone], style=style, digits=4)
        | dots,
    ]


def _days_axis(days: set[date]) -> Spec:
    x = axis("Last day of the window", "%a %-d %b %Y", type="date")
    if days and (max(days) - min(days)).days < 7:  # Left to itself, plotly would mark hours.
        x |= {"tickvals": sorted(map(str, days)), "tickformat": "%-d %b"}
    return x


def _mark(day: date) -> Spec:
    between = f"{day - DAY} 12:00"
    ends = {"x0": between, "x1": between, "yref": "paper", "y0": 0, "y1": 1}
    return {"type": "line", "line": {"color": "#8a8f98", "dash": "dot", "width": 1}, **ends}
