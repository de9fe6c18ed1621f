"""The paper's four figures."""

from collections.abc import Mapping, Sequence
from zoneinfo import ZoneInfo

import numpy as np

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.records.ranking import best
from driftwind.records.study_figures import SweepRow
from driftwind.records.summary import Summary
from driftwind.report import formats
from driftwind.report.charts.base import Chart, Spec, axis, line, panels, time_axis, wall_clock
from driftwind.report.charts.thinning import thin
from driftwind.report.day.content import DayReport
from driftwind.report.day.csv_tables import Row, named_rows
from driftwind.report.policies import NO_FLEXIBILITY, OPTIMUM, PAPER, drawn
from driftwind.simulation.result import Result, bill_of_run

_COST_POINTS = 4000  # For all lines together, which bounds the page's size.
_DELAY_BINS = 100


def charts(report: DayReport) -> dict[str, Chart]:
    policies, sweeps = report.summary.policies, report.summary.sweeps
    shown = {name: report.results[name] for name in drawn(policies)}
    of_v = "V weighs cost against waiting: a larger V holds out for lower prices."
    of_epsilon = "ε is how fast waiting adds urgency. At 0, no deadline is promised."
    return {
        "cumulative-cost": _cumulative_cost(shown, report.window.zone),
        "delays": _delay_histogram(shown, best(policies)),
        "v-sweep": _sweep("The V sweep", of_v, sweeps.v, "v", "V"),
        "epsilon-sweep": _sweep("The ε sweep", of_epsilon, sweeps.epsilon, "epsilon", "ε (MW)"),
    }


def tables(summary: Summary) -> dict[str, list[Row]]:
    each = ((setting, row) for setting, its_rows in summary.sweeps for row in its_rows)
    return {"sweeps": named_rows("sweep", each)}


def _cumulative_cost(results: Mapping[str, Result], zone: ZoneInfo) -> Chart:
    most = _COST_POINTS // len(results)
    return Chart(
        "Cumulative cost",
        "What each policy has paid on the spot market so far, before its last backlog is settled.",
        [_cost_line(name, result, most, zone) for name, result in results.items()],
        panels(time_axis(zone), axis("Cost ($)", "$,.0f", tickformat="$~s")),
        height_px=380,
    )


def _cost_line(name: str, result: Result, most: int, zone: ZoneInfo) -> Spec:
    total_usd = bill_of_run(result).paid_usd.cumsum()
    kept = thin(total_usd, most)
    times = wall_clock(result.trace["slot_start_utc"].iloc[kept], zone)
    return line(name, times, total_usd[kept], digits=0)


def _delay_histogram(results: Mapping[str, Result], best: str) -> Chart:
    """The learning policies wait much alike, so only the best of them shows at first."""
    at_first = (NO_FLEXIBILITY, "deadline", PAPER, best, OPTIMUM)
    longest_slots = max(len(result.delay_mwh) for result in results.values())
    bin_slots = _bin_slots(longest_slots)
    width = f"{formats.figure(bin_slots * 60 / SLOTS_PER_HOUR)}-minute"
    if bin_slots >= SLOTS_PER_HOUR:
        width = f"{bin_slots // SLOTS_PER_HOUR}-hour"
    return Chart(
        "How long requests waited",
        f"Energy served after each wait, in {width} bins, on a log scale.",
        [
            _delay_line(name, result, bin_slots) | {"visible": name in at_first}
            for name, result in results.items()
        ],
        panels(
            axis(
                "Wait (hours)",
                ".1f",
                range=[0, 1.02 * (longest_slots + bin_slots) / SLOTS_PER_HOUR],
            ),
            axis("Energy served (MWh)", ",.1f", type="log", dtick=1, tickformat=",~r"),
        ),
        height_px=380,
    )


def _bin_slots(longest_slots: int) -> int:
    """Single slots where they fit, and otherwise whole hours."""
    if longest_slots <= _DELAY_BINS:
        return 1
    return SLOTS_PER_HOUR * -(-longest_slots // (_DELAY_BINS * SLOTS_PER_HOUR))


def _delay_line(name: str, result: Result, bin_slots: int) -> Spec:
    bins = np.arange(len(result.delay_mwh)) // bin_slots
    # Plotly draws a zero below the foot of a log scale, so this one closes the last bin.
    served_mwh = np.append(np.bincount(bins, weights=result.delay_mwh), 0)
    starts_h = np.round(np.arange(len(served_mwh)) * bin_slots / SLOTS_PER_HOUR, 2).tolist()
    return line(name, starts_h, served_mwh, steps=True)


def _sweep(title: str, caption: str, rows: Sequence[SweepRow], key: str, label: str) -> Chart:
    rows = sorted((row for row in rows if not row.note), key=lambda row: getattr(row, key))
    x = [getattr(row, key) for row in rows]
    cost = [row.settled_cost_usd_per_mwh for row in rows]
    wait_h = [(row.max_delay_slots or 0) / SLOTS_PER_HOUR for row in rows]
    return Chart(
        title,
        caption,
        [
            line(PAPER, x, cost, mode="lines+markers"),
            line(PAPER, x, wait_h, mode="lines+markers", panel=2),
        ],
        panels(
            axis(label, "~g", tickvals=x, tickformat=".3~r"),
            axis("Cost ($/MWh)", "$,.2f"),
            axis("Longest wait (h)", ",.1f", rangemode="tozero"),
        ),
        height_px=340,
    )
