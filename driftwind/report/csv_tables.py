"""A day's tables as CSV, with the names and the full precision of `summary.json`."""

import csv
import io
from collections.abc import Iterable, Sequence

from driftwind.report import policies
from driftwind.report.policies import PRICING, Json

# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@")


def tables(summary: Json) -> dict[str, list[Json]]:
    """The rows of each table that has any, by the table's name."""
    results, extensions = summary["policies"], summary["extensions"]
    found: dict[str, list[Json]] = {
        "policies": _named("policy", results, policies.in_order(results)),
        "patience": summary["patience"],
        "sweeps": [
            {"sweep": name, **row} for name, rows in summary["sweeps"].items() for row in rows
        ],
        "seed_spread": _named("policy", summary["seed_spread"], summary["seed_spread"]),
        "pricing": [
            {
                "strategy": PRICING,
                **_only(results[PRICING], "revenue_usd", "profit_usd", "demand_mwh"),
            },
            *_named("strategy", summary["pricing_baselines"], summary["pricing_baselines"]),
        ],
        "guarantees": summary["guarantees"],
        "classes": extensions.get("classes", {}).get("classes", []),
        "battery": extensions.get("battery", {}).get("policies", []),
        "lead_time": [extensions["lead_time"]] if "lead_time" in extensions else [],
    }
    return {name: rows for name, rows in found.items() if rows}


def _named(column: str, rows: Json, names: Iterable[str]) -> list[Json]:
    return [{column: name, **rows[name]} for name in names]


def _only(row: Json, *keys: str) -> Json:
    return {key: row[key] for key in keys}


def to_csv(rows: Sequence[Json], *, synthetic: bool) -> bytes:
    """Nested values are left to `summary.json`. A table of synthetic data says so in each row."""
    flat = [
        {key: _cell(value) for key, value in row.items() if not isinstance(value, dict | list)}
        | ({"data": "synthetic"} if synthetic else {})
        for row in rows
    ]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in flat for key in row)))
    writer.writeheader()
    writer.writerows(flat)
    return text.getvalue().encode()


def _cell(value: object) -> object:
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value
