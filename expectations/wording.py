"""An expectation, and what it saw, in words."""

from collections.abc import Mapping
from statistics import fmean
from string import Template
from typing import Any

import pandas as pd

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.expectations.engine import ResultJson
from driftwind.expectations.rules import Rule
from driftwind.expectations.tables import SuiteTable
from driftwind.records.validation import Positions

_LONGEST_VALUE = 200
_NOT_ABOUT_THE_DATA = {"batch_id", "result_format", "catch_exceptions"}
_COUNTED = {
    "expect_column_values_to_not_be_null": "missing",
    "expect_column_values_to_be_unique": "repeated",
}


def arguments_of(config: ResultJson) -> dict[str, str]:
    given = config["kwargs"].items()
    return {key: _text(value) for key, value in given if key not in _NOT_ABOUT_THE_DATA}


def description_of(config: ResultJson, parameters: Mapping[str, Any]) -> str:
    if description := config.get("description"):
        return filled_in(description, parameters).strip().removesuffix(".")
    arguments, words = arguments_of(config), config["type"].replace("_", " ").capitalize()
    if "column" in arguments:
        words = words.replace("column", arguments.pop("column"), 1)
    given = ", ".join(f"{key} = {value}" for key, value in arguments.items())
    return f"{words}: {given}" if given else str(words)


def problem_of(rule: Rule, offenders: Positions, table: SuiteTable) -> str:
    """What is wrong, with which series, and how much.

    A rule's own words may quote the offending rows as $slots and $share, and the value that lies
    furthest beyond its limits as $worst, $worst_time (from slots) or $worst_percent.
    """
    count, total = len(offenders), len(table.rows)
    facts = {"slots": _counted(count, "slot"), "share": f"{100 * count / (total or 1):.3g}%"}
    if not (rule.problem and count):
        subject = " and ".join(rule.columns) or "The table"
        return f"{subject} fails a check" + (f" in {facts['slots']}" if count else "")
    values = table.rows[rule.columns[0]]
    if values.dtype.kind in "iuf" and values.iloc[offenders].notna().all():
        middle = _middle_of_limits(rule, table)
        worst = float(max(values.iloc[offenders], key=lambda it: abs(it - middle)))
        hours = round(worst / SLOTS_PER_HOUR)
        facts |= {
            "worst": _text(worst),
            "worst_time": _counted(hours, "hour") if hours < 48 else f"{hours // 24} days",
            "worst_percent": f"{100 * worst:.2g}%",
        }
    return filled_in(rule.problem, {**table.parameters, **facts})


def _middle_of_limits(rule: Rule, table: SuiteTable) -> float:
    limits = (getattr(rule.expectation, name) for name in ("min_value", "max_value"))
    given = (table.parameters[it["$PARAMETER"]] if isinstance(it, dict) else it for it in limits)
    return fmean(float(it) for it in given if it is not None)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def filled_in(text: str, parameters: Mapping[str, Any]) -> str:
    return Template(text).safe_substitute({name: _text(it) for name, it in parameters.items()})


def joined(notes: str | list[str] | None) -> str:
    return " ".join(notes) if isinstance(notes, list) else notes or ""


def observed_in(outcome: ResultJson, rows: pd.DataFrame) -> str:
    """The values themselves where they are numbers, as a share of unexpected ones says little."""
    config, result = outcome["expectation_config"], outcome["result"]
    if config["type"].startswith("expect_table_columns") and outcome["success"]:
        return f"{len(rows.columns)} columns"
    if not {"unexpected_count", "element_count"} <= result.keys():
        if (seen := result.get("observed_value")) is not None:
            return _text(seen)
        if unexpected := result.get("partial_unexpected_list"):
            return f"{_text(unexpected)} unexpected"
        return "as expected" if outcome["success"] else "not as expected"
    count, total = result["unexpected_count"], result["element_count"]
    values, counted = rows.get(config["kwargs"].get("column", "")), _COUNTED.get(config["type"])
    # Under a row condition, the column holds more than was validated.
    if not counted and values is not None and len(values) == total:
        if values.dtype.kind in "iuf":
            ends = dict.fromkeys(_text(end) for end in (values.min(), values.max()))
            return " to ".join(ends) if values.notna().any() else "no values"
        if config["kwargs"].get("value_set") == [False]:
            counted = "flagged"
    share = f" ({100 * count / total:.3g}%)" if count else ""
    return f"{count:,} of {total:,} {counted or 'unexpected'}{share}"


def _text(value: object) -> str:
    match value:
        case {"type": "comparison", "column": {"name": name}, "operator": sign, "parameter": other}:
            text = f"({name} {sign} {_text(other)})"
        case {"type": "and" | "or" as word, "conditions": [*conditions]}:
            text = f"({f' {word} '.join(map(_text, conditions))})"
        case dict():
            text = ", ".join(f"{key} {_text(each)}" for key, each in value.items())
        case list():
            text = f"[{', '.join(map(_text, value))}]"
        case float() if abs(value) >= 1:
            text = f"{value:,.2f}".rstrip("0").rstrip(".")
        case float():
            text = f"{value:z.4g}"
        case _:
            text = f"{value:,}" if pd.api.types.is_integer(value) else str(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"
