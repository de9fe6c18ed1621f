"""Kills, crowds, outages and a full disk, met by real processes."""

import hashlib
import json
import random
import re
import subprocess
import time
from pathlib import Path

import psutil
import pytest

from tests.support.processes import PrefectServer, api, wait_for
from tests.support.user import DAY, NODE, digests, synthetic_prices, write_series


def assert_whole(user):
    """Every visible report has all its files, from one publication, and no table contradicts it."""
    for record in user.reports.rglob("record.json"):
        files = json.loads(record.read_text())["files"]
        assert {"index.html", "summary.json", "slots.parquet"} <= set(files)
        for name, sha256 in files.items():
            assert hashlib.sha256(record.with_name(name).read_bytes()).hexdigest() == sha256
    for page in user.reports.rglob("*.html"):
        assert page.read_text().rstrip().endswith("</html>"), page
    assert user.costs_in_tables().items() <= user.costs_in_reports().items()


def is_writing(user):
    try:
        return any(user.home.glob(".work/*/*"))
    except FileNotFoundError:  # A new writer is clearing its folder.
        return False


def await_write(process, user):
    while process.poll() is None and not is_writing(user):
        pass


def kill_while_writing(process, user, chance, longest_s):
    """Kill at a random moment. Writes are brief, so every other kill waits for the next one."""
    time.sleep(chance.uniform(0, longest_s))
    if chance.random() < 0.5:
        await_write(process, user)
    was_running = process.poll() is None
    process.kill()
    process.wait()
    return was_running


@pytest.mark.parametrize(
    ("command", "scenarios"),
    [
        (("run", "--date", DAY), {}),
        (("backfill", "--start", "2019-06-29", "--end", DAY), {"small.model.demand_max_mw": 2}),
    ],
    ids=["night", "backfill of two scenarios"],
)
def test_a_run_killed_at_any_moment(operator, oasis, request, command, scenarios):
    operator.import_all()
    operator.configure(scenarios=scenarios)
    started_s = time.monotonic()
    operator.run(*command)
    longest_s = min(time.monotonic() - started_s, 6)
    reports = operator.costs_in_reports().keys()
    chance, slots, kills = random.Random(1), len(operator.export()), 0
    while kills < request.config.getoption("--kills"):
        corrected = operator.slots().index[-chance.randrange(145, 800)]
        oasis.corrections = {corrected.to_pydatetime(): 700 + chance.random()}
        with operator.start(*command) as run:
            run.wait_for_output("OASIS: asking")  # Before that, it only loads its code.
            kills += kill_while_writing(run, operator, chance, longest_s)
        assert operator.costs_in_reports().keys() == reports
        assert_whole(operator)
        assert len(operator.export()) == slots
        operator.run(*command)
        assert operator.slots().loc[corrected, "price_usd_per_mwh"] > 300
        assert operator.costs_in_tables() == operator.costs_in_reports()
    assert not any(operator.home.glob(".work/*/*"))
    request.node.user_properties.append(("kills", kills))


def test_an_import_killed_at_any_moment(user, request):
    prices, chance, kills = synthetic_prices("2019-03-01"), random.Random(2), 0
    user.import_prices(prices)
    while kills < request.config.getoption("--kills"):
        before, prices = user.export(), prices + 1
        path = write_series(user.folder / "more.csv", prices, "price_usd_per_mwh")
        with user.start("import", "prices", path, "--node", NODE) as importing:
            await_write(importing, user)  # Until then, it only loads its code and reads.
            kills += kill_while_writing(importing, user, chance, longest_s=0.05 * min(kills, 1))
        assert set((user.export() - before).round(6)) in ({0}, {1})  # All of it, or none.
        user.run("import", "prices", path, "--node", NODE)
        assert set((user.export() - before).round(6)) == {1}
    request.node.user_properties.append(("kills", kills))


