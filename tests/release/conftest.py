"""Each release is taken from git history and run for real, once for all the tests."""

import io
import os
import sqlite3
import subprocess
import sys
import tarfile
from contextlib import closing
from datetime import date
from pathlib import Path

import pytest
from filelock import FileLock

from driftwind.sources.synthetic_requests import synthetic_requests
from tests.support.processes import STARTUP, Process
from tests.support.user import DAY, NODE, synthetic_prices, synthetic_wind, write_series

FIRST = "93e90b3f161ebc2a7fcd2eac669e37bdd7f5b5ee"
SECOND = "64a086e"
PROJECT = Path(__file__).parents[2]
SETTINGS = """
[prices]
source = "imported"
[wind]
source = "imported"
sites = ["ridge"]
[model]
deadline_slots = 72
[quality]
max_filled_share = 0.03
"""
SCENARIOS = """
[window]
days = 7
[scenarios.cars]
demand.source = "requests"
wind.capacity_mw = 0.003
[scenarios.texas]
window.timezone = "America/Chicago"
model.demand_max_mw = 2
"""
MISREAD = {
    "aemo.csv": "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE\n"
    "AEMO,2020/02/03 00:30:00,1,25,TRADE\nAEMO,2020/02/03 01:00:00,1,35,TRADE\n",
    "kroner.csv": "HourUTC,SpotPriceDKK\n2020-02-03 00:00,300\n2020-02-03 01:00,400\n",
}
IMPORTS = [
    "init --config template.toml",
    f"import prices prices.csv --node {NODE}",
    "import wind wind.csv --site ridge",
]
# One process for all of a release's commands, since each would load the frameworks anew.
SESSION = """
import runpy, sys
from contextlib import redirect_stdout, suppress
from driftwind.cli import main

client, *commands = sys.argv[1:]
for command in commands:
    sys.argv = ["driftwind", *command.split()]
    with open(f"{' '.join(command.split()[:2])}.out", "w") as out, redirect_stdout(out):
        with suppress(SystemExit):
            main()
sys.argv = [client]
with open("client.json", "w") as out, redirect_stdout(out):
    runpy.run_path(client, run_name="__main__")
"""


def released_code(commit):
    """Kept in build/, so that its compiled kernels serve the next run of the tests too."""
    folder = PROJECT / "build" / f"release-{commit[:7]}"
    if not (folder / "tests").exists():
        archive = subprocess.run(["git", "archive", commit], cwd=PROJECT, capture_output=True)
        if archive.returncode:
            pytest.skip("needs the project's git history")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    return folder


def made_once(name, tmp_path_factory, make):
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            folder.mkdir()
            write_series(folder / "prices.csv", synthetic_prices(), "price_usd_per_mwh")
            write_series(folder / "wind.csv", synthetic_wind(), "supply_mw")
            make(folder)
    return folder


def use(commit, folder, prefect_url, client, commands):
    path = os.pathsep.join(map(str, (released_code(commit), STARTUP)))
    env = {"PYTHONPATH": path, "PREFECT_API_URL": prefect_url}
    arguments = (Path(__file__).with_name(client), *IMPORTS, *commands)
    with Process(sys.executable, "-c", SESSION, *arguments, cwd=folder, env=env) as session:
        session.succeeds()


@pytest.fixture(scope="session")
def first_release(tmp_path_factory, prefect_url):
    """The folder of someone who has used it: settings, a home, and a client's output."""

    def make(folder):
        for name, text in (MISREAD | {"driftwind.toml": SETTINGS}).items():
            (folder / name).write_text(text)
        commands = [
            "import prices aemo.csv --node AEMO --column RRP --timezone UTC+10",
            "import prices kroner.csv --node KRONER --column SpotPriceDKK",
            "export prices",
            f"run --date {DAY}",
            "run --date 2019-07-20",
        ]
        use(FIRST, folder, prefect_url, "client.py", commands)

    return made_once("first-release", tmp_path_factory, make)


@pytest.fixture(scope="session")
def second_release(tmp_path_factory, prefect_url):
    """The same with scenarios, day-ahead prices, a charging log, and Prefect's database."""

    def make(folder):
        (folder / "driftwind.toml").write_text(SETTINGS + SCENARIOS)
        day_ahead = synthetic_prices("2019-05-15").resample("1h").mean()
        write_series(folder / "day_ahead.csv", day_ahead, "price_usd_per_mwh")
        days = date(2019, 6, 1), date(2019, 7, 5)
        log = synthetic_requests("workplace", *days, "America/Los_Angeles", cars=8)
        log.to_csv(folder / "log.csv", index=False)
        commands = [
            f"import prices day_ahead.csv --node {NODE} --market dam",
            "import requests log.csv",
            "export prices",
            "export requests",
            f"run --date {DAY}",
            "run --date 2019-07-20 --scenario default",
        ]
        use(SECOND, folder, prefect_url, "client_of_forecasts.py", commands)
        save_block(prefect_url)
        (folder / "prefect").mkdir()
        served = Path(os.environ["PREFECT_HOME"], "served.db")
        with closing(sqlite3.connect(served)) as database:
            database.execute("VACUUM INTO ?", [str(folder / "prefect/prefect.db")])

    return made_once("second-release", tmp_path_factory, make)


def save_block(prefect_url):
    from prefect.blocks.notifications import SlackWebhook
    from prefect.settings import temporary_settings

    with temporary_settings({"api.url": prefect_url}):
        SlackWebhook(url="json://127.0.0.1:9/saved-before").save("saved-before", overwrite=True)
