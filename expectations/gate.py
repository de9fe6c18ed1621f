"""Runs and judges the suites: a warning shows, a critical failure stops the report."""

import html
import threading
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import cache
from typing import Any

import great_expectations as gx
import pandas as pd
from great_expectations.core import (
    ExpectationSuiteValidationResult,
    ExpectationValidationResult,
    RunIdentifier,
)
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)

from driftwind.expectations import data_docs
from driftwind.expectations.rules import Rule, Suite
from driftwind.schema import SLOT_START
from driftwind.slots.gaps import describe_spans

_SHOWN_TIMESTAMPS = 20
# Great Expectations keeps a current context per process, and threads that shared one have
# validated each other's data.
_ONE_AT_A_TIME = threading.Lock()


@dataclass
class Gate:
    """The validations of one day. `attempt` keeps its pages apart from those of other inputs."""

    day: date
    attempt: str
    synthetic: bool
    pages: dict[str, bytes] = field(default_factory=dict)  # By path under reports/.
    _suites: list[dict[str, Any]] = field(default_factory=list)
    _findings: list[dict[str, Any]] = field(default_factory=list)
    _expectations: int = 0

    def validate(self, suite: Suite) -> None:
        with _ONE_AT_A_TIME:
            expectations, result = _run(suite, self.day)
            path = data_docs.validation_path(suite.name, self.day, self.attempt)
            findings = [
                _finding(suite, rule, outcome) | {"docs_path": path}
                for rule, outcome in _failures(suite, result)
            ]
            self.pages |= data_docs.render(expectations, result, path, synthetic=self.synthetic)
        self._expectations += len(suite.rules)
        self._findings += findings
        self._suites.append({"name": suite.name, "status": _status(findings), "docs_path": path})

    @property
    def quality(self) -> dict[str, Any]:
        return {
            "status": _status(self._findings),
            "expectations": self._expectations,
            "suites": self._suites,
            "findings": self._findings,
        }

    @property
    def objection(self) -> str | None:
        """Why the report must stop, if it must."""
        lines = [
            f'- {finding["suite"]}: "{finding["description"]}" ({finding["expectation"]}) failed. '
            f"{finding['detail']}"
            for finding in self._findings
            if finding["severity"] == "critical"
        ]
        return "\n".join(["The data did not pass validation:", *lines]) if lines else None


def _run(suite: Suite, day: date) -> tuple[gx.ExpectationSuite, ExpectationSuiteValidationResult]:
    expectations = gx.ExpectationSuite(suite.name)
    # Set rather than added: adding treats two limits on one column as duplicates.
    expectations.expectations = [
        rule.expectation.copy(update={"meta": {"rule": number}})
        for number, rule in enumerate(suite.rules)
    ]
    row_name = SLOT_START.name if SLOT_START.name in suite.table else "check"
    result = (
        _batch_definition(suite.name)
        .get_batch({"dataframe": suite.table})
        .validate(
            expectations,
            result_format={"result_format": "SUMMARY", "unexpected_index_column_names": [row_name]},
        )
    )
    for details in (outcome.result for outcome in result.results):
        # Data Docs name the offending rows only from the full list, which is too slow to collect.
        if "partial_unexpected_index_list" in details:
            details["unexpected_index_list"] = details["partial_unexpected_index_list"]
    result.meta["batch_spec"]["data_asset_name"] = suite.name
    result.meta["run_id"] = RunIdentifier(day.isoformat(), datetime.now(UTC))
    return expectations, result


@cache
def _batch_definition(suite_name: str) -> Any:
    asset = _data_source().add_dataframe_asset(suite_name)
    return asset.add_batch_definition_whole_dataframe("window")


@cache
def _data_source() -> Any:
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
    )
    return gx.get_context(config, mode="ephemeral").data_sources.add_pandas("driftwind")


def _failures(
    suite: Suite, result: ExpectationSuiteValidationResult
) -> Iterable[tuple[Rule, ExpectationValidationResult]]:
    failed = {
        outcome.expectation_config.meta["rule"]: outcome
        for outcome in result.results
        if not outcome.success and outcome.expectation_config
    }
    return ((suite.rules[number], failed[number]) for number in sorted(failed))


def _finding(suite: Suite, rule: Rule, outcome: ExpectationValidationResult) -> dict[str, Any]:
    severity, timestamps = rule.expectation.severity.value, []
    if crash := _exception_message(outcome):
        # A warning that could not even be checked must not let the data through.
        severity, detail = "critical", f"It could not be checked: {crash}."
    elif rule.offenders is None:
        detail = f"Observed: {outcome.result.get('observed_value', 'other values')}."
    elif SLOT_START.name in suite.table:
        slots = pd.DatetimeIndex(suite.table.loc[rule.offenders(suite.table), SLOT_START.name])
        timestamps = slots[:_SHOWN_TIMESTAMPS].strftime("%Y-%m-%dT%H:%M:%SZ").tolist()
        detail = f"{len(slots):,} of {len(suite.table):,} slots: {describe_spans(slots)}."
    else:
        broken = suite.table.loc[rule.offenders(suite.table), "check"]
        detail = f"Broken: {html.unescape('; '.join(broken))}."
    return {
        "suite": suite.name,
        "severity": severity,
        "expectation": rule.expectation.expectation_type,
        "description": rule.expectation.description,
        "detail": f"{detail} {rule.advice}".strip(),
        "timestamps": timestamps,
    }


def _exception_message(outcome: ExpectationValidationResult) -> str | None:
    """`exception_info` is one report, or one for each metric that failed."""
    info = outcome.exception_info or {}
    reports = [info] if "raised_exception" in info else list(info.values())
    return next((each["exception_message"] for each in reports if each["raised_exception"]), None)


def _status(findings: list[dict[str, Any]]) -> str:
    severities = {finding["severity"] for finding in findings}
    return "failed" if "critical" in severities else "warning" if severities else "passed"
