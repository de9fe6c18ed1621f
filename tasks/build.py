"""Validating and simulating one day. Nothing here touches the home, so any worker can do it."""

from dataclasses import dataclass, field
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from driftwind import fingerprint
from driftwind.errors import DriftwindError
from driftwind.expectations import suites
from driftwind.expectations.gate import Gate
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
    gate = _validate_inputs(inputs, attempt)
    if gate.objection:
        return _outcome(inputs, gate)
    found = study(
        inputs.slots,
        inputs.model,
        supply_max_mw=inputs.sources["wind"]["capacity_mw"],
        own_demand=not inputs.sources["demand"]["modelled"],
    )
    gate.validate(suites.results_suite(found.checks))
    return _outcome(inputs, gate, found)


def _validate_inputs(inputs: DayInputs, attempt: str) -> Gate:
    gate = Gate(inputs.window.last_day, attempt, inputs.synthetic)
    for suite in (suites.prices_suite, suites.wind_suite, suites.window_suite):
        gate.validate(suite(inputs))
    return gate


def _outcome(inputs: DayInputs, gate: Gate, found: Study | None = None) -> Built:
    quality = gate.quality | {"filled_share": float(inputs.filled.mean())}
    return Built(quality, gate.pages, gate.objection, None if gate.objection else found)
