"""The steps that validate a day's inputs and its results. Each fails on a critical finding."""

import logging

from driftwind.domain.series import DEFAULT_SCENARIO
from driftwind.errors import QualityError
from driftwind.expectations import gate
from driftwind.expectations.chosen import input_suites
from driftwind.expectations.suites import results_suite
from driftwind.expectations.tables import SuiteTable, checks_table, slots_table
from driftwind.records.validation import Validation
from driftwind.simulation.night import NightResults
from driftwind.slots.inputs import DayInputs
from driftwind.tasks.fingerprint import combine, fingerprint_of
from driftwind.tasks.job import Job

log = logging.getLogger(__name__)


class GateError(QualityError):
    """It carries the validation, whose pages are published all the same."""

    def __init__(self, validation: Validation, message: str | None = None) -> None:
        super().__init__(message or validation.objection)
        self.validation = validation


def validate(job: Job, inputs: DayInputs) -> Validation:
    day, slots = inputs.window.last_day, len(inputs.frame)
    log.info("%s%s: validating and simulating %s slots", job.prefix, day, f"{slots:,}")
    validation = job.workers.run(validation_of, inputs, combine(fingerprint_of(inputs)))
    if any(finding.name == "prices.own_day" for finding in validation.quality.stopping):
        raise GateError(validation, _no_prices(inputs))  # The other findings follow from that.
    if validation.objection:
        raise GateError(validation, " ".join(map(str, [*inputs.ended, validation.objection])))
    return validation


def validate_results(inputs: DayInputs, validation: Validation, night: NightResults) -> Validation:
    window, attempt = inputs.window, combine(fingerprint_of(inputs))
    suites, checks = [results_suite()], checks_table(night.checks)
    of_results = gate.validate(
        suites, checks, day=window.last_day, zone=window.zone, attempt=attempt
    )
    if (validation := validation + of_results).objection:
        raise GateError(validation)
    return validation


def validation_of(inputs: DayInputs, attempt: str) -> Validation:
    scenario = inputs.scenario
    own_table = f"scenarios.{scenario.name}.quality"
    return gate.validate(
        input_suites(scenario.quality, inputs.in_use),
        table_of(inputs),
        day=inputs.window.last_day,
        zone=inputs.window.zone,
        attempt=attempt,
        waivers=scenario.quality.waivers,
        settings_table="quality" if scenario.name == DEFAULT_SCENARIO else own_table,
    )


def table_of(inputs: DayInputs) -> SuiteTable:
    window, wind = inputs.window, inputs.wind
    return slots_table(
        inputs.frame.join(wind.facts.reset_index(drop=True)),
        day=window.last_day,
        zone=window.zone,
        window_slots=len(window.grid),
        capacity_mw=wind.capacity_mw,
        site_capacity_mw=max((site.size_mw for site in wind.sites), default=0),
        hub_capacity_mw=inputs.scenario.wind.hub_capacity_mw,
        demand_max_mw=inputs.parameters.demand_max_mw,
        wind_is_posted_late=any(site.dataset.is_region for site in wind.sites),
        log=inputs.log,
    )


def _no_prices(inputs: DayInputs) -> str:
    end = "".join(f" {end}" for end in inputs.ended if end.key.kind == "prices")
    advice = "Run again once they are published, or import them."
    if end and not inputs.scenario.sources().prices.fetches:
        advice = (
            "Import later prices, or report on the stored days with `driftwind backfill`. "
            "`driftwind serve --no-schedule` takes backfills and runs no nights."
        )
    return f"The day has no prices.{end}\n{advice}"