def test_a_run_with_no_server_leaves_none_behind_even_when_killed(user, tmp_path_factory):
    user.import_all()
    env = {"PREFECT_HOME": str(tmp_path_factory.mktemp("prefect"))}
    env |= {
        "ALL_PROXY": "socks5://127.0.0.1:9",
        "no_proxy": "",
        "PREFECT_SERVER_API_AUTH_STRING": "a:b",
    }
    with user.start("run", "--date", DAY, env=env) as run:
        run.wait_for_output("validating")
        children = psutil.Process(run.pid).children()
        run.kill()
    assert children
    wait_for(lambda: not any(map(is_alive, children)), "the temporary server to end", 60)
    with user.start("run", "--date", DAY, env=env) as run:
        output = run.succeeds()
    assert "Traceback" not in output
    assert f"server on the database {env['PREFECT_HOME']}/driftwind/prefect.db" in output
    assert not Path(env["PREFECT_HOME"], "prefect.db").exists()
    assert output.rstrip().endswith(str(user.reports / DAY / "index.html"))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_night_a_backfill_and_an_import_at_once(operator, oasis):
    operator.import_all()
    earlier = synthetic_prices("2018-11-01", "2018-12-20")
    path = write_series(operator.folder / "earlier.csv", earlier, "price_usd_per_mwh")
    before = len(operator.export())
    oasis.fail("hold")  # Keeps the run that comes first in the middle of its work.
    with (
        operator.start("run", "--date", DAY) as night,
        operator.start("backfill", "--start", "2019-06-29", "--end", DAY) as backfill,
    ):
        runs = (night, backfill)
        has_begun = re.compile("OASIS: asking|Waiting for another run|Error").search
        wait_for(lambda: all(has_begun(run.output) for run in runs), "both runs to begin")
        with operator.start("import", "prices", path, "--node", NODE) as importing:
            importing.succeeds()
        assert sorted("OASIS: asking" in run.output for run in runs) == [False, True]
        oasis.heal()
        for run in runs:
            run.succeeds()
    assert operator.published_days() == ["2019-06-29", DAY]
    assert_whole(operator)
    assert len(operator.export()) == before + len(earlier) // 2
    assert all(day in (operator.reports / "index.html").read_text() for day in ("2019-06-29", DAY))


def test_a_backfill_outlasts_a_restart_of_the_prefect_server(user, prefect_home):
    user.import_all()
    with PrefectServer(prefect_home / "driftwind/prefect.db") as server:
        days = ("backfill", "--start", "2019-06-28", "--end", DAY)
        with user.start(*days, env={"PREFECT_API_URL": server.url}) as backfill:
            backfill.wait_for_output("2019-06-28: published")
            server.kill()
            server.start()
            assert "3 published" in backfill.succeeds()
        assert [run["state_type"] for run in api(server.url, "flow_runs/filter")] == ["COMPLETED"]
    assert_whole(user)


@pytest.fixture
def small_disk(operator):
    operator.home.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", operator.home]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("needs the right to mount a small tmpfs")
    yield operator.home
    subprocess.run(["umount", "--lazy", operator.home], check=True)


def test_a_full_disk_loses_nothing(operator, small_disk):
    operator.import_all()
    operator.run("run", "--date", DAY)
    operator.configure(model={"v": 50})
    stored, report = operator.export(), digests(operator.reports / DAY)
    path = write_series(operator.folder / "more.csv", synthetic_prices() + 1, "price_usd_per_mwh")
    ballast = small_disk / "ballast"
    ballast.write_bytes(bytes(psutil.disk_usage(str(small_disk)).free - 300_000))

    for command in (("import", "prices", path, "--node", NODE), ("run", "--date", DAY)):
        with operator.start(*command) as process:
            assert process.wait(300) == 1
            assert "No space left on device" in process.output
            assert "Traceback" not in process.output
    assert operator.export().equals(stored)
    assert digests(operator.reports / DAY) == report

    ballast.unlink()
    operator.run("run", "--date", DAY)
    assert operator.summary()["settings"]["model"]["v"] == 50
    assert_whole(operator)
