"""Days asked of a loopback OASIS, and what they should hold."""

from datetime import date

import pandas as pd
import pytest

from driftwind.domain.clock import DAY, day_start_utc, days_between
from driftwind.readers import read_series
from tests.support.oasis_server import price_at
from tests.support.sources import PACIFIC, files, sources

JUNE = list(days_between(date(2019, 6, 1), date(2019, 6, 30)))
HALF_YEAR = list(days_between(date(2019, 1, 1), date(2019, 6, 30)))


def prices(server, days, **settings):
    return files(sources({"base_url": server.url, "market": "dam"} | settings).prices, days)


def actual_wind(server, days, **settings):
    return files(
        sources({"base_url": server.url} | settings, {"source": "caiso_actual"}).wind, days
    )


def days_held(found):
    return set(found.index.tz_convert(PACIFIC).date)


def values(raws):
    tables = [series.intervals for raw in raws for series in read_series(raw)]
    return pd.concat(tables).drop_duplicates().set_index("start_utc")["value"]


def assert_whole(found, days, minutes=60, expected=lambda start: price_at(start, "dam")):
    starts = [
        start
        for day in days
        for start in pd.date_range(
            day_start_utc(day, PACIFIC),
            day_start_utc(day + DAY, PACIFIC),
            freq=f"{minutes}min",
            inclusive="left",
        )
    ]
    assert found.loc[starts].tolist() == pytest.approx([expected(s) for s in starts], abs=1e-9)
