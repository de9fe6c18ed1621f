"""Which windows OASIS is asked for, and what its empty days cost."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from itertools import pairwise

import pytest

from driftwind.domain.clock import DAY, today
from driftwind.domain.series import SeriesKey
from driftwind.readers import read_series
from driftwind.sources.oasis import hub_size_advice
from tests.support.oasis_days import (
    HALF_YEAR,
    JUNE,
    actual_wind,
    assert_whole,
    days_held,
    prices,
    values,
)
from tests.support.oasis_server import price_at, wind_at
from tests.support.sources import PACIFIC, sources


def test_half_a_year_comes_in_chunks_cut_at_pacific_midnight(server):
    found = values(prices(server, HALF_YEAR))
    assert_whole(found, HALF_YEAR)
    assert len(found) == 181 * 24 - 1
    edges = [(r.query["startdatetime"], r.query["enddatetime"]) for r in server.requests]
    assert len(edges) == 7
    assert edges[2] == ("20190302T08:00-0000", "20190401T07:00-0000")
    assert all(before[1] == after[0] for before, after in pairwise(edges))


@pytest.mark.parametrize(
    ("market", "minutes", "split_members"),
    [(None, 5, True), ("rtpd", 15, False), ("dam", 60, False)],
)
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


@pytest.mark.parametrize("fault", [1000, "empty_zip", "header_only"])
def test_an_empty_reply_is_no_data(server, fault, caplog):
    server.fail(fault)
    assert list(prices(server, JUNE[:1])) == []
    assert caplog.messages[-1] == "OASIS has no prices DLAP_SCE-APND (dam) for 2019-06-01."


def test_expired_months_are_not_asked_for_day_by_day(server):
    server.oldest_day = date(2023, 1, 1)
    assert list(prices(server, HALF_YEAR)) == []
    assert len(server.requests) == 20


@pytest.mark.parametrize(
    ("empty", "all_or_nothing", "requests"),
    [
        (JUNE[3:27], False, 1),
        (JUNE[:1], True, 14),
        (JUNE[:29], True, 31),
        (JUNE[1:], True, 22),
        ([JUNE[15], JUNE[29]], True, 23),
        (JUNE[3:27], True, 42),
    ],
)
def test_empty_days_cost_no_other_day(server, empty, all_or_nothing, requests):
    server.holes, server.all_or_nothing = set(empty), all_or_nothing
    assert_whole(values(prices(server, JUNE)), sorted(set(JUNE) - set(empty)))
    assert len(server.requests) == requests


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


def test_wind_above_the_hubs_size_gets_a_value_that_holds_it():
    assert hub_size_advice(4000, 4000) == hub_size_advice(float("nan"), 4000) == ""
    advice = hub_size_advice(7321.4, 4000)
    assert "7,321 MW" in advice
    assert advice.endswith("Set wind.hub_capacity_mw = 7700.")
