"""Which day a nightly run reports on."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from driftwind.domain.clock import DAY, DEFAULT_TIMEZONE, day_of, market_zone
from driftwind.errors import InputError
from driftwind.scenario.settings import load_settings


def day_to_report(due: datetime, zone: ZoneInfo) -> date:
    """The day before the run was due, so that a late run reports the day it was meant for."""
    return day_of(due, zone) - DAY


def night_name(parameters: Mapping[str, Any], due: datetime) -> str:
    zone = market_zone(DEFAULT_TIMEZONE)
    with suppress(InputError):  # The run then fails on the settings, and needs a name for that.
        zone = load_settings(parameters.get("config")).scenario(parameters.get("scenario")).zone
    return f"night-{parameters.get('date') or day_to_report(due, zone)}"
