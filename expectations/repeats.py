"""A rule that was met need not be run again on the very same values.

In a backfill that is about one rule in three, as a flag that is never set looks alike each day.
"""

from typing import Any, NamedTuple

import pandas as pd

from driftwind.expectations.rules import Rule


class _Met(NamedTuple):
    expectation: str
    columns: dict[str, "pd.Series[Any]"]
    outcome: dict[str, Any]


_last_met: dict[str, _Met] = {}  # By the rule's full name.


def remember(name: str, rule: Rule, rows: pd.DataFrame, outcome: dict[str, Any]) -> None:
    expectation = repr(rule.expectation)
    # A parameter differs by day, and a formula of them may even ask for the time.
    if outcome["success"] and rule.reads_only_its_columns and "$PARAMETER" not in expectation:
        columns = {column: rows[column] for column in rule.columns}
        _last_met[name] = _Met(expectation, columns, outcome)


def recall(name: str, rule: Rule, rows: pd.DataFrame) -> dict[str, Any] | None:
    """Its last outcome, if neither the rule nor a value of its columns has changed since."""
    met = _last_met.get(name)
    if met is None or met.expectation != repr(rule.expectation):
        return None
    is_same = all(key in rows and rows[key].equals(was) for key, was in met.columns.items())
    return met.outcome if is_same else None
