"""Validation alone. It is no Prefect flow, so that it answers without waiting for a server."""

from datetime import date

from driftwind.errors import QualityError
from driftwind.records.day import Attempt
from driftwind.records.quality import Quality
from driftwind.scenario.scenario import Scenario
from driftwind.slots.align import align
from driftwind.store.home import Home
from driftwind.tasks.clean import read_scenario
from driftwind.tasks.fingerprint import combine, fingerprint_of
from driftwind.tasks.keeper import keeping_reports
from driftwind.tasks.validate import validation_of


def check(day: date, home: Home, scenario: Scenario, *, one_of_many: bool) -> Quality:
    """Validate what is stored of the day's window, and publish the quality pages."""
    inputs = align(read_scenario(home, scenario), day)
    validation = validation_of(inputs, f"check-{combine(fingerprint_of(inputs))}")
    attempt = Attempt(
        date=day,
        synthetic=home.synthetic,
        timezone=scenario.window.timezone,
        error=validation.objection,
        quality=validation.quality,
        coverage=inputs.coverage,
        is_check=True,
    )
    with keeping_reports(home, scenario, one_of_many=one_of_many) as keeper:
        keeper.record_attempt(attempt, validation)
    if validation.objection:
        raise QualityError(f"{validation.objection}\nSee {keeper.reports.quality_page}")
    return validation.quality
