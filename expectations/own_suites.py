"""Suites in Great Expectations' JSON: reading a user's, and writing the built-in ones."""

import json
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import count

import great_expectations.expectations as gxe

from driftwind.errors import InputError
from driftwind.expectations.rules import Rule, Suite
from driftwind.expectations.tables import COLUMNS, PARAMETERS
from driftwind.expectations.wording import joined
from driftwind.scenario.suite_files import ExpectationEntry, SuiteFile, safe_name


def read_suite(file: SuiteFile) -> Suite:
    """It refuses what can be known to be wrong without data."""
    document, rules = file.document, list[Rule]()
    parameters = document.suite_parameters or {}
    for number, entry in enumerate(document.expectations, 1):
        try:
            rule = Rule(_name(entry, [each.name for each in rules]), _expectation(entry))
            _require_known("column", rule.columns, COLUMNS)
            _require_known("parameter", _parameters(entry), [*PARAMETERS, *parameters])
        except InputError as error:
            raise InputError(
                f"Bad suite {file.file_name} in quality.suites, at expectation {number}: {error}"
            ) from None
        rules.append(rule)
    return Suite(file.name, rules, joined(document.notes), parameters)


def to_json(suite: Suite) -> str:
    return json.dumps(suite.for_great_expectations().to_json_dict(), indent=2) + "\n"


def suggestion(name: str, known: Iterable[str]) -> str:
    known = list(known)
    close = get_close_matches(name, known, n=1)
    return f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(known)}."


def _expectation(entry: ExpectationEntry) -> gxe.Expectation:
    kind = _kinds().get(entry.type)
    if kind is None:
        close = get_close_matches(entry.type, _kinds(), n=1)
        advice = f" Did you mean {close[0]}?" if close else ""
        raise InputError(f"Great Expectations has no {entry.type}.{advice}")
    stated = entry.model_dump(include={"description", "notes", "severity"}, exclude_none=True)
    arguments = {key: value for key, value in entry.kwargs.items() if key != "batch_id"}
    try:
        return kind(**stated | arguments)
    except Exception as error:  # Its checks of the arguments raise errors of many types.
        raise InputError(f"{entry.type} cannot take these arguments. {_faults(error)}") from None


def _kinds() -> dict[str, type[gxe.Expectation]]:
    """By type. An abstract class has none."""
    exported = vars(gxe).values()
    return {
        each.expectation_type: each for each in exported if getattr(each, "expectation_type", "")
    }


def _faults(error: Exception) -> str:
    if not hasattr(error, "errors"):
        return str(error)
    first = {str(fault["loc"][0]): fault["msg"] for fault in reversed(error.errors())}
    return " ".join(
        f"{key}: {text.rstrip('.')}.".removeprefix("__root__: ") for key, text in first.items()
    )


def _name(entry: ExpectationEntry, taken: list[str]) -> str:
    """From `meta.name`, or else from the column and the type, with a number if it recurs."""
    taken = [name.lower() for name in taken]
    if name := safe_name(str((entry.meta or {}).get("name", ""))):
        if name.lower() in taken:
            raise InputError(
                f"An earlier one has the name {name}. Change meta.name in one of them."
            )
        return name
    kind = entry.type.removeprefix("expect_").removeprefix("column_")
    stem = ".".join(filter(None, [safe_name(str(entry.kwargs.get("column", ""))), kind]))
    names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if name.lower() not in taken)


def _parameters(entry: ExpectationEntry) -> list[str]:
    """Those quoted by name. Great Expectations also reads formulas, which it checks as it runs."""
    quoted = (value.get("$PARAMETER") for value in entry.kwargs.values() if isinstance(value, dict))
    return [name for name in quoted if isinstance(name, str) and name.isidentifier()]


def _require_known(kind: str, names: Iterable[str], known: Iterable[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"There is no {kind} {name}. {suggestion(name, known)}")
