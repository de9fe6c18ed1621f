"""CAISO's OASIS: prices at one node, and the measured wind of the SP15 hub."""

import logging
import math
from collections.abc import Collection, Iterator
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from driftwind.domain.clock import DAY, today
from driftwind.domain.series import RawFile, SeriesKey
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
        (key,) = wanted.keys
        if key in self.keys:
            return self._client.fetch(key, wanted.days)
        from driftwind.sources.oasis.forecasts import ForecastClient

        return ForecastClient(self.prices, log.info, self._client.window_days).fetch(
            key, wanted.days
        )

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
    dataset = Dataset("oasis", "California ISO, OASIS", modelled=False, timezone=OASIS_ZONE.key)
    _gap_advice = (
        "It says the same of a mistyped node as of a real gap: check prices.node, or fill the gap "
        "with `driftwind import`."
    )

    @property
    def forecast_keys(self) -> tuple[SeriesKey, ...]:
        key = SeriesKey("prices", self.prices.node, "dam")
        return () if self.prices.day_ahead is False else (key,)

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
        timezone=OASIS_ZONE.key,
        notes=(
            "Wind is CAISO's measured output for the whole hub, scaled to the plant and capped "
            "at its size. It is hourly and posted a day late, so the last day may be filled until "
            "a later night revises it.",
        ),
    )

    @property
    def keys(self) -> tuple[SeriesKey, ...]:
        return (HUB_WIND_KEY,)

    @property
    def forecast_keys(self) -> tuple[SeriesKey, ...]:
        return (SeriesKey("wind", HUB_WIND_KEY.name, "forecast"),)

    def examine(self, *, thorough: bool) -> Iterator[Diagnosis]:
        from driftwind.sources.oasis.examination import examine_wind

        return examine_wind(self, thorough)


def hub_size_advice(peak_mw: float, hub_capacity_mw: float) -> str:
    """What to set where the hub's measured wind passes wind.hub_capacity_mw, or else nothing."""
    if not peak_mw > hub_capacity_mw:
        return ""
    enough_mw = 100 * math.ceil(1.05 * peak_mw / 100)  # With room for the next windy day.
    return (
        f"The hub's wind reached {peak_mw:,.0f} MW, and all above wind.hub_capacity_mw = "
        f"{hub_capacity_mw:g} is clipped. Set wind.hub_capacity_mw = {enough_mw}."
    )
