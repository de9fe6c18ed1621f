"""What the terminal shows: progress on standard error, results on standard output."""

import logging
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.domain.series import DEFAULT_SCENARIO

if TYPE_CHECKING:
    from driftwind.records.quality import Quality
    from driftwind.records.summary import Summary


def show_progress() -> None:
    package_log = logging.getLogger("driftwind")
    package_log.setLevel(logging.INFO)
    package_log.propagate = False
    package_log.handlers = [logging.StreamHandler(sys.stderr)]


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1
) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, title in enumerate(header):
        table.add_column(title, justify="left" if position < text_columns else "right")
    for row in rows:
        table.add_row(*row)
    # Names come from users, so none is read as markup. A pipe gets whole lines.
    width = None if sys.stdout.isatty() else 400
    Console(markup=False, emoji=False, highlight=False, width=width).print(table)


def print_day(summary: "Summary", page: Path) -> None:
    window, pricing = summary.window, summary.policies["planned_pricing"]
    name = "" if summary.scenario == DEFAULT_SCENARIO else f"Scenario {summary.scenario}: "
    label = " (synthetic data)" if summary.synthetic else ""
    node = summary.sources.prices.node
    print(f"\n{name}{node}, {window.start} to {window.end}, {window.slots:,} slots{label}\n")
    print_table(
        ["Policy", "Settled cost", "$/MWh", "Longest wait", "Share of saving"],
        (
            [
                result.policy,
                _dollars(result.settled_cost_usd),
                _optional(result.settled_cost_usd_per_mwh, ",.2f"),
                f"{result.max_delay_slots / SLOTS_PER_HOUR:.1f} h",
                _optional(result.saving_share, "z.0%"),
            ]
            for result in summary.policies.values()
            if result.revenue_usd is None
        ),
    )
    if summary.plant == "requests":
        _print_requests(summary)
        print()
    else:
        profit = _dollars(pricing.profit_usd or 0)
        print(f"\nPricing, for modelled customers: {profit} profit under planned_pricing")
    print_quality(summary.quality)
    print(f"Report: {page}")


def _print_requests(summary: "Summary") -> None:
    results = {name: it for name, it in summary.policies.items() if it.requests}
    print(f"\n{results['immediate'].requests:,} sessions, if departures are known:\n")
    print_table(
        ["Policy", "$/session", "Saved per session", "Peak kW", "Missed kWh"],
        (
            [
                name,
                f"{result.cost_usd_per_request:,.3f}",
                _optional(result.saving_usd_per_request, "z,.3f"),
                f"{result.peak_load_kw:,.1f}",
                f"{1000 * (result.missed_mwh or 0):,.1f}",
            ]
            for name, result in results.items()
        ),
    )


def print_quality(quality: "Quality") -> None:
    print(f"Quality: {quality.status} ({quality.expectations} expectations)")
    for finding in quality.findings:
        print(f"  {finding.in_words}")


def minute(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M}"


def _dollars(amount_usd: float) -> str:
    return f"{'-' if amount_usd < 0 else ''}${abs(amount_usd):,.0f}"


def _optional(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)
