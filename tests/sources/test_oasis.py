import socket
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from itertools import pairwise

import pandas as pd
import pytest

from driftwind.clock import DAY, day_start_utc, days_between, today
from driftwind.errors import SourceError
from driftwind.readers import read_series
from driftwind.series import SeriesKey
from tests.support.loopback import Response
from tests.support.oasis_server import THROTTLE_PAGE, OasisServer, price_at, wind_at, zipped
from tests.support.sources import PACIFIC, files, sources

JUNE = list(days_between(date(2019, 6, 1), date(2019, 6, 30)))
HALF_YEAR = list(days_between(date(2019, 1, 1), date(2019, 6, 30)))


@pytest.fixture
def server():
    with OasisServer() as running:
        yield running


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


def test_half_a_year_comes_in_chunks_cut_at_pacific_midnight(server):
    found = values(prices(server, HALF_YEAR))
    assert_whole(found, HALF_YEAR)
    assert len(found) == 181 * 24 - 1
    edges = [(r.query["startdatetime"], r.query["enddatetime"]) for r in server.requests]
    assert len(edges) == 7
    assert edges[2] == ("20190302T08:00-0000", "20190401T07:00-0000")
    assert all(before[1] == after[0] for before, after in pairwise(edges))


@pytest.mark.parametrize("split_members", [True, False])
@pytest.mark.parametrize(("market", "minutes"), [(None, 5), ("rtpd", 15), ("dam", 60)])
def test_each_market_across_both_clock_changes(server, market, minutes, split_members):
    server.split_members = split_members
    days, name = [date(2019, 3, 10), date(2019, 11, 3)], market or "rtm"
    raws = list(prices(server, days, market=market))
    assert_whole(values(raws), days, minutes, lambda start: price_at(start, name))
    assert [len(values([raw])) * minutes / 60 for raw in raws] == [23, 25]
    assert read_series(raws[0])[0].key == SeriesKey("prices", "DLAP_SCE-APND", name)


def test_the_nightly_reread_is_one_request_and_brings_corrections(server):
    corrected = datetime(2019, 6, 20, 12, tzinfo=UTC)
    server.corrections[corrected] = -151.25
    assert values(prices(server, JUNE[-14:]))[corrected] == -151.25
    assert server.windows == [(JUNE[-14], JUNE[-1])]


def test_only_the_given_days_are_asked_for(server):
    list(prices(server, [JUNE[9], JUNE[1], JUNE[0], JUNE[1]]))
    list(prices(server, []))
    assert server.windows == [(JUNE[0], JUNE[1]), (JUNE[9], JUNE[9])]


def test_every_request_is_paced_across_clients(server):
    server.fail(1010, after=1, times=1)
    asked = [prices(server, JUNE[:4:2], min_interval_s=0.15)]
    asked.append(actual_wind(server, JUNE[:1], min_interval_s=0.15))
    with ThreadPoolExecutor() as pool:
        assert [len(replies) for replies in pool.map(list, asked)] == [2, 1]
    pauses = [after.arrived - before.arrived for before, after in pairwise(server.requests)]
    assert len(pauses) == 3
    assert min(pauses) >= 0.15


FAULTS = [
    ("throttle", r"throttled the request \(HTTP 429\).*prices\.min_interval_s"),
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


@pytest.mark.parametrize(("fault", "cause"), FAULTS, ids=[cause for _, cause in FAULTS])
def test_a_fault_is_retried_and_if_it_lasts_never_looks_like_no_data(server, fault, cause):
    stalls = "timed out" in cause
    server.fail(fault, times=1)
    server.fail(fault, after=2)
    replies = prices(server, JUNE[:9:4], attempts=2, timeout_s=0.4 if stalls else 30)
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
        with pytest.raises(SourceError, match=r"5 tries.*Connection refused.*prices\.base_url"):
            list(files(source, HALF_YEAR))
    assert clock[0] == 6 + 9 + 13.5 + 20.25


def test_an_overloaded_server_gets_halved_windows_from_then_on(server):
    server.overloaded_above_days = 8
    days = HALF_YEAR[:40]
    assert_whole(values(prices(server, days)), days)
    assert [(last - first).days + 1 for first, last in server.windows] == [30, 30, 15, 15, *[8] * 5]


@pytest.mark.parametrize("report", [prices, actual_wind])
def test_halving_ends(server, report):
    server.fail(1008)
    with pytest.raises(SourceError, match="error 1008"):
        list(report(server, JUNE))
    assert len(server.requests) == 5 * 2 + 5


@pytest.mark.parametrize("fault", [1000, "empty_zip", "header_only"])
def test_an_empty_reply_is_no_data(server, fault, caplog):
    server.fail(fault)
    caplog.set_level("INFO")
    assert list(prices(server, JUNE[:1])) == []
    assert caplog.messages[-1] == "OASIS has no prices DLAP_SCE-APND (dam) for 2019-06-01."


def test_expired_months_are_not_asked_for_day_by_day(server):
    server.oldest_day = date(2023, 1, 1)
    assert list(prices(server, HALF_YEAR)) == []
    assert len(server.requests) == 20


@pytest.mark.parametrize("all_or_nothing", [False, True])
@pytest.mark.parametrize(
    ("empty", "requests_to_search"),
    [
        (JUNE[:1], 14),
        (JUNE[:11], 22),
        (JUNE[:29], 31),
        (JUNE[-1:], 14),
        (JUNE[1:], 22),
        ([JUNE[15], JUNE[29]], 23),
        (JUNE[3:27], 42),
    ],
)
def test_empty_days_cost_no_other_day(server, empty, requests_to_search, all_or_nothing):
    server.holes, server.all_or_nothing = set(empty), all_or_nothing
    assert_whole(values(prices(server, JUNE)), sorted(set(JUNE) - set(empty)))
    assert len(server.requests) == (requests_to_search if all_or_nothing else 1)


def test_actual_wind_keeps_its_first_winter_hour(server):
    days = HALF_YEAR[:45]
    raws = list(actual_wind(server, days))
    assert_whole(values(raws), days, expected=wind_at)
    assert [series.key for series in read_series(raws[0])] == [SeriesKey("wind", "SP15")]
    assert len(server.requests) == 2


def test_actual_wind_around_a_hole_and_a_day_not_yet_posted(server):
    server.holes, server.newest_day = {JUNE[20]}, JUNE[-2]
    found = values(actual_wind(server, JUNE[-14:]))
    assert_whole(found, JUNE[-14:20] + JUNE[21:-1], expected=wind_at)
    assert days_held(found).isdisjoint({JUNE[20], JUNE[-1]})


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


@pytest.mark.parametrize(
    ("age_days", "said"), [(1300, "39 months"), (100, "mistyped node"), (1, "not have published")]
)
def test_missing_days_are_explained_by_their_age(age_days, said):
    day = today(PACIFIC) - age_days * DAY
    text = sources({"node": "NODE-X"}).prices.explain_empty([day - DAY, day])
    assert [w for w in ("39 months", "mistyped node", "not have published") if w in text] == [said]
    assert f"{day - DAY} to {day}" in text
    assert "NODE-X" in text
    assert ("driftwind import" in text) == (age_days > 1)
