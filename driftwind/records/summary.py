"""summary.json: a day's report, in figures."""

import datetime as dt

from pydantic import JsonValue

from driftwind.domain.clock import DEFAULT_TIMEZONE
from driftwind.domain.policies import PlantKind
from driftwind.domain.series import DEFAULT_SCENARIO
from driftwind.records.base import Record
from driftwind.records.origins import Origins
from driftwind.records.quality import Quality
from driftwind.records.studies import NightFigures


class Revision(Record):
    number: int = 0
    reasons: tuple[str, ...] = ()  # The parts of the fingerprint that changed.


class WindowExtent(Record):
    start: dt.date
    end: dt.date
    slots: int
    timezone: str = DEFAULT_TIMEZONE


class Provenance(Record):
    """What a report is, and what it was made from."""

    format_version: int
    scenario: str = DEFAULT_SCENARIO
    date: dt.date
    synthetic: bool
    version: str
    fingerprint: str
    generated_at_utc: dt.datetime
    revised: bool
    revision: Revision
    window: WindowExtent
    sources: Origins
    settings: dict[str, dict[str, JsonValue]]  # By table, with what was left unset filled in.
    quality: Quality


class Summary(NightFigures, Provenance):
    """The fields of the last base come first."""

    @property
    def plant(self) -> PlantKind:
        return "requests" if self.sources.demand.is_log else "queue"
