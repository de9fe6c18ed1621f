"""Validation alone. It is no Prefect flow, so that it answers without waiting for a server."""

from datetime import date
from typing import Any

from driftwind import fingerprint
from driftwind.errors import QualityError
from driftwind.scenario.settings import Settings
from driftwind.slots.align import align
from driftwind.slots.window import Window
from driftwind.store.holdings import load_holdings
from driftwind.store.home import Home
from driftwind.store.reports import open_site, quality_page
from driftwind.tasks.build import validate_day
from driftwind.tasks.publish import attempt_record


def check(day: date, home: Home, settings: Settings) -> dict[str, Any]:
    """Validate what is stored of the day's window, publish the Data Docs, and give the quality."""
    inputs = align(load_holdings(home, settings), Window(day), settings)
    built = validate_day(inputs, f"check-{fingerprint.combine(fingerprint.parts_of(inputs))}")
    with open_site(home) as site:
        site.write_pages(built.pages)
        record = attempt_record(
            day, home.synthetic, built.objection, built.quality, inputs.coverage
        )
        site.record_check(day, record)
    if built.objection:
        raise QualityError(f"{built.objection}\nSee {quality_page(home)}")
    return built.quality
