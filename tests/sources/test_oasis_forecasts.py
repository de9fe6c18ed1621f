from datetime import date

import pytest

from driftwind.domain.clock import DAY, days_between, today
from driftwind.domain.series import SeriesKey
from driftwind.errors import SourceError
from driftwind.readers import read_series
from tests.support.loopback import Response
from tests.support.oasis_days import HALF_YEAR, JUNE, assert_whole, days_held, values
from tests.support.oasis_server import wind_forecast_at
from tests.support.sources import PACIFIC, files, sources


def oasis(server, **settings):
    return sources({"base_url": server.url} | settings, {"source": "caiso_actual"})


def forecast(source, days):
    return list(files(source, days, keys=source.forecast_keys))


def test_which_sources_have_forecasts(server):
    assert [source.forecast_keys for source in oasis(server, node="N")] == [
        (SeriesKey("prices", "N", "dam"),),
        (SeriesKey("wind", "SP15", "forecast"),),
    ]
    assert oasis(server, day_ahead=False).prices.forecast_keys == ()
    assert sources(wind={"source": "western_wind"}).wind.forecast_keys == ()


def test_day_ahead_prices_come_in_the_windows_that_the_server_has_managed(server):
    server.overloaded_above_days, source = 4, oasis(server, market="rtpd").prices
    list(files(source, JUNE[:8]))
    assert_whole(values(forecast(source, JUNE[:8])), JUNE[:8])
    assert server.windows_of("DAM") == [(JUNE[4], JUNE[7]), (JUNE[0], JUNE[3])]


def test_the_wind_forecast_loses_only_the_eve_of_the_spring_clock_change(server):
    days, eve = list(days_between(date(2019, 3, 1), date(2019, 3, 20))), date(2019, 3, 9)
    raws = forecast(oasis(server).wind, days)
    assert {read_series(raw)[0].key for raw in raws} == {SeriesKey("wind", "SP15", "forecast")}
    assert_whole(values(raws), sorted(set(days) - {eve}), expected=wind_forecast_at)
    assert len(server.requests) == 3


def test_days_that_cannot_be_published_yet_are_not_asked_for(server):
    now = today(PACIFIC)
    found = values(forecast(oasis(server).prices, [now - DAY, now, now + 2 * DAY]))
    assert days_held(found) == {now - DAY, now}


@pytest.mark.parametrize("kind", ["prices", "wind"])
def test_a_forecast_that_is_not_there_costs_five_requests(server, kind):
    server.day_ahead_fault = 1000
    assert forecast(getattr(oasis(server), kind), HALF_YEAR) == []
    assert len(server.requests) == 5


def test_a_forecast_that_has_stopped_is_still_fetched_for_the_days_before(server):
    server.day_ahead_holes = set(JUNE)
    days = HALF_YEAR[-40:]
    assert days_held(values(forecast(oasis(server).prices, days))) == set(days[:10])


@pytest.mark.parametrize(("fault", "requests"), [(403, 2), (1010, 2), (503, 6), ("hang", 3)])
def test_a_failing_forecast_is_soon_given_up(server, fault, requests):
    server.day_ahead_fault = fault
    with pytest.raises(SourceError, match="OASIS failed"):
        forecast(oasis(server, timeout_s=0.2 if fault == "hang" else 30).prices, HALF_YEAR)
    assert len(server.requests) == requests


def test_a_real_wind_forecast(server, real_data):
    server.fail(Response((real_data / "oasis-replies/wind_forecast_dam_v1_csv.zip").read_bytes()))
    (raw,) = forecast(oasis(server).wind, days_between(date(2025, 2, 1), date(2025, 2, 28)))
    assert read_series(raw)[0].key == SeriesKey("wind", "SP15", "forecast")
    assert len(values([raw])) == 7 * 24
