"""What users stored with the first release, and what they wrote against it, works today.

The release is taken from git history and run for real. All tests share one making of its files.
"""

import io
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
from importlib import import_module
from pathlib import Path

import pytest
from filelock import FileLock

import driftwind
from tests.support.processes import Process
from tests.support.user import DAY, NODE, digests, synthetic_prices, synthetic_wind, write_series

RELEASE = "93e90b3f161ebc2a7fcd2eac669e37bdd7f5b5ee"
PROJECT = Path(__file__).parents[2]
CLIENT = Path(__file__).with_name("client.py")
FAILED_DAY = "2019-07-20"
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
MISREAD = {
    "aemo.csv": "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE\n"
    "AEMO,2020/02/03 00:30:00,1,25,TRADE\nAEMO,2020/02/03 01:00:00,1,35,TRADE\n",
    "kroner.csv": "HourUTC,SpotPriceDKK\n2020-02-03 00:00,300\n2020-02-03 01:00,400\n",
}
# One process for all of the release's commands, since each would load the frameworks anew.
RELEASED_SESSION = f"""
import runpy, sys
from contextlib import redirect_stdout, suppress
from driftwind.cli import main

for command in [
    "init --config template.toml",
    "import prices prices.csv --node {NODE}",
    "import wind wind.csv --site ridge",
    "import prices aemo.csv --node AEMO --column RRP --timezone UTC+10",
    "import prices kroner.csv --node KRONER --column SpotPriceDKK",
    "export prices",
    "run --date {DAY}",
    "run --date {FAILED_DAY}",
]:
    sys.argv = ["driftwind", *command.split()]
    with open(f"{{command.split()[0]}}.out", "w") as out, redirect_stdout(out):
        with suppress(SystemExit):
            main()
sys.argv = ["client.py"]
with open("client.json", "w") as out, redirect_stdout(out):
    runpy.run_path({str(CLIENT)!r}, run_name="__main__")
"""


def released_code():
    """Kept in build/, so that its compiled kernels serve the next run of the tests too."""
    folder = PROJECT / "build" / f"release-{RELEASE[:7]}"
    if not (folder / "tests").exists():
        archive = subprocess.run(["git", "archive", RELEASE], cwd=PROJECT, capture_output=True)
        if archive.returncode:
            pytest.skip("needs the project's git history")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="session")
def released(tmp_path_factory, prefect_url):
    """The folder of someone who has used the release: settings, a home, a client's output."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "released"
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            folder.mkdir()
            (folder / "driftwind.toml").write_text(SETTINGS)
            write_series(folder / "prices.csv", synthetic_prices(), "price_usd_per_mwh")
            write_series(folder / "wind.csv", synthetic_wind(), "supply_mw")
            for name, text in MISREAD.items():
                (folder / name).write_text(text)
            env = {"PYTHONPATH": str(released_code()), "PREFECT_API_URL": prefect_url}
            with Process(sys.executable, "-c", RELEASED_SESSION, cwd=folder, env=env) as session:
                session.succeeds()
    return folder


@pytest.fixture
def upgraded(operator, released):
    shutil.copytree(released, operator.folder, dirs_exist_ok=True)
    return operator


def assert_holds(today, released, place="output"):
    """All that the release gave is still there. Keys may have been added."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in today, f"{place} lacks {key}"
            assert_holds(today[key], value, f"{place}.{key}")
    elif isinstance(released, list):
        assert len(today) >= len(released), place
        for index, value in enumerate(released):
            assert_holds(today[index], value, f"{place}[{index}]")
    elif isinstance(released, float):
        assert today == pytest.approx(released, rel=1e-9, abs=1e-9), place
    else:
        assert today == released, place


def test_a_program_gives_the_same_results_and_its_controllers_go_on(released):
    before = json.loads((released / "client.json").read_text())
    with Process(sys.executable, CLIENT, released / "client.json") as client:
        today = json.loads(client.succeeds())
    assert_holds(today["results"], before["results"])
    assert_holds(today["resumed"], before["resumed"])
    small = before["small plant"]  # Its promise to customers stands, whatever today's default.
    assert driftwind.Controller.from_json(small["state"]).deadline_slots == small["deadline_slots"]


def test_a_home_opens_whole_and_takes_further_nights(upgraded):
    before, report = upgraded.summary(), digests(upgraded.reports / DAY)
    raw = {path: digest for path, digest in digests(upgraded.home).items() if "file-" in path.name}
    assert upgraded.run("export", "prices").out == Path("export.out").read_text()
    status = upgraded.run("status").out
    assert f"Latest report: {DAY}" in status
    assert f"Failed days: 1. The latest is {FAILED_DAY}" in status

    upgraded.run("run", "--date", "2019-07-01")
    assert digests(upgraded.reports / DAY) == report
    assert digests(upgraded.home).items() >= raw.items()
    index = (upgraded.reports / "index.html").read_text()
    assert all(day in index for day in (DAY, "2019-07-01", FAILED_DAY))
    assert upgraded.costs_in_tables() == upgraded.costs_in_reports()
    assert "The settings changed" not in (upgraded.reports / "2019-07-01/index.html").read_text()
    for link in re.findall(
        r'(?:href|src)="([^"#]+)', (upgraded.reports / DAY / "index.html").read_text()
    ):
        assert (upgraded.reports / DAY / link).exists(), link

    upgraded.run("run", "--date", DAY)
    today = upgraded.summary()
    assert today["revision"] == {"number": 1, "reasons": ["version"]}
    assert today.keys() >= before.keys()
    for key in ("date", "window", "settings", "policies", "guarantees", "sweeps", "patience"):
        assert_holds(today[key], before[key], key)
    for name in ("prices", "wind", "demand"):
        assert_holds(today["sources"][name], before["sources"][name], name)


def test_what_the_release_misread_is_mended_or_kept_with_a_warning(upgraded):
    reply = upgraded.run("export", "prices", "--node", "AEMO")
    assert reply.out.splitlines()[1] == "2020-02-02T14:00:00Z,25.0"  # Its stamps mark ends.
    assert "changed 9 of its 9 slots" in reply.err
    assert upgraded.export("prices", "--node", "KRONER").tolist() == [300] * 6 + [400] * 6
    assert "keeps the values" in upgraded.run("status").out


def test_a_settings_file_loads_with_every_setting_in_use(upgraded):
    template = Path("template.toml")
    template.write_text(re.sub(r"^# (\w+ = )", r"\1", template.read_text(), flags=re.MULTILINE))
    assert "max_download_mb = 1000" in template.read_text()
    assert "Latest report" in upgraded.run("status", "--config", template).out


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("nightly", ["date", "home", "config"]),
        ("backfill", ["start", "end", "force", "home", "config"]),
    ],
)
def test_the_entry_points_of_deployments_stay(name, parameters):
    flow = getattr(import_module(f"driftwind.flows.{name}"), name)
    assert flow.name == name
    assert list(flow.parameters.properties)[: len(parameters)] == parameters
