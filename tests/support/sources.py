"""Sources as a fetch meets them."""

from pathlib import Path
from tempfile import TemporaryDirectory
from zoneinfo import ZoneInfo

import numpy as np

from driftwind.readers import read_series
from driftwind.sources import Wanted, sources_for
from driftwind.sources.settings import PriceSettings, WindSettings
from tests.support.wind_server import SITES, power_mw

PACIFIC = ZoneInfo("America/Los_Angeles")


def sources(prices=None, wind=None, zone=PACIFIC):
    """With no pauses. A table that is left out fetches nothing."""
    prices, wind = ({"min_interval_s": 0} | (t or {"source": "imported"}) for t in (prices, wind))
    return sources_for(PriceSettings(**prices), WindSettings(**wind), zone)


def files(source, days=(), *, keys=None, scratch=Path("unused")):
    return source.fetch(Wanted(keys or source.keys, tuple(days), source.zone, scratch))


def western_wind(server, sites=SITES, scratch=None, **settings):
    source = sources(wind={"base_url": server.url, "sites": sites} | settings).wind
    with TemporaryDirectory() as folder:
        return list(files(source, scratch=scratch or Path(folder)))


def file_values(raw):
    (series,) = read_series(raw)
    return series.intervals["value"].to_numpy()


def assert_right_wind(raws, sites=SITES, rows=4 * 144):
    for raw, site in zip(raws, sites, strict=True):
        np.testing.assert_allclose(file_values(raw), power_mw(site, rows), rtol=0, atol=1e-9)
