"""What OASIS does wrong, and what the client makes of it."""

import socket
import time
from concurrent.futures import Future
from datetime import date

import pytest

from driftwind.domain.clock import days_between
from driftwind.errors import SourceError
from driftwind.sources import daemons
from tests.support.loopback import Response
from tests.support.oasis_days import (
    HALF_YEAR,
    JUNE,
    actual_wind,
    assert_whole,
    prices,
    values,
)
from tests.support.oasis_server import THROTTLE_PAGE, OasisServer, zipped
from tests.support.processes import wait_for
from tests.support.sources import files, sources

FAULTS = [
    ("throttle", r"throttled the request \(HTTP 429\).*prices\.min_interval_s"),
    (403, "HTTP 403, which is also how it throttles(?!.*base_url).*cloud networks"),
    ("throttle_200", r"throttled the request \(HTTP 200\)"),
    (zipped({"page.html": THROTTLE_PAGE}), "could not be read"),
    ("maintenance", "Down for maintenance"),
    (Response(b""), "reply was empty"),
    (Response(zipped({}).body, 503), "HTTP 503"),
    (502, "HTTP 502"),
    ("reset", "cut off"),
    ("cut_off", "cut off"),
    ("truncated", "cut off"),
    *[(fault, r"timed out.*prices\.timeout_s") for fault in ("hang", "trickle", "trickle_headers")],
    *[(code, f"error {code}") for code in (1003, 1006, 1009, 1010, 1012, 1013, 1015, 1099)],
]


@pytest.fixture
def stalls_end_at_once(server, monkeypatch):
    """A request's time runs out as soon as the server stalls, and never while it replies."""

    class Reply(Future):
        def result(self, timeout):
            wait_for(lambda: self.done() or server.stalls.acquire(blocking=False), "the server")
            return super().result(0)

    monkeypatch.setattr(daemons, "Future", Reply)


@pytest.mark.parametrize("stall", ["hang", "trickle", "trickle_headers"])
def test_a_request_ends_at_its_timeout(server, stall):
    server.fail(stall)
    with pytest.raises(SourceError, match=r"timed out after 0\.2 s"):
        list(prices(server, JUNE[:1], attempts=1, timeout_s=0.2))


@pytest.mark.parametrize(("fault", "cause"), FAULTS, ids=[cause for _, cause in FAULTS])
def test_a_fault_is_retried_and_if_it_lasts_never_looks_like_no_data(
    server, stalls_end_at_once, fault, cause
):
    server.fail(fault, times=1)
    server.fail(fault, after=2)
    replies = prices(server, JUNE[:9:4], attempts=2)
    assert_whole(values([next(replies)]), JUNE[:1])
    with pytest.raises(SourceError, match=f"OASIS failed after 2 tries: .*{cause}"):
        next(replies)
    assert len(server.requests) == 4


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        *[(code, f"error {code}") for code in (1001, 1002, 1004, 1005, 1011, 1017, 1020)],
        (1014, "driftwind import"),
        (404, r"HTTP 404.*prices\.base_url"),
        ("wrong_node", "asked for prices DLAP_SCE-APND .* sent prices OTHER_NODE-APND"),
        ("wrong_dates", "asked for 2019-06-01 to 2019-06-30 and sent 2019-02-20 to 2019-03-22"),
        ("endless", "more than 64 MB"),
        (Response(b"", 429, {"Retry-After": 3600}), "wait of 60 minutes"),
    ],
)
def test_what_no_retry_can_mend_fails_at_once(server, fault, cause):
    server.fail(fault)
    with pytest.raises(SourceError, match=cause):
        list(prices(server, JUNE))
    assert len(server.requests) == 1


def test_redirects_are_followed_but_not_for_ever(server):
    with OasisServer() as front:
        front.fail(Response(b"", 302, {"Location": f"{front.url}/SingleZip"}))
        with pytest.raises(SourceError, match="leads nowhere"):
            list(prices(front, JUNE[:1]))
        list(prices(server, JUNE[:1]))
        query = "&".join(f"{key}={value}" for key, value in server.requests[0].query.items())
        front.heal()
        front.fail(Response(b"", 302, {"Location": f"{server.url}/SingleZip?{query}"}))
        assert_whole(values(prices(front, JUNE[:1])), JUNE[:1])


def test_an_unreachable_service_fails_after_under_a_minute_of_waiting(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    monkeypatch.setattr(time, "sleep", lambda seconds: clock.__setitem__(0, clock[0] + seconds))
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        source = sources(
            {"base_url": f"http://127.0.0.1:{deaf.getsockname()[1]}", "min_interval_s": 6}
        ).prices
        with pytest.raises(
            SourceError, match=r"5 tries.*Connection refused.*base_url.*cloud networks"
        ):
            list(files(source, HALF_YEAR))
    assert clock[0] == 6 + 9 + 13.5 + 20.25


def lengths(server):
    return [(last - first).days + 1 for first, last in server.windows]


@pytest.mark.parametrize(
    ("overload", "failed"), [(1003, [30, 30, 15, 15]), (504, [30, 30, 15, 15]), ("hang", [30, 15])]
)
def test_an_overloaded_server_gets_halved_windows_from_then_on(
    server, stalls_end_at_once, overload, failed
):
    server.overloaded_above_days, server.overload = 10, overload
    days = HALF_YEAR[:32]
    assert_whole(values(prices(server, days)), days)
    assert lengths(server) == [*failed, 8, 8, 8, 8]


def test_a_throttle_does_not_shrink_the_window_and_the_user_can(server):
    server.fail(403, times=3)
    list(prices(server, JUNE, max_window_days=20))
    list(actual_wind(server, JUNE, max_window_days=20))
    assert lengths(server) == [20, 20, 20, 20, 10, 20, 12]


def test_after_a_passing_outage_it_does_not_go_on_day_by_day(server):
    server.fail(503, times=11)
    assert_whole(values(prices(server, JUNE)), JUNE)
    assert lengths(server)[11:] == [1, 1, 1, 7, 7, 7, 6]


@pytest.mark.parametrize("report", [prices, actual_wind])
def test_halving_ends(server, report):
    server.fail(1008)
    with pytest.raises(SourceError, match="error 1008"):
        list(report(server, JUNE))
    assert len(server.requests) == 5 * 2 + 5


def test_real_replies_are_judged_rightly(server, real_data):
    def reply(name):
        server.fail(Response((real_data / "oasis-replies" / name).read_bytes()), times=1)

    reply("error_1000_no_data.transcribed.xml")
    assert list(prices(server, JUNE[:1])) == []
    reply("error_1002_INVALID_REQUEST.zip")
    with pytest.raises(SourceError, match="Invalid datetime format"):
        list(prices(server, JUNE[:1]))
    reply("damaged_download.zip")
    assert_whole(values(prices(server, JUNE[:1])), JUNE[:1])

    (week,) = real_data.glob("oasis-replies/20220801_20220808_*.csv")
    server.fail(zipped({week.name: week.read_bytes()}), times=1)
    days = days_between(date(2022, 8, 1), date(2022, 8, 8))
    assert len(values(prices(server, days, market="rtm", node="TH_SP15_GEN-APND"))) == 7 * 288
