"""Runs the groups named, or all, prints a table in Markdown, and fails if a target is missed."""

import sys
from importlib import import_module

from benchmarks import data
from benchmarks.measure import Row
from driftwind.errors import DriftwindError

GROUPS = (
    "model",
    "learners",
    "forecasts",
    "plan",
    "pricing",
    "charging",
    "tariffs",
    "importing",
    "download",
    "pipeline",
    "year",
    "demo",
)


def _target(row: Row) -> str:
    if row.at_least is not None and row.at_most is not None:
        return f"{row.at_least:g} to {row.at_most:g}"
    if row.at_least is not None:
        return f"at least {row.at_least:g}"
    return "none" if row.at_most is None else f"at most {row.at_most:g}"


def main(groups: list[str]) -> str | None:
    if unknown := set(groups) - set(GROUPS):
        return f"Unknown group {unknown.pop()}. The groups are {', '.join(GROUPS)}."
    try:
        data.windows()
    except DriftwindError as error:
        return str(error)
    print(f"Measured on {data.description()}.\n")
    missed = []
    print("| Measure | Result | Target | Detail |\n|---|---:|---|---|")
    for group in groups or GROUPS:
        for row in import_module(f"benchmarks.{group}").rows():
            target = _target(row) + ("" if row.holds else ": MISSED")
            value = f"{row.value:,.0f}" if row.value >= 100 else f"{row.value:.3g}"
            print(f"| {row.name} | {value} | {target} | {row.detail} |", flush=True)
            missed += [] if row.holds else [row.name]
    return f"Missed: {'; '.join(missed)}" if missed else None


sys.exit(main(sys.argv[1:]))
