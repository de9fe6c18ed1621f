"""The kinds of expectation that the suites use, each able to say which rows offend.

Great Expectations decides whether a rule holds. It lists only the first offenders, though, and
none for an aggregate, and a user needs the dates of them all.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import great_expectations.expectations as gxe
import pandas as pd
import pyarrow as pa
from great_expectations.expectations.expectation import Expectation
from great_expectations.expectations.metadata_types import FailureSeverity

from driftwind.schema import Column

Severity = Literal["warning", "critical"]
Offenders = Callable[[pd.DataFrame], "pd.Series[bool]"]

_PANDAS_TYPES = {
    pa.timestamp("us", "UTC"): "Timestamp",
    pa.float64(): "float64",
    pa.bool_(): "bool",
}


@dataclass(frozen=True)
class Rule:
    expectation: Expectation
    offenders: Offenders | None = None
    advice: str = ""


@dataclass(frozen=True)
class Suite:
    name: str
    table: pd.DataFrame
    rules: list[Rule]


def typed(*columns: Column) -> Iterator[Rule]:
    """The schema's columns are there, with the schema's types."""
    yield Rule(
        gxe.ExpectTableColumnsToMatchSet(
            column_set=[column.name for column in columns],
            exact_match=False,
            description="The table has its schema's columns",
        )
    )
    for column in columns:
        type_name = _PANDAS_TYPES[column.type]
        yield Rule(
            gxe.ExpectColumnValuesToBeOfType(
                column=column.name, type_=type_name, description=f"{column.name} is {type_name}"
            )
        )


def present(column: str, description: str, advice: str = "") -> Rule:
    return Rule(
        gxe.ExpectColumnValuesToNotBeNull(column=column, description=description),
        lambda table: table[column].isna(),
        advice,
    )


def unique(column: str, description: str) -> Rule:
    return Rule(
        gxe.ExpectColumnValuesToBeUnique(column=column, description=description),
        lambda table: table[column].duplicated(keep=False),
    )


def rows(description: str, *, least: int, most: int | None = None) -> Rule:
    return Rule(
        gxe.ExpectTableRowCountToBeBetween(min_value=least, max_value=most, description=description)
    )


def within(
    column: str,
    description: str,
    *,
    least: float | None = None,
    most: float | None = None,
    severity: Severity = "critical",
    advice: str = "",
) -> Rule:
    def offenders(table: pd.DataFrame) -> "pd.Series[bool]":
        return table[column].notna() & (table[column].clip(least, most) != table[column])

    expectation = gxe.ExpectColumnValuesToBeBetween(
        column=column,
        min_value=least,
        max_value=most,
        description=_titled(description, severity),
        severity=FailureSeverity(severity),
    )
    return Rule(expectation, offenders, advice)


def rarely(
    flag: str, description: str, share: float, *, severity: Severity = "critical", advice: str = ""
) -> Rule:
    """At most this share of the rows have the flag set."""
    expectation = gxe.ExpectColumnValuesToBeInSet(
        column=flag,
        value_set=[False],
        mostly=1 - share,
        description=_titled(description, severity),
        severity=FailureSeverity(severity),
    )
    return Rule(expectation, lambda table: table[flag], advice)


def _titled(description: str, severity: Severity) -> str:
    # Data Docs never show the severity, but they do show the description.
    return f"{description} (a warning only)" if severity == "warning" else description
