"""The days that a run adds to those asked for, and those that it leaves out."""

import logging
from contextlib import suppress
from datetime import date

from driftwind.domain.clock import DAY, days_between
from driftwind.errors import DriftwindError
from driftwind.flows.pipeline import Fetched
from driftwind.slots.align import align
from driftwind.slots.inputs import DayInputs
from driftwind.tasks.fingerprint import changed_parts, fingerprint_of
from driftwind.tasks.job import Job

_REVISED_WITHIN = 14 * DAY  # Markets correct prices for about so long.

log = logging.getLogger(__name__)


def days_past_the_data(job: Job, fetched: Fetched) -> list[date]:
    """Those of a night's missed days that come after the end of a stored series."""
    days = job.days
    if days.missed_from in (None, days.last):
        return []
    inputs = _inputs_of(fetched, days.last)
    data_end = min((end.day for end in inputs.ended), default=days.last) if inputs else days.last
    if days.missed_from and days.missed_from <= (until := min(days.first - DAY, data_end)):
        log.warning(
            "Only the last %d missed days are made up. For the rest, run: "
            "driftwind backfill --start %s --end %s",
            *((days.last - days.first).days, days.missed_from, until),
        )
    return [day for day in days if data_end < day < days.last]


def days_to_revise(job: Job, fetched: Fetched) -> list[date]:
    """The nearby days whose data has changed since they were last run."""
    first, last = job.days.first, job.days.last
    nearby = days_between(first - _REVISED_WITHIN, last + _REVISED_WITHIN)
    return [day for day in nearby if not first <= day <= last and _has_changed(job, fetched, day)]


def _has_changed(job: Job, fetched: Fetched, day: date) -> bool:
    """A day run with other settings answers another question, and is left alone."""
    tried = job.keeper.reports.last_run(day)
    if tried is None or fetched.deliveries.failure_for(day):
        return False
    if (inputs := _inputs_of(fetched, day)) is None:
        return False
    if tried.fingerprint is None:
        return True  # It failed for want of data, which is here now.
    changed = set(changed_parts(tried.fingerprint, fingerprint_of(inputs)))
    return "settings" not in changed and bool(changed - {"version"})


def _inputs_of(fetched: Fetched, day: date) -> DayInputs | None:
    """None if the present data and settings cannot make this day at all."""
    if fetched.series.state.is_completed():
        with suppress(DriftwindError):
            return align(fetched.series.result(), day)
    return None
