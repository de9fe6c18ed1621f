"""Sources as a fetch meets them."""

from pathlib import Path
from zoneinfo import ZoneInfo

from driftwind.sources import Wanted, sources_for
from driftwind.sources.settings import PriceSettings, WindSettings

PACIFIC = ZoneInfo("America/Los_Angeles")


def sources(prices=None, wind=None, zone=PACIFIC):
    """With no pauses. A table that is left out fetches nothing."""
    prices, wind = ({"min_interval_s": 0} | (t or {"source": "imported"}) for t in (prices, wind))
    return sources_for(PriceSettings(**prices), WindSettings(**wind), zone)


def files(source, days=(), *, keys=None, scratch=Path("unused")):
    return source.fetch(Wanted(keys or source.keys, tuple(days), source.zone, scratch))
