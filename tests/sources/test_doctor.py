from dataclasses import replace
from datetime import date

import pytest

from driftwind.domain.clock import DAY, day_start_utc, today
from driftwind.sources import doctor
from driftwind.sources.oasis import RETENTION
from driftwind.sources.settings import PriceSettings, WindSettings
from tests.support.oasis_server import OasisServer
from tests.support.sources import PACIFIC
from tests.support.toolkit_server import ToolkitServer
from tests.support.wind_server import WindFile, WindServer

NO_PRICES = PriceSettings(source="imported")
NO_WIND = WindSettings(source="imported")


def change_a_speed(file):
    file["speed100m"][3, 0] += 0.1


GENUINE = WindFile(days=4, chunks=(144, 4))


def prices(server, **settings):
    return PriceSettings(base_url=server.url, min_interval_s=0, **settings)


def examine(prices, wind, **options):
    return doctor.examine(prices, wind, PACIFIC, **options)


def by_check(findings, source):
    return {found.subject: found for title, found in findings if title == source}


def failed(findings):
    return {check: finding.detail for check, finding in findings.items() if not finding.ok}


def test_one_request_shows_the_header_the_members_and_hour_25():
    with OasisServer() as server:
        found = by_check(examine(prices(server), NO_WIND), "OASIS prices")
    assert len(server.requests) == 1
    assert failed(found) == {}
    assert "under VALUE" in found["header"].detail
    assert "zip: 5" in found["members"].detail
    assert "300 of 300" in found["intervals"].detail
    assert found["clock change"].detail.startswith("60 rows")


def test_a_short_day_is_found():
    with OasisServer() as server:
        list(examine(prices(server), NO_WIND))
        server.holes.add(day_start_utc(server.windows[0][0], PACIFIC))
        found = by_check(examine(prices(server), NO_WIND), "OASIS prices")
    assert "299 of 300" in failed(found)["intervals"]


@pytest.mark.parametrize(("all_or_nothing", "edge"), [(False, "prices from"), (True, "as a whole")])
def test_thorough_adds_yesterday_a_mistyped_node_and_the_retention_edge(all_or_nothing, edge):
    with OasisServer(
        oldest_day=today(PACIFIC) - RETENTION, all_or_nothing=all_or_nothing
    ) as server:
        findings = examine(prices(server, market="dam"), NO_WIND, thorough=True)
        found = by_check(findings, "OASIS prices")
    assert failed(found) == {}
    assert {"yesterday", "mistyped node"} < set(found)
    assert edge in found["retention"].detail


def test_a_mistyped_node_fails():
    with OasisServer() as server:
        found = by_check(examine(prices(server, node="DLAP_SCE"), NO_WIND), "OASIS prices")
    assert "DLAP_SCE" in failed(found)["data"]


@pytest.mark.parametrize(("fault", "cause"), [("throttle_200", "(HTTP 200)"), ("reset", "cut off")])
def test_a_failed_service_is_a_finding_and_the_next_is_still_examined(fault, cause):
    with OasisServer() as server, WindServer(GENUINE) as bucket:
        server.fail(fault)
        findings = list(examine(prices(server), WindSettings(base_url=bucket.url)))
    assert cause in failed(by_check(findings, "OASIS prices"))["request"]
    assert len(server.requests) == 1
    western = by_check(findings, "Western Wind")
    assert list(western) == ["ranges", "contents", "time", "budget", "power", "known values"]
    assert failed(western) == {}


@pytest.mark.parametrize(
    ("bucket", "check", "cause"),
    [
        (WindServer(replace(GENUINE, edit=change_a_speed)), "known values", "differ"),
        (WindServer(GENUINE, honours_ranges=False), "ranges", "ignores Range"),
        (WindServer(replace(GENUINE, stored_per_mw=1000)), "request", "0 to 30 MW"),
        (WindServer(years=()), "request", "HTTP 404"),
    ],
)
def test_western_wind_unlike_the_assumptions(bucket, check, cause):
    with bucket:
        found = by_check(examine(NO_PRICES, WindSettings(base_url=bucket.url)), "Western Wind")
    assert list(failed(found)) == [check]
    assert cause in found[check].detail
    assert bucket.bytes_sent < 1_000_000


def test_the_size_of_the_download_is_told_and_held_against_a_budget():
    with WindServer(WindFile(chunks=None, width=32_043), years=[2006]) as bucket:
        free, bound = (
            by_check(
                examine(NO_PRICES, WindSettings(base_url=bucket.url, **budget)), "Western Wind"
            )
            for budget in ({}, {"max_download_mb": 1000})
        )
    assert failed(free) == {}
    assert "contiguous. The sites take 1,449.4 MB in 52,560 requests" in free["budget"].detail
    assert "past the budget" in failed(bound)["request"]
    assert bucket.bytes_sent < 1_000_000


def test_actual_wind():
    wind = WindSettings(source="caiso_actual", hub_capacity_mw=100)
    with OasisServer(newest_day=today(PACIFIC) - 2 * DAY) as server:
        settings = prices(server, source="imported")
        found = by_check(examine(settings, wind, thorough=True), "OASIS wind")
        assert list(failed(found)) == ["hub size"]
        assert "Set wind.hub_capacity_mw = " in found["hub size"].detail
        assert "not yet posted" in found["posting"].detail
        server.newest_day = date(2020, 1, 1)
        assert list(failed(by_check(examine(settings, wind), "OASIS wind"))) == ["data"]


def test_the_toolkit_is_asked_once_and_a_missing_key_is_a_finding(monkeypatch):
    with ToolkitServer() as server:
        wind = WindSettings(source="wind_toolkit", base_url=server.url, year=2012)
        monkeypatch.delenv("NREL_API_KEY", raising=False)
        assert (
            "NREL_API_KEY" in failed(by_check(examine(NO_PRICES, wind), "WIND Toolkit"))["request"]
        )
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        found = by_check(examine(NO_PRICES, wind), "WIND Toolkit")
    assert failed(found) == {}
    assert "8,784 of 8,784" in found["hours"].detail
    assert len(server.requests) == 1


def test_toolkit_stamps_in_local_time_are_found(monkeypatch):
    with ToolkitServer() as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        server.fail("local_time")
        findings = examine(NO_PRICES, WindSettings(source="wind_toolkit", base_url=server.url))
        assert list(failed(by_check(findings, "WIND Toolkit"))) == ["time zone"]


def test_a_check_that_cannot_be_made_says_so():
    with WindServer(GENUINE, years=(2006,)) as bucket:
        found = by_check(examine(NO_PRICES, WindSettings(base_url=bucket.url)), "Western Wind")
    assert found["known values"].detail.startswith("Not checked")
