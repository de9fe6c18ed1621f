"""Validating and simulating one day. Nothing here touches the home, so any worker can do it."""

from dataclasses import dataclass, field
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from driftwind import fingerprint
from driftwind.clock import PACIFIC
from driftwind.errors import DriftwindError
from driftwind.expectations.chosen import input_suites
from driftwind.expectations.gate import validate
from driftwind.expectations.suites import results_suite
from driftwind.expectations.tables import SuiteTable, checks_table, slots_table
from driftwind.records.validation import Validation
from driftwind.report.data_docs import render_data_docs
from driftwind.scenario.quality_table import QualitySettings
from driftwind.simulation.study import Study, study
from driftwind.slots.align import DayInputs


@dataclass(frozen=True)
class Built:
    """A day's validation, and its study unless there is an `objection`."""

    quality: dict[str, Any]
    pages: dict[str, bytes] = field(repr=False)
    objection: str | None
    study: Study | None = field(default=None, repr=False)


def validate_day(inputs: DayInputs, attempt: str) -> Built:
    return _outcome(inputs, _validate_inputs(inputs, attempt))


@task(
    name="validate and simulate",
    task_run_name="build-{inputs.window.last_day}",
    cache_policy=NO_CACHE,
    persist_result=False,
)
def build_day(inputs: DayInputs, attempt: str, code_version: str) -> Built:
    if code_version != fingerprint.code_version():
        raise DriftwindError(
            f"A Dask worker runs driftwind {fingerprint.code_version()}, not {code_version}. "
            "Install the same version on every worker."
        )
    validation = _validate_inputs(inputs, attempt)
    if validation.objection:
        return _outcome(inputs, validation)
    found = study(
        inputs.slots,
        inputs.model,
        supply_max_mw=inputs.sources["wind"]["capacity_mw"],
        own_demand=not inputs.sources["demand"]["modelled"],
    )
    checks, day = checks_table(found.checks), inputs.window.last_day
    validation += validate([results_suite()], checks, day=day, zone=PACIFIC, attempt=attempt)
    return _outcome(inputs, validation, found)


def table_of(inputs: DayInputs) -> SuiteTable:
    return slots_table(
        inputs.frame,
        day=inputs.window.last_day,
        zone=PACIFIC,
        window_slots=len(inputs.window.grid),
        capacity_mw=inputs.sources["wind"]["capacity_mw"],
        site_capacity_mw=inputs.site_capacity_mw,
        demand_max_mw=inputs.model.demand_max_mw,
    )


def _validate_inputs(inputs: DayInputs, attempt: str) -> Validation:
    return validate(
        input_suites(inputs.quality),
        table_of(inputs),
        day=inputs.window.last_day,
        zone=PACIFIC,
        attempt=attempt,
        waivers=inputs.quality.waivers,
    )


def _outcome(inputs: DayInputs, validation: Validation, found: Study | None = None) -> Built:
    pages = render_data_docs(
        validation, lambda path: {"root": "../" * path.count("/"), "synthetic": inputs.synthetic}
    )
    quality, objection = validation.quality.model_dump(mode="json"), validation.objection
    return Built(quality, pages, objection, None if objection else found)


def refuse_bad_quality(quality: QualitySettings) -> None:
    input_suites(quality)
