import re
import sys
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from driftwind.domain.clock import DAY, day_start_utc
from driftwind.domain.window import Window
from driftwind.errors import DriftwindError, SourceError
from driftwind.scenario.settings import load_settings
from driftwind.store.home import Home
from driftwind.tasks.fetch import fetch_lacking
from tests.support.loopback import LoopbackServer, Response
from tests.support.sources import files, sources

CENTRAL = ZoneInfo("America/Chicago")
MANUAL = (Path(__file__).parents[2] / "docs/sources.md").read_text()
DAYS = [date(2021, 3, 12) + n * DAY for n in range(4)]  # The clocks change on the third.


def edges(first, last):
    return day_start_utc(first, CENTRAL), day_start_utc(last + DAY, CENTRAL)


class Market(LoopbackServer):
    """A day's hourly prices in Central time. Each is its UTC hour."""

    def respond(self, request, fault):
        day = date.fromisoformat(request.query["date"])
        hours = pd.date_range(*edges(day, day), freq="h", inclusive="left")
        rows = (f"{hour.tz_convert(CENTRAL):%Y-%m-%d %H:%M},{hour.hour}\n" for hour in hours)
        return Response(f"interval_start,price\n{''.join(rows)}".encode())


@pytest.fixture
def module(user, monkeypatch):
    monkeypatch.setattr(
        sys, "meta_path", [it for it in sys.meta_path if not hasattr(it, "folders")]
    )
    yield user.folder / "my_market.py"
    sys.modules.pop("my_market", None)


@pytest.fixture
def market(user, module, monkeypatch):
    """The manual's example, as it stands there."""
    example = MANUAL.partition("## A source of your own")[2]
    code, settings = re.findall(r"```(?:python|toml)\n(.*?)```", example, re.DOTALL)[:2]
    module.write_text(code)
    (user.folder / "driftwind.toml").write_text(f'{settings}[wind]\nsource = "imported"')
    with Market() as server:
        monkeypatch.setenv("MY_MARKET_URL", server.url)
        yield server


def fetch_days(user):
    prices = load_settings().prices.model_dump()
    source = sources(prices, zone=CENTRAL).prices
    return fetch_lacking(Home.open(user.home), source, up_to(-1), up_to(-1).last(1), 0.02)


def up_to(last):
    return Window(DAYS[0], DAYS[last], CENTRAL)


def test_the_manuals_example_fetches_what_is_lacking_and_passes_the_doctor(user, market):
    market.fail(404, after=1, times=1)
    delivery = fetch_days(user)
    assert not delivery.failure
    explained = delivery.explain_empty(up_to(-1))
    assert "my_market:MyMarket gave nothing for 2021-03-13." in explained
    market.requests.clear()
    market.heal()
    assert not fetch_days(user).empty
    assert [request.query for request in market.requests] == [
        {"node": "HB_WEST", "date": str(day)} for day in (DAYS[1], DAYS[3])
    ]
    prices = user.export("prices", "--node", "HB_WEST")
    assert len(prices) == (4 * 24 - 1) * 6
    assert prices.tolist() == prices.index.hour.tolist()
    assert "ok     my_market:MyMarket, data: It gave" in user.run("doctor").out
    market.fail(404)
    assert "FAILED my_market:MyMarket, data: It gave 0" in user.run("doctor", code=1).out


def test_days_after_a_failure_are_no_gap_and_those_before_it_are_kept(user, market):
    market.fail(503, after=2)
    delivery = fetch_days(user)
    assert not delivery.failure_within(up_to(1))
    with pytest.raises(SourceError, match="MyMarket failed at line 16: HTTPError: 503") as caught:
        raise delivery.failure_within(up_to(2))
    assert "HB_WEST" not in str(caught.value)  # The query of an address can hold a key.
    assert len(user.export("prices", "--node", "HB_WEST")) == 2 * 144


def with_fetch(body):
    return f"class Mine:\n    def fetch(self, wanted):\n        {body}\n"


TABLE = r"'interval_start_utc,price\n2021-03-12T00:00Z,1\n2021-03-12T01:00Z,2\n'"


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("import no_such_module", "Cannot load .*no_such_module"),
        ("def Mine(): pass", "is not a source"),
        (with_fetch("pass") + "    def __init__(self, key): pass", "need no arguments"),
        (with_fetch("pass"), "returned a NoneType"),
        (with_fetch("return b'1,2'"), "returned a bytes"),
        (with_fetch("raise SystemExit"), "failed at line 3: SystemExit"),
        (with_fetch("yield b'1,2'"), "gave a bytes"),
        (with_fetch("yield wanted.file('a', {})"), "gave a dict"),
        (with_fetch("yield wanted.file('a', b'', zone='UTC')"), "line 3: TypeError.*'zone'"),
        (with_fetch("yield wanted.file('a.csv', '<html>No</html>')"), "cannot be read.*a.csv"),
        (with_fetch(f"yield wanted.file('a', {TABLE}, name='B')"), "for prices A .* gave prices B"),
    ],
)
def test_a_faulty_class_is_named_with_its_fault(module, code, cause):
    module.write_text(code)
    with pytest.raises(DriftwindError, match=cause) as caught:
        list(files(sources({"source": "my_market:Mine", "node": "A"}).prices, DAYS))
    assert "my_market:Mine" in str(caught.value)


def test_own_wind_is_asked_for_site_by_site(user, module):
    rows = r"f'interval_start_utc,mw\n2021-03-12T06:00Z,{wanted.name}\n2021-03-12T07:00Z,0\n'"
    module.write_text(with_fetch(f"return [wanted.file('wind.csv', {rows})]"))
    source = sources(wind={"source": "my_market:Mine", "sites": ["1", "2"]}, zone=CENTRAL).wind
    fetch_lacking(Home.open(user.home), source, up_to(0), up_to(0), max_filled_share=0)
    assert [user.export("wind", "--site", site).iloc[0] for site in "12"] == [1, 2]
