"""A day's tables as CSV, with the names and the full precision of `summary.json`."""

import csv
import io
from collections.abc import Iterable, Sequence

from driftwind.records import ranking
from driftwind.records.base import Figures
from driftwind.records.figures import NightFigures
from driftwind.records.request_figures import NightOnRequests
from driftwind.report.policies import PRICING

Row = dict[str, object]

# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@")


def tables(figures: NightFigures) -> dict[str, list[Row]]:
    """The rows of each table that has any, by the table's name."""
    results, extensions = figures.policies, figures.extensions
    sales = results[PRICING].model_dump(include={"revenue_usd", "profit_usd", "demand_mwh"})
    found = {
        "policies": _rows(results[name] for name in ranking.in_order(results)),
        "day": _named("policy", figures.own_day.policies.items() if figures.own_day else []),
        "plan": _rows(figures.plan),
        "offers": _named("strategy", figures.offers.sellers.items() if figures.offers else []),
        "sensitivity": _rows(figures.offers.sensitivity if figures.offers else []),
        "patience": _rows(figures.patience),
        "sweeps": _named("sweep", ((name, row) for name, rows in figures.sweeps for row in rows)),
        "seed_spread": _named("policy", figures.seed_spread.items()),
        "pricing": [{"strategy": PRICING, **sales}, *_named("strategy", figures.pricing_baselines)],
        "guarantees": _rows(figures.guarantees),
        "classes": _rows(extensions.classes.classes if extensions.classes else []),
        "battery": _rows(extensions.battery.policies if extensions.battery else []),
        "lead_time": _rows([extensions.lead_time] if extensions.lead_time else []),
    }
    if isinstance(figures, NightOnRequests):
        load_kw = figures.hourly_load_kw
        found["longer_stay"] = _rows(figures.longer_stay)
        found["hourly_load"] = [
            {"policy": name, "hour": hour, "load_kw": mean_kw}
            for name in ranking.in_order(load_kw)
            for hour, mean_kw in enumerate(load_kw[name])
        ]
    return {name: rows for name, rows in found.items() if rows}


def _rows(figures: Iterable[Figures]) -> list[Row]:
    return [each.model_dump(mode="json") for each in figures]


def _named(column: str, figures: Iterable[tuple[str, Figures]]) -> list[Row]:
    return [{column: name, **each.model_dump(mode="json")} for name, each in figures]


def to_csv(rows: Sequence[Row], *, synthetic: bool) -> bytes:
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
