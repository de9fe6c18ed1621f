"""A rule is an expectation with a name. These are the kinds that the built-in suites use."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import great_expectations as gx
import great_expectations.expectations as gxe
import pyarrow as pa

from driftwind.domain.schema import Column
from driftwind.records.quality import Severity

Threshold = float | dict[str, str] | None

_ASIDE = ("row_condition", "column_index")  # With these, other columns matter too.
_PANDAS_TYPES = {
    pa.timestamp("us", "UTC"): "Timestamp",
    pa.float64(): "float64",
    pa.bool_(): "bool",
}


@dataclass(frozen=True)
class Rule:
    name: str  # Users' waivers quote it after the suite's, so it never changes.
    expectation: gxe.Expectation  # Its notes say what to do about a failure.
    waivable: bool = True  # Not if a report cannot be made without it.
    problem: str = ""  # What is wrong when it is not met. See `wording.problem_of`.

    @property
    def columns(self) -> list[str]:
        """Those whose values it reads."""
        keys = ("column", "column_A", "column_B")
        named = [getattr(self.expectation, key, None) for key in keys]
        if not self.expectation.expectation_type.startswith("expect_table_"):
            named += getattr(self.expectation, "column_list", [])
        return [name for name in named if isinstance(name, str)]

    @property
    def reads_only_its_columns(self) -> bool:
        looks_aside = any(getattr(self.expectation, key, None) is not None for key in _ASIDE)
        return bool(self.columns) and not looks_aside


@dataclass(frozen=True)
class Suite:
    name: str
    rules: list[Rule]
    notes: str = ""
    parameters: Mapping[str, Any] = field(default_factory=dict)  # Beside the table's own.

    @property
    def columns(self) -> set[str] | None:
        """All that its rules read, or None if one may read any."""
        if not all(rule.reads_only_its_columns for rule in self.rules):
            return None
        return {name for rule in self.rules for name in rule.columns}

    def name_of(self, rule: Rule) -> str:
        return f"{self.name}.{rule.name}"

    def for_great_expectations(self) -> gx.ExpectationSuite:
        named = [each.expectation.copy(update={"meta": {"name": each.name}}) for each in self.rules]
        return gx.ExpectationSuite(self.name, named, notes=self.notes or None)


def parameter(name: str) -> dict[str, str]:
    """A limit that the table gives, as it differs by day. A description may quote it as $name."""
    return {"$PARAMETER": name}


def typed(*columns: Column) -> Iterator[Rule]:
    """The schema's columns are there, with the schema's types."""
    has_columns = gxe.ExpectTableColumnsToMatchSet(
        column_set=[column.name for column in columns],
        exact_match=False,
        description="The table has its schema's columns",
    )
    yield Rule("columns", has_columns, waivable=False)
    for column in columns:
        type_name = _PANDAS_TYPES[column.type]
        has_type = gxe.ExpectColumnValuesToBeOfType(
            column=column.name, type_=type_name, description=f"{column.name} is {type_name}"
        )
        yield Rule(f"{column.name}_type", has_type, waivable=False)


def present(name: str, column: str, description: str, problem: str, advice: str) -> Rule:
    expectation = gxe.ExpectColumnValuesToNotBeNull(column=column, **_wording(description, advice))
    return Rule(name, expectation, waivable=False, problem=problem)


def unique(name: str, column: str, description: str) -> Rule:
    expectation = gxe.ExpectColumnValuesToBeUnique(column=column, description=description)
    return Rule(name, expectation, waivable=False)


def rows(name: str, description: str, *, least: Threshold, most: Threshold = None) -> Rule:
    expectation = gxe.ExpectTableRowCountToBeBetween(
        **_limits(least, most), description=description
    )
    return Rule(name, expectation, waivable=False)


def within(
    name: str,
    column: str,
    description: str,
    problem: str,
    *,
    least: Threshold = None,
    most: Threshold = None,
    severity: Severity = "critical",
    advice: str = "",
    waivable: bool = True,
) -> Rule:
    expectation = gxe.ExpectColumnValuesToBeBetween(
        column=column, **_limits(least, most), **_wording(description, advice, severity)
    )
    return Rule(name, expectation, waivable, problem)


def rarely(
    name: str,
    flag: str,
    description: str,
    problem: str,
    share: float,
    *,
    severity: Severity = "critical",
    advice: str = "",
) -> Rule:
    """At most this share of the rows have the flag set."""
    expectation = gxe.ExpectColumnValuesToBeInSet(
        column=flag, value_set=[False], mostly=1 - share, **_wording(description, advice, severity)
    )
    return Rule(name, expectation, problem=problem)


def _limits(least: Threshold, most: Threshold) -> dict[str, Any]:
    return {"min_value": least, "max_value": most}


def _wording(description: str, advice: str, severity: Severity = "critical") -> dict[str, Any]:
    return {"description": description, "notes": advice or None, "severity": severity}
