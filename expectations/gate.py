"""Judging the suites: a critical failure stops the report unless it is waived."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.domain.schema import SLOT_START
from driftwind.domain.window import days_of, describe_spans
from driftwind.expectations import engine, wording
from driftwind.expectations.engine import ResultJson
from driftwind.expectations.rules import Rule, Suite
from driftwind.expectations.tables import CHECK, SuiteTable, series_behind
from driftwind.records.quality import Finding, Severity
from driftwind.records.validation import Positions, RuleResult, SuiteResult, Validation
from driftwind.scenario.waivers import Waiver, waiver_toml

_SHOWN_TIMESTAMPS = 20


def validate(
    suites: Sequence[Suite],
    table: SuiteTable,
    *,
    day: date,
    zone: ZoneInfo,
    attempt: str,
    waivers: Sequence[Waiver] = (),
    settings_table: str = "quality",
) -> Validation:
    """`attempt` keeps these pages apart from those of the day's other inputs.

    `settings_table` is where the messages tell a user to put a waiver.
    """
    judges = (_Judge(suite, table, day, zone, attempt, waivers, settings_table) for suite in suites)
    return Validation(day, zone.key, tuple(judge.suite_result() for judge in judges))


@dataclass(frozen=True)
class _Breach:
    """Where an unmet rule is broken, split by whether a waiver covers the day."""

    unexpected: Positions = field(default_factory=lambda: np.array([], np.intp))
    waived: Positions = field(default_factory=lambda: np.array([], np.intp))
    waived_because: str | None = None  # Set if the waivers make up for all of it.


@dataclass(frozen=True)
class _Judge:
    suite: Suite
    table: SuiteTable
    day: date
    zone: ZoneInfo
    attempt: str
    waivers: Sequence[Waiver]
    settings_table: str

    @property
    def docs_path(self) -> str:
        return f"quality/docs/validations/{self.suite.name}/{self.day}/{self.attempt}.html"

    @property
    def parameters(self) -> dict[str, Any]:
        return {**self.suite.parameters, **self.table.parameters}

    def suite_result(self) -> SuiteResult:
        suite = self.suite
        validation = engine.run(suite, self.table)
        rules = tuple(map(self._rule_result, suite.rules, validation["results"]))
        for rule, outcome in zip(rules, validation["results"], strict=True):
            if rule.finding and rule.finding.timestamps:
                outcome["result"]["partial_unexpected_index_list"] = [
                    {SLOT_START.name: moment.isoformat()} for moment in rule.finding.timestamps
                ]
        run_id = {"run_name": self.day.isoformat(), "run_time": datetime.now(UTC).isoformat()}
        validation["meta"]["run_id"] = run_id
        validation["suite_parameters"] = self.parameters
        about = {column for rule in rules for column in rule.series}
        return SuiteResult(
            name=suite.name,
            notes=suite.notes,
            docs_path=self.docs_path,
            rules=rules,
            series=tuple(each for each in self.table.series if each.column in about or not about),
            great_expectations_json=json.dumps(validation, separators=(",", ":")).encode(),
        )

    def _rule_result(self, rule: Rule, outcome: ResultJson) -> RuleResult:
        config = outcome["expectation_config"]
        breach = _Breach() if outcome["success"] else self._breach(rule)
        return RuleResult(
            name=self.suite.name_of(rule),
            description=wording.description_of(config, self.parameters),
            expectation=config["type"],
            arguments=wording.arguments_of(config),
            severity=config["severity"],
            advice=self._advice(config),
            waivable=rule.waivable,
            observed=wording.observed_in(outcome, self.table.rows),
            series=tuple(filter(None, map(series_behind, rule.columns))),
            finding=None if outcome["success"] else self._finding(rule, outcome, breach),
            unexpected=breach.unexpected,
            waived=breach.waived,
        )

    def _advice(self, config: ResultJson) -> str:
        return wording.filled_in(wording.joined(config.get("notes")), self.parameters)

    def _breach(self, rule: Rule) -> _Breach:
        """A waiver takes its days out of the table, and the rule must hold on the others."""
        rows, name = self.table.rows, self.suite.name_of(rule)
        alone = replace(self.suite, rules=[rule])
        offenders = engine.offenders(alone, self.table)
        covered, reasons = np.zeros(len(rows), bool), []
        for waiver in self.waivers:
            if rule.waivable and waiver.names(name):
                days = self._rows_of(waiver)
                covered |= days
                if (days[offenders] if len(offenders) else days).any():
                    reasons.append(waiver.reason)
        waived = offenders[covered[offenders]]
        if not reasons:
            return _Breach(offenders)
        # Even if every offender is waived: a z-score hides small outliers behind a large one.
        rest = replace(self.table, rows=rows[~covered].reset_index(drop=True))
        if covered.all() or engine.run(alone, rest)["success"]:
            return _Breach(waived=waived, waived_because="; ".join(dict.fromkeys(reasons)))
        return _Breach(np.flatnonzero(~covered)[engine.offenders(alone, rest)], waived)

    def _rows_of(self, waiver: Waiver) -> NDArray[np.bool_]:
        if waiver.days is None or (slot_starts := self.table.slot_starts) is None:
            return np.full(len(self.table.rows), waiver.days is None)
        days = days_of(slot_starts, self.zone).to_numpy("datetime64[D]")
        spans = np.array(waiver.days, "datetime64[D]")
        return np.asarray(((spans[:, :1] <= days) & (days <= spans[:, 1:])).any(axis=0))

    def _finding(self, rule: Rule, outcome: ResultJson, breach: _Breach) -> Finding:
        config, name = outcome["expectation_config"], self.suite.name_of(rule)
        offenders = breach.waived if breach.waived_because else breach.unexpected
        starts, rows = self.table.slot_starts, self.table.rows
        slots = pd.DatetimeIndex([]) if starts is None else starts[offenders]
        severity: Severity = config["severity"]
        if crash := engine.crash_of(outcome):
            # A warning that could not even be checked must not let the data through.
            severity = "warning" if severity == "info" else "critical"
            detail = f"It could not be checked: {crash.strip().removesuffix('.')}."
        elif len(slots):
            others = ", beside waived days" if len(breach.waived) and len(breach.unexpected) else ""
            spans = describe_spans(slots, self.zone)
            detail = f"{len(slots):,} of {len(rows):,} slots{others}: {spans}."
        elif len(offenders):
            detail = f"Broken: {'; '.join(rows[CHECK].iloc[offenders])}."
        else:
            detail = f"Observed: {wording.observed_in(outcome, rows)}."
        toml = None
        if not breach.waived_because:
            detail = f"{detail} {self._advice(config)}".strip()
            if rule.waivable:
                toml = waiver_toml(self.settings_table, name, self._days_to_waive(slots))
        return Finding(
            suite=self.suite.name,
            severity=severity,
            expectation=config["type"],
            description=wording.description_of(config, self.parameters),
            problem=wording.problem_of(rule, offenders, self.table),
            detail=detail,
            timestamps=tuple(slots[:_SHOWN_TIMESTAMPS].to_pydatetime()),
            docs_path=self.docs_path,
            name=name,
            timezone=self.zone.key,
            waived_because=breach.waived_because,
            waiver_toml=toml,
        )

    def _days_to_waive(self, slots: pd.DatetimeIndex) -> list[date] | None:
        """None for always: what is wrong on every day will be wrong tomorrow too."""
        if slots.empty or (starts := self.table.slot_starts) is None:
            return None
        days = days_of(slots, self.zone).unique()
        return sorted(days.date) if len(days) < days_of(starts, self.zone).nunique() else None
