"""CAISO's OASIS: prices at one node, and the measured wind of the SP15 hub."""

import logging
from collections.abc import Collection, Iterator
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from driftwind.clock import DAY, today
from driftwind.series import RawFile, SeriesKey
from driftwind.sources.interface import Dataset, Diagnosis, Source, Wanted, spoken_days

if TYPE_CHECKING:
    from driftwind.sources.oasis.client import OasisClient

OASIS_ZONE = ZoneInfo("America/Los_Angeles")
RETENTION = 1186 * DAY  # About 39 months. It words messages, and never stops a request.
HUB_WIND_KEY = SeriesKey("wind", "SP15")
_PUBLISHING_LAG = 2 * DAY

log = logging.getLogger(__name__)


class _Oasis(Source):
    _gap_advice = "Fill the gap with `driftwind import`."

    @property
    def zone(self) -> ZoneInfo:
        return OASIS_ZONE

    @cached_property
    def _client(self) -> "OasisClient":
        from driftwind.sources.oasis.client import OasisClient

        return OasisClient(self.prices, log.info)

    def fetch(self, wanted: Wanted) -> Iterator[RawFile]:
        return self._client.fetch(wanted.keys[0], wanted.days)

    def explain_empty(self, days: Collection[date]) -> str:
        """OASIS gives one and the same error for every cause, so the days' age must tell."""
        name, oldest_kept = self.keys[0].name, today(OASIS_ZONE) - RETENTION
        expired = {day for day in days if day < oldest_kept}
        recent = {day for day in days if day >= today(OASIS_ZONE) - _PUBLISHING_LAG}
        sentences = []
        if expired:
            sentences.append(
                f"OASIS has nothing for {name} on {spoken_days(expired)}: its retention is about "
                f"39 months, back to about {oldest_kept}. Store older days from files with "
                "`driftwind import`."
            )
        if others := set(days) - expired - recent:
            sentences.append(
                f"OASIS has nothing for {name} on {spoken_days(others)}. {self._gap_advice}"
            )
        if recent:
            sentences.append(
                f"OASIS may not have published {spoken_days(recent)} for {name} yet; "
                "if so, run again later."
            )
        return " ".join(sentences)


class OasisPrices(_Oasis):
    title = "OASIS prices"
    dataset = Dataset("oasis", "California ISO, OASIS", modelled=False)
    _gap_advice = (
        "It says the same of a mistyped node as of a real gap: check prices.node, or fill the gap "
        "with `driftwind import`."
    )

    def examine(self, *, thorough: bool) -> Iterator[Diagnosis]:
        from driftwind.sources.oasis.examination import examine_prices

        return examine_prices(self, thorough)


class OasisWind(_Oasis):
    title = "OASIS wind"
    dataset = Dataset(
        "caiso_actual",
        "California ISO, actual generation",
        modelled=False,
        is_region=True,
        notes=(
            "Wind is CAISO's measured output for the whole hub, scaled to the plant and capped "
            "at its size. It is hourly and posted a day late, so the last day may be filled until "
            "a later night revises it.",
        ),
    )

    @property
    def keys(self) -> tuple[SeriesKey, ...]:
        return (HUB_WIND_KEY,)

    def examine(self, *, thorough: bool) -> Iterator[Diagnosis]:
        from driftwind.sources.oasis.examination import examine_wind

        return examine_wind(self, thorough)
