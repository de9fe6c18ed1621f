import logging
import traceback
from urllib.parse import quote

import numpy as np
import pandas as pd
import pytest

from driftwind.domain.series import SeriesKey
from driftwind.errors import InputError, SourceError
from driftwind.readers import read_series
from tests.support.loopback import Response
from tests.support.sources import files, sources
from tests.support.toolkit_server import EMAIL, KEY, ToolkitServer, speed_m_per_s

HOURLY = {"toolkit_endpoint": "wtk-hrrr-met-toolkit-v1-0-0-download", "year": 2024}


@pytest.fixture
def server(monkeypatch):
    with ToolkitServer() as running:
        for name, value in running.environment.items():
            monkeypatch.setenv(name, value)
        yield running


def fetch(server, **settings):
    defaults = {"source": "wind_toolkit", "base_url": server.url, "sites": ["709"], **HOURLY}
    return list(files(sources(wind=defaults | settings).wind))


def assert_no_secret(text):
    assert not [secret for secret in (KEY, EMAIL, quote(EMAIL)) if secret in text]


def test_a_leap_year_of_speed_becomes_power_by_the_v90_curve(server):
    (raw,) = fetch(server, toolkit_endpoint="wtk-download", year=2012)
    (series,) = read_series(raw)
    assert (series.key, series.dataset) == (SeriesKey("wind", "709"), "wind_toolkit")
    times = pd.date_range("2012-01-01", "2012-12-31 23:55", freq="5min", tz="UTC")
    assert pd.DatetimeIndex(series.intervals["start_utc"]).equals(times)
    at_10_m_per_s = series.intervals["value"][speed_m_per_s(-116.275, times) == 10]
    assert np.unique(at_10_m_per_s) == pytest.approx([17.1])


def test_sites_are_asked_for_at_their_points_and_paced(server):
    points = {"ridge": {"latitude": 35.1, "longitude": -118.3}}
    raws = fetch(server, sites=["ridge", "4155"], points=points, min_interval_s=0.3)
    assert [read_series(raw)[0].key.name for raw in raws] == ["ridge", "4155"]
    first, second = server.requests
    assert (first.query["wkt"], second.query["wkt"]) == (
        "POINT(-118.3 35.1)",
        "POINT(-118.175 35.225)",
    )
    assert second.arrived - first.arrived >= 0.3


def test_the_key_is_in_no_url_log_or_redirect(server, caplog):
    caplog.set_level(logging.DEBUG)
    with ToolkitServer() as bucket:
        server.redirect_to = bucket.url
        (raw,) = fetch(server)
    assert len(read_series(raw)[0].intervals) == 366 * 24
    assert_no_secret(repr(bucket.requests))
    assert "GET /api" in caplog.text
    assert KEY not in caplog.text


def test_secrets_that_a_reply_echoes_are_not_stored(server):
    server.fail("echo")
    (raw,) = fetch(server)
    assert b"Email,[hidden],Key,[hidden]" in raw.content
    assert_no_secret(raw.content.decode())


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("rate_limit", "OVER_RATE_LIMIT"),
        ("processing_failure", "Data processing failure"),
        ("maintenance", "Down for maintenance"),
        ("reset", "cut off"),
        ("cut_off", "cut off"),
        ("truncated", "cut off|could not be read"),
        (Response(f"<p>{KEY} {EMAIL} {quote(EMAIL)}</p>".encode(), 504), "HTTP 504"),
    ],
)
def test_a_fault_is_retried_and_no_failure_shows_a_secret(server, fault, cause, caplog):
    server.fail(fault, times=1)
    assert len(fetch(server)) == 1
    server.fail(fault)
    with pytest.raises(SourceError, match=f"after 2 tries.*({cause})") as caught:
        fetch(server, attempts=2)
    assert_no_secret("".join([caplog.text, *traceback.format_exception(caught.value)]))
    assert (caught.value.__cause__, caught.value.__context__) == (None, None)


@pytest.mark.parametrize(
    ("fault", "settings", "cause"),
    [
        ("rate_limit_hour", {}, "wait of 60 minutes"),
        ("wrong_year", {}, "asked for 2024 and sent 2023"),
        (None, {"points": {"709": {"latitude": 33, "longitude": 116}}}, r"site 709.*wind\.points"),
        (None, {"toolkit_endpoint": "wtk-led-conus-download", "year": 2020}, "NOT_FOUND"),
    ],
)
def test_what_no_retry_can_mend_fails_at_once(server, fault, settings, cause):
    server.fail(fault)
    with pytest.raises(SourceError, match=cause) as caught:
        fetch(server, **settings)
    assert_no_secret(str(caught.value))
    assert len(server.requests) == 1


def test_a_refused_key_is_not_repeated(server, monkeypatch):
    monkeypatch.setenv("NREL_API_KEY", "MistypedKey")
    with pytest.raises(SourceError, match=r"API_KEY_INVALID: The key \[hidden\].*NREL_API_KEY"):
        fetch(server)


@pytest.mark.parametrize(
    ("name", "value"),
    [("NREL_API_KEY", ""), ("NREL_API_KEY", f"{KEY}\nx"), ("NREL_API_EMAIL", "nobody")],
)
def test_an_unusable_account_is_refused_before_any_request(server, monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=name) as caught:
        fetch(server)
    assert_no_secret(str(caught.value))
    assert server.requests == []
