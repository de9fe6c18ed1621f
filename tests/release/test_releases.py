"""What users stored with a release, and what they wrote against it, works today."""

import json
import re
import shutil
import sys
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

import driftwind
from tests.support.processes import Process, api, free_port
from tests.support.user import DAY, digests

FAILED_DAY = "2019-07-20"
TABLES = ("results", "decisions")
RENEWED = ("version", "fingerprint", "generated_at_utc", "revised", "revision", "quality")
CLIENTS = {"first_release": "client.py", "second_release": "client_of_forecasts.py"}


@pytest.fixture(params=CLIENTS)
def release(request):
    return request.param


@pytest.fixture
def released(release, request):
    return request.getfixturevalue(release)


@pytest.fixture
def upgraded(operator, released):
    shutil.copytree(released, operator.folder, dirs_exist_ok=True)
    return operator


def only(release):
    return pytest.mark.parametrize("release", [release])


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


def test_a_program_gives_the_same_results_and_its_controllers_go_on(release, released):
    before = json.loads((released / "client.json").read_text())
    with Process(
        sys.executable, Path(__file__).with_name(CLIENTS[release]), released / "client.json"
    ) as client:
        today = json.loads(client.succeeds())
    assert_holds(today["results"], before["results"])
    assert_holds(today["resumed"], before["resumed"])


def test_a_saved_controller_keeps_its_promise_whatever_todays_default(first_release):
    small = json.loads((first_release / "client.json").read_text())["small plant"]
    assert driftwind.Controller.from_json(small["state"]).deadline_slots == small["deadline_slots"]


def test_a_home_opens_whole_and_takes_further_nights(upgraded):
    before, report = upgraded.summary(), digests(upgraded.reports / DAY)
    raw = {path: digest for path, digest in digests(upgraded.home).items() if "file-" in path.name}
    assert upgraded.run("export", "prices").out == Path("export prices.out").read_text()
    status = upgraded.run("status").out
    assert f"Latest report: {DAY}" in status
    assert f"Failed days: 1. The latest is {FAILED_DAY}" in status

    upgraded.run("run", "--date", "2019-07-01", "--scenario", "default")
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

    upgraded.run("run", "--date", DAY, "--scenario", "default")
    today = upgraded.summary()
    assert today["revision"] == {"number": 1, "reasons": ["version"]}
    assert today.keys() >= before.keys()
    for key in ("date", "window", "settings", "policies", "guarantees", "sweeps", "patience"):
        assert_holds(today[key], before[key], key)
    for name in ("prices", "wind", "demand"):
        assert_holds(today["sources"][name], before["sources"][name], name)


@only("second_release")
def test_scenarios_a_log_and_the_tables_open_whole(upgraded):
    def tables():
        return {name: pd.read_parquet(upgraded.home / "tables" / name) for name in TABLES}

    def summaries():
        paths = upgraded.reports.glob(f"scenarios/*/{DAY}/summary.json")
        return {path.parts[-3]: json.loads(path.read_text()) for path in paths}

    tables_before, before = tables(), summaries()
    assert before.keys() == {"cars", "texas"}
    assert upgraded.run("export", "requests").out == Path("export requests.out").read_text()
    for name in ("default", *before):
        upgraded.run("check", "--date", DAY, "--scenario", name)
    for name, table in tables().items():
        pd.testing.assert_frame_equal(table[tables_before[name].columns], tables_before[name])

    for name in before:
        upgraded.run("run", "--date", DAY, "--scenario", name)
    # The release sold 175 MW beside a log of a few kW. Those figures are corrected.
    for key in ("guarantees", "offers", "pricing_baselines"):
        del before["cars"][key]
    for seller in ("pricing", "planned_pricing", "pricing_optimum"):
        del before["cars"]["policies"][seller]
    del before["cars"]["settings"]["model"]["demand_max_mw"]
    # The plan's means now come from all of the planner's scenarios.
    after = summaries()
    plan, old_plan = pd.DataFrame(after["texas"]["plan"]), pd.DataFrame(before["texas"].pop("plan"))
    means = old_plan.filter(like="expected_").columns
    pd.testing.assert_frame_equal(plan[old_plan.columns.drop(means)], old_plan.drop(columns=means))
    assert plan[means].sum().tolist() == pytest.approx(old_plan[means].sum().tolist(), rel=0.2)
    for name, today in after.items():
        assert today["revision"] == {"number": 1, "reasons": ["version"]}
        for key in before[name].keys() - {*RENEWED}:
            assert_holds(today[key], before[name][key], f"{name}.{key}")
    assert upgraded.costs_in_tables() == upgraded.costs_in_reports()


@only("second_release")
def test_the_history_and_blocks_in_prefects_default_database_are_kept(upgraded, released):
    from prefect.blocks.core import Block
    from prefect.settings import temporary_settings

    theirs, port = upgraded.folder / "prefect", free_port()
    url, before = f"http://127.0.0.1:{port}/api", digests(theirs)
    env = {"PREFECT_HOME": str(theirs), "PREFECT_API_URL": ""}
    with upgraded.start("serve", "--port", port, "--name", "upgraded", env=env) as serve:
        serve.wait_for_output("Stop with Ctrl-C")
        runs = api(url, "flow_runs/filter", flow_runs={"name": {"any_": [f"night-{FAILED_DAY}"]}})
        assert str(released / "data") in {run["parameters"]["home"] for run in runs}
        with temporary_settings({"api.url": url}):
            assert "saved-before" in Block.load("slack-webhook/saved-before").url.get_secret_value()
    assert digests(theirs).items() >= before.items()
    assert [path.name for path in theirs.glob("prefect.db*")] == ["prefect.db"]


@only("first_release")
def test_what_the_release_misread_is_mended_or_kept_with_a_warning(upgraded):
    reply = upgraded.run("export", "prices", "--node", "AEMO")
    assert reply.out.splitlines()[1] == "2020-02-02T14:00:00Z,25.0"  # Its stamps mark ends.
    assert "changed 9 of its 9 slots" in reply.err
    assert upgraded.export("prices", "--node", "KRONER").tolist() == [300] * 6 + [400] * 6
    assert "keeps the values" in upgraded.run("status").out


def test_a_settings_file_loads_with_every_setting_in_use(upgraded):
    template = Path("template.toml")
    template.write_text(re.sub(r"^# (\w+ = )", r"\1", template.read_text(), flags=re.MULTILINE))
    assert "\ncatch_up_days = 92" in template.read_text()
    assert "Latest report" in upgraded.run("status", "--config", template).out


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("nightly", ["date", "home", "config", "scenario"]),
        ("backfill", ["start", "end", "force", "home", "config", "scenario"]),
    ],
)
def test_the_entry_points_of_deployments_stay(name, parameters):
    flow = getattr(import_module(f"driftwind.flows.{name}"), name)
    assert flow.name == name
    assert list(flow.parameters.properties)[: len(parameters)] == parameters
