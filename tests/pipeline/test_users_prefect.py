"""driftwind beside a user's own Prefect: its database, its profile, its passwords, its proxies."""

import json
import os
import sqlite3
import urllib.request
from contextlib import closing

import pandas as pd
import pytest

from driftwind.flows.serving import proxies
from tests.support.loopback import LoopbackServer, Response
from tests.support.processes import api, wait_for
from tests.support.user import DAY, digests

# An early revision of Prefect's SQLite tables, and one that no Prefect has yet.
OLDER, NEWER = "9725c1cbee35", "ffffffffffff"
SOCKS = "socks5://127.0.0.1:9"


class Refusing(LoopbackServer):
    def respond(self, request, fault):
        return Response(b"{}", 418)


def database_of_another_version(path, revision):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            "PRAGMA journal_mode = WAL; CREATE TABLE alembic_version (version_num TEXT);"
            f"INSERT INTO alembic_version VALUES ('{revision}');"
        )
    return path


def test_the_demo_is_synthetic_and_apart_from_the_users_data_and_prefect(
    user, prefect_home, monkeypatch
):
    database_of_another_version(prefect_home / "prefect.db", OLDER)
    with Refusing() as work:
        (prefect_home / "profiles.toml").write_text(
            f'active = "work"\n[profiles.work]\nPREFECT_API_URL = "{work.url}/api"\n'
            f'PREFECT_SERVER_DATABASE_CONNECTION_URL = "sqlite+aiosqlite:///{prefect_home}/prefect.db"'
        )
        before = {path: path.read_bytes() for path in prefect_home.glob("pr*")}
        env = {"PREFECT_HOME": str(prefect_home), "DRIFTWIND_PRICES__NODE": "ELSEWHERE"}
        with user.start("demo", env=env | {"ALL_PROXY": "socks://127.0.0.1:9"}) as demo:
            assert "synthetic" in demo.succeeds()
    assert work.requests == []
    assert {path: path.read_bytes() for path in prefect_home.glob("pr*")} == before

    assert [path.name for path in user.home.iterdir()] == ["demo"]
    demo = user.home / "demo"
    assert "a charging log" in (demo / "reports/scenarios/index.html").read_text()
    for page in demo.rglob("*.html"):
        assert "synthetic" in page.read_text().lower(), page
    assert all(json.loads(path.read_text())["synthetic"] for path in demo.rglob("summary.json"))
    slots = pd.read_parquet(demo / "reports/2025-06-30/slots.parquet")
    assert slots["price_usd_per_mwh"].min() < 0
    assert slots["price_usd_per_mwh"].max() > 500
    assert slots["price_filled"].sum() == 18
    assert "synthetic" in user.run("import", "wind", "any.csv", "--home", demo, code=2).err

    opened = []
    monkeypatch.setattr("webbrowser.open", opened.append)
    user.run("open", "--home", demo, "--date", "2025-06-29")
    assert opened == [(demo / "reports/2025-06-29/index.html").as_uri()]
    assert "2025-06-30" in user.run("open", "--home", demo, "--date", DAY, code=1).err


def test_real_data_is_not_fetched_into_the_demos_home(operator, oasis):
    operator.home.mkdir()
    (operator.home / "format.json").write_text('{"format_version": 1, "synthetic": true}')
    assert "synthetic" in operator.run("run", code=2).err
    assert oasis.requests == []


@pytest.mark.parametrize(("revision", "age"), [(OLDER, "an older"), (NEWER, "a newer")])
def test_a_named_database_of_another_version_is_refused_and_left_alone(
    user, tmp_path_factory, revision, age
):
    folder = tmp_path_factory.mktemp("theirs")
    path = database_of_another_version(folder / "theirs.db", revision)
    before = digests(folder)
    env = {"PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{path}"}
    with user.start("run", "--date", DAY, env=env) as run:
        assert run.wait(200) == 1
        assert f"theirs.db belongs to {age} Prefect" in run.output
        assert "Unset PREFECT_SERVER_DATABASE_CONNECTION_URL" in run.output
    assert digests(folder) == before


def test_a_port_that_would_have_no_effect_is_refused(operator, prefect_url):
    error = operator.run("serve", "--port", 4300, code=2).err
    assert f"one at {prefect_url}, from PREFECT_API_URL, with the Prefect profile" in error


def test_a_password_in_the_servers_address_is_in_no_message_or_log(operator, prefect_url):
    from prefect.settings import temporary_settings

    with temporary_settings({"api.url": prefect_url.replace("//", "//ann:hunter2@")}):
        replies = [
            operator.run("run", "--date", DAY, code=1),
            operator.run("serve", "--port", 4300, code=2),
        ]
    with (
        Refusing() as server,
        temporary_settings({"api.url": server.url.replace("//", "//a:hunter2@")}),
    ):
        replies.append(operator.run("run", code=1))
    operator.configure(dask={"address": "nowhere://ann:hunter2@127.0.0.1:9"})
    with temporary_settings({"api.url": prefect_url}):
        replies.append(operator.run("backfill", "--start", DAY, "--end", DAY, code=1))
    for reply in replies:
        assert "***@127.0.0.1" in reply.err
        assert "hunter2" not in reply.out + reply.err

    runs = api(prefect_url, "flow_runs/filter", sort="START_TIME_DESC")
    ours = [run["id"] for run in runs if run["parameters"].get("home") == str(operator.home)]

    def whole_log():
        text = str(api(prefect_url, "logs/filter", logs={"flow_run_id": {"any_": ours}}))
        return text.count("Finished in state Failed") >= 3 and text

    assert "hunter2" not in wait_for(whole_log, "the runs' logs") + str(runs)


@pytest.fixture
def no_proxies():
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        del os.environ[name]


@pytest.mark.parametrize(
    ("given", "exempt"),
    [
        ({}, None),
        ({"HTTP_PROXY": SOCKS}, "127.0.0.1"),
        ({"ALL_PROXY": SOCKS, "NO_PROXY": "*"}, "*"),
        ({"ALL_PROXY": SOCKS, "NO_PROXY": "corp.example, wiki"}, "corp.example,wiki,127.0.0.1"),
    ],
)
def test_only_our_own_server_is_taken_off_the_proxy(no_proxies, given, exempt):
    os.environ.update(given)
    proxies.require_usable()
    proxies.bypass_for("127.0.0.1")
    assert urllib.request.getproxies_environment().get("no") == exempt


def test_the_systems_proxy_stays_in_force(no_proxies, monkeypatch):
    def as_on_macos_and_windows():
        return urllib.request.getproxies_environment() or {"https": SOCKS}

    monkeypatch.setattr(urllib.request, "getproxies", as_on_macos_and_windows)
    proxies.bypass_for("127.0.0.1")
    assert urllib.request.getproxies() == {"https": SOCKS, "no": "127.0.0.1"}


def test_a_proxy_that_prefect_cannot_use_is_named(operator, monkeypatch):
    monkeypatch.setenv("ALL_PROXY", "socks4://ann:hunter2@127.0.0.1:9")
    error = operator.run("run", code=2).err
    assert "ALL_PROXY" in error
    assert "hunter2" not in error
