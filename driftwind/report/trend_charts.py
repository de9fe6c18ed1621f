"""The index's charts: cost and savings from one report to the next."""

from collections.abc import Sequence

from driftwind.report import policies
from driftwind.report.charts import Chart, Spec, axis, line, panels
from driftwind.report.history import Day, Gap
from driftwind.report.policies import NO_FLEXIBILITY, OPTIMUM

# By definition these capture none or all of the saving, or are no part of its scale.
_YARDSTICKS = (NO_FLEXIBILITY, "deadline", OPTIMUM)
_LONE = [False, True, False]


def trends(entries: Sequence[Day | Gap]) -> dict[str, Chart]:
    """A day with no report breaks the lines."""
    dates = [entry.first if isinstance(entry, Gap) else entry.date for entry in entries]
    headlines = [None if isinstance(entry, Gap) else entry.headline for entry in entries]
    names = policies.in_order(name for h in headlines if h for name in h["cost_usd_per_mwh"])

    def lines(key: str, names: Sequence[str], digits: int) -> list[Spec]:
        values = {name: [h[key].get(name) if h else None for h in headlines] for name in names}
        return [trace for name in names for trace in _trend(name, dates, values[name], digits)]

    x = axis("Last day of the window (Pacific)", "%a %-d %b %Y", type="date")
    if len(dates) < 7:  # Left to itself, plotly would mark hours.
        x |= {"tickvals": dates, "tickformat": "%-d %b"}
    return {
        "cost-over-time": Chart(
            "Cost over time",
            "Settled cost per MWh over the six months that end with each day.",
            lines("cost_usd_per_mwh", names, 2),
            panels(x, axis("Cost ($/MWh)", "$,.2f")),
        ),
        "savings-over-time": Chart(
            "Saving captured over time",
            "0% is the cost of the deadline policy, and 100% that of perfect foresight.",
            lines("savings_captured", [name for name in names if name not in _YARDSTICKS], 4),
            panels(x, axis("Saving captured (%)", ".1%", tickformat=".0%", rangemode="tozero")),
        ),
    }


def _trend(name: str, dates: list[str], values: list[float | None], digits: int) -> list[Spec]:
    """A line, and a dot for each day that has no neighbour to be joined to."""
    known = [False, *(value is not None for value in values), False]
    lone = [index for index in range(len(values)) if known[index : index + 3] == _LONE]
    lone_dates, lone_values = [dates[i] for i in lone], [values[i] for i in lone]
    dots = {"mode": "markers", "marker": {"color": policies.look(name).colour}, "hoverinfo": "skip"}
    return [
        line(name, dates, values, digits=digits),
        line(name, lone_dates, lone_values, digits=digits) | dots,
    ]
