"""The index's charts: cost and savings from one report to the next."""

from collections.abc import Sequence

from driftwind.report import policies
from driftwind.report.charts import Chart, Spec, axis, line, panels
from driftwind.report.history import Day, Gap
from driftwind.report.policies import NO_FLEXIBILITY, OPTIMUM

_MOST_MARKED_DAYS = 60
# By definition these capture none or all of the saving, or are no part of its scale.
_YARDSTICKS = (NO_FLEXIBILITY, "deadline", OPTIMUM)


def trends(entries: Sequence[Day | Gap]) -> dict[str, Chart]:
    """A day with no report breaks the lines."""
    dates = [entry.first if isinstance(entry, Gap) else entry.date for entry in entries]
    headlines = [None if isinstance(entry, Gap) else entry.headline for entry in entries]
    names = policies.in_order(name for h in headlines if h for name in h["cost_usd_per_mwh"])
    marker = {"size": 5 if len(dates) <= _MOST_MARKED_DAYS else 2}

    def lines(key: str, names: Sequence[str], digits: int) -> list[Spec]:
        return [
            line(
                name,
                dates,
                [headline[key].get(name) if headline else None for headline in headlines],
                digits=digits,
                mode="lines+markers",
                marker=marker,
            )
            for name in names
        ]

    x = axis("Last day of the window (Pacific)", "%a %-d %b %Y", type="date")
    if len(dates) < 7:  # Left to itself, plotly would mark hours.
        x |= {"tickvals": dates, "tickformat": "%-d %b %Y"}
    learners = [name for name in names if name not in _YARDSTICKS]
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
            lines("savings_captured", learners, 4),
            panels(x, axis("Saving captured (%)", ".1%", tickformat=".0%", rangemode="tozero")),
        ),
    }
