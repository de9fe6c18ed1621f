"""What the terminal shows: progress on standard error, results on standard output."""

import logging
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from driftwind.clock import SLOTS_PER_HOUR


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


def print_day(summary: dict[str, Any], page: Path) -> None:
    window, policies = summary["window"], summary["policies"]
    label = " (synthetic data)" if summary["synthetic"] else ""
    node = summary["sources"]["prices"]["node"]
    print(f"\n{node}, {window['start']} to {window['end']}, {window['slots']:,} slots{label}\n")
    print_table(
        ["Policy", "Settled cost", "$/MWh", "Longest wait", "Saving captured"],
        (
            [
                name,
                _dollars(result["settled_cost_usd"]),
                _optional(result["settled_cost_usd_per_mwh"], ",.2f"),
                f"{result['max_delay_slots'] / SLOTS_PER_HOUR:.1f} h",
                _optional(result.get("savings_captured"), ".0%"),
            ]
            for name, result in policies.items()
            if name != "pricing"
        ),
    )
    profit, revenue = (_dollars(policies["pricing"][key]) for key in ("profit_usd", "revenue_usd"))
    print(f"\nPricing: {profit} profit on {revenue} revenue")
    print_quality(summary["quality"])
    print(f"Report: {page}")


def print_quality(quality: dict[str, Any]) -> None:
    from driftwind.records.quality import Quality

    print(f"Quality: {quality['status']} ({quality['expectations']} expectations)")
    for finding in Quality.model_validate(quality).findings:
        print(f"  {finding.in_words}")


def minute(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M}"


def _dollars(amount_usd: float) -> str:
    return f"{'-' if amount_usd < 0 else ''}${abs(amount_usd):,.0f}"


def _optional(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)
