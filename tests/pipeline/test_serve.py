"""The schedule and the deployments, through real servers, runners and workers."""

import re
import shutil
import signal
import socket
import time
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import psutil
import pytest
import requests
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from driftwind.flows.serving.server import prefect_api
from driftwind.flows.supervision.endings import close_ended_runs
from driftwind.flows.supervision.run_notes import RunNotes
from driftwind.store.home import Home
from tests.support.loopback import Answering
from tests.support.processes import Process, Relay, answers, api, free_port, script, wait_for
from tests.support.user import DAY

PROJECT = Path(__file__).parents[2]
PACIFIC = ZoneInfo("America/Los_Angeles")
HASTY = {"PREFECT_CLIENT_MAX_RETRIES": "1", "PREFECT_RUNNER_POLL_FREQUENCY": "1"}
DUE = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2019-07-01T10:30:00Z"}}


def deployment(url, flow, name=None):
    return requests.get(f"{url}/deployments/name/{flow}/{name or flow}", timeout=30).json()


def deploy(url, flow, name, **fields):
    return api(
        url, "deployments/", flow_id=api(url, "flows/", name=flow)["id"], name=name, **fields
    )


def runs_of(url, home, state):
    runs = api(url, "flow_runs/filter", flow_runs={"state": {"type": {"any_": [state]}}})
    return {run["name"]: run for run in runs if run["parameters"].get("home") == str(home)}


def state_of(url, run):
    return requests.get(f"{url}/flow_runs/{run['id']}", timeout=30).json()["state_type"]


def scheduled_runs(url):
    return api(url, "flow_runs/filter", flow_runs={"state": {"type": {"any_": ["SCHEDULED"]}}})


def assert_answers_only_its_own_pages(url, port):
    def status(**headers):
        return requests.post(
            f"{url}/block_documents/filter", headers=headers, timeout=30
        ).status_code

    assert status(Origin=f"http://127.0.0.1:{port}") == 200
    assert status(Host="localhost:8000", Origin="http://localhost:8000") == 200  # An SSH tunnel.
    for origin in ("https://other.example", "http://127.0.0.1:1", "null"):
        assert status(Origin=origin) == 403
    assert status(Host=f"other.example:{port}") == 403
    with pytest.raises(InvalidStatus, match="403"):
        connect(f"ws://127.0.0.1:{port}/api/events/out", origin="https://other.example")


def test_serving_from_start_to_restart(user, prefect_home):
    user.import_all()
    port = free_port()
    url = f"http://127.0.0.1:{port}/api"
    env = {"PREFECT_HOME": str(prefect_home), "HTTP_PROXY": "http://127.0.0.1:9", "no_proxy": ""}
    (user.folder / "driftwind").mkdir()  # As in the folder above a clone.
    (user.folder / "driftwind/__init__.py").write_text("raise SystemExit('the wrong one')")
    user.configure(nightly={"notify_block": "slack-webhook/unsaved"})

    with user.start("serve", "--port", port, env=env) as serve:
        serve.wait_for_output("Stop with Ctrl-C")
        assert f"Prefect UI: http://127.0.0.1:{port}" in serve.output
        assert "The block slack-webhook/unsaved is not saved" in serve.output
        assert_answers_only_its_own_pages(url, port)
        settings = requests.get(f"{url}/admin/settings", timeout=30).json()
        assert settings["server"]["ui"]["show_promotional_content"] is False  # The sign-up dialog.
        for path in ("/", "/runs/flow-run/1?tab=Logs"):  # The old UI has a banner.
            page = requests.get(
                f"http://127.0.0.1:{port}{path}", headers={"Accept": "text/html"}, timeout=30
            )
            assert (page.status_code, page.url) == (200, f"http://127.0.0.1:{port}/v2{path}")

        # The printed command works as it stands, but for its days.
        printed = re.search(r"PREFECT_API_URL=.*--watch", serve.output)[0]
        command = re.sub(r"(start|end)=\S+", r"\1=2019-06-28", printed)
        with Process("sh", "-c", command, env=env) as watch:
            assert "Beginning flow run" in watch.succeeds()  # From the run's log.
        assert user.published_days() == ["2019-06-28"]

        # A night that starts years late reports its own day, and makes up the one it missed.
        night_id = deployment(url, "nightly")["id"]
        late = api(url, f"deployments/{night_id}/create_flow_run", state=DUE)
        wait_for(lambda: state_of(url, late) in ("COMPLETED", "FAILED", "CRASHED"), "the night")
        assert user.published_days() == ["2019-06-28", "2019-06-29", DAY], serve.output
        names = {run["name"] for run in api(url, "flow_runs/filter")}
        assert {f"night-{DAY}", "backfill-2019-06-28-to-2019-06-28"} <= names
        wait_for(lambda: f"{DAY}: published" in str(api(url, "logs/filter")), "the run's log")

        scheduled = wait_for(lambda: scheduled_runs(url), "the schedule")
        times = (datetime.fromisoformat(run["expected_start_time"]) for run in scheduled)
        assert {f"{moment.astimezone(PACIFIC):%H:%M}" for moment in times} == {"03:30"}
        backfill_id = deployment(url, "backfill")["id"]
        orphan = api(
            url,
            f"deployments/{backfill_id}/create_flow_run",
            parameters={"start": DAY, "end": DAY},
            state={"type": "PENDING"},
        )
        serve.send_signal(signal.SIGINT)
        assert "Traceback" not in serve.succeeds()
    assert not answers(f"{url}/health")

    with user.start("serve", "--port", port, env=env) as serve:
        serve.wait_for_output("Stop with Ctrl-C")
        assert not deployment(url, "nightly")["paused"]
        due_times = {run["expected_start_time"] for run in scheduled}
        wait_for(
            lambda: due_times <= {run["expected_start_time"] for run in scheduled_runs(url)},
            "the same nights to be due",
        )
        assert state_of(url, orphan) == "CRASHED"

        (server,) = (c for c in psutil.Process(serve.pid).children() if str(port) in c.cmdline())
        with (log := prefect_home / "driftwind-server.log").open("a") as last_words:
            last_words.write("Out of memory\n")
        server.kill()
        serve.wait_for_output("Starting it again")
        wait_for(lambda: answers(f"{url}/health"), "the server to come back")
        assert "Out of memory" in log.read_text()
        assert "Starting it again. Out of memory." in serve.output
        serve.terminate()
        serve.succeeds()
    assert not answers(f"{url}/health")


def test_a_night_outlasts_its_server_and_however_it_is_stopped_is_told_of_once_and_made_up(
    operator, prefect_url, oasis, notices
):
    operator.import_all()
    url, home, other_day = prefect_url, operator.home, "2019-06-20"
    api(url, "work_pools/", name="west", type="process")
    moved = deploy(url, "nightly", "west", parameters={"home": "/moved"}, work_pool_name="west")
    late = api(url, f"deployments/{moved['id']}/create_flow_run", state=DUE)
    oasis.fail("hold")

    with (
        Relay(url) as relay,
        operator.start(
            "serve", "--name", "west", "--take-over", env=HASTY | {"PREFECT_API_URL": relay.url}
        ) as serve,
    ):
        serve.wait_for_output("deployment run 'backfill/west'")
        serve.wait_for_output("OASIS: asking")
        relay.cut()
        serve.wait_for_output("Waiting for it")
        time.sleep(10)  # Prefect's runner alone gives up after three polls, of 3 s each here.
        relay.mend()
        serve.wait_for_output("The Prefect server is back")
        assert (state_of(url, late), notices()) == ("RUNNING", [])
        serve.terminate()
        serve.succeeds()
    assert state_of(url, late) == "CANCELLED"

    for stop in (signal.SIGKILL, signal.SIGTERM):  # The second finds the first.
        with operator.start("run", "--date", other_day) as run:
            run.wait_for_output("OASIS: asking")
            run.send_signal(stop)
            run.wait(120)
    assert not runs_of(url, home, "RUNNING")

    with operator.start("serve", "--name", "west", env=HASTY) as serve:
        wait_for(lambda: len(runs_of(url, home, "RUNNING")) == 2, "two nights to be made up")
        assert serve.output.count("Making up") == 2
        unwanted = runs_of(url, home, "RUNNING")[f"night-{other_day}"]
        api(url, f"flow_runs/{unwanted['id']}/set_state", state={"type": "CANCELLING"})
        wait_for(lambda: state_of(url, unwanted) == "CANCELLED", "the cancellation")
        oasis.heal()
        wait_for(lambda: runs_of(url, home, "COMPLETED"), "the night")
        deploy(url, "nightly", "west", parameters={"home": "/moved/on"})
        assert serve.wait(120) == 1
        assert "belongs to the home /moved/on" in serve.output
    assert operator.published_days() == [DAY]
    assert [notice.split(": ")[1] for notice in notices()] == [
        f"night-{DAY} was cancelled",
        f"night-{other_day} crashed",
        f"night-{other_day} crashed",
        f"night-{other_day} was cancelled",
    ]
    assert "is not tried again" in notices()[-1]
    assert close_ended_runs(RunNotes(Home.open(home))) == []  # No night is owed.
    assert len(notices()) == 4


def test_a_run_whose_server_is_gone_ends_and_the_next_run_tells_of_it(
    operator, prefect_url, oasis, notices
):
    operator.import_prices()  # And no wind, so the night fails.
    oasis.fail("hold")
    with (
        Relay(prefect_url) as relay,
        operator.start("run", "--date", DAY, env=HASTY | {"PREFECT_API_URL": relay.url}) as run,
    ):
        run.wait_for_output("OASIS: asking")
        relay.cut()
        oasis.heal()
        assert run.wait(60) == 1
        assert f"Error: The Prefect server at {relay.url} does not answer" in run.output
        assert "Traceback" not in run.output
    assert notices() == []

    operator.run("backfill", "--start", DAY, "--end", DAY, code=1)
    (notice,) = notices()
    assert f"night-{DAY} failed" in notice
    assert "ridge" in notice
    assert f"night-{DAY}" in runs_of(prefect_url, operator.home, "FAILED")


def test_without_a_schedule_a_hung_night_fails_and_its_notice_outlasts_an_outage(
    operator, prefect_url, oasis, pager
):
    url, schedule = prefect_url, {"schedule": {"cron": "30 3 * * *"}, "slug": "nightly"}
    earlier = deploy(
        url, "nightly", "north", parameters={"home": str(operator.home)}, schedules=[schedule]
    )
    operator.configure(nightly={"timeout_minutes": 0.1})
    oasis.fail("hang")
    pager.fail(503, times=1)
    with operator.start("serve", "--name", "north", "--no-schedule", env=HASTY) as serve:
        serve.wait_for_output("Serving nightly/north on request")
        assert deployment(url, "nightly", "north")["schedules"] == []
        assert earlier["id"] not in {run["deployment_id"] for run in scheduled_runs(url)}
        night = api(url, f"deployments/{earlier['id']}/create_flow_run", state=DUE)
        wait_for(lambda: len(pager.requests) == 2, "the notice to be sent again")
        assert f"night-{DAY} failed: The night took longer" in pager.requests[1].query["text"]
        assert state_of(url, night) == "FAILED"


@pytest.mark.parametrize(
    ("flow", "fields", "owner"),
    [
        ("nightly", {"parameters": {"home": "/srv/east", "config": None}}, "the home /srv/east"),
        ("backfill", {"work_pool_name": "east"}, "the work pool east"),
    ],
)
def test_the_deployments_of_another_are_refused(operator, prefect_url, flow, fields, owner):
    name = f"east-{flow}"
    if pool := fields.get("work_pool_name"):
        api(prefect_url, "work_pools/", name=pool, type="process")
    theirs = deploy(prefect_url, flow, name, **fields)
    error = operator.run("serve", "--name", name, code=1).err
    assert f"{flow}/{name} on this Prefect server belongs to {owner}" in error
    assert "--name NAME" in error
    assert "--take-over" in error
    assert deployment(prefect_url, flow, name)["updated"] == theirs["updated"]
    assert "cannot be a name" in operator.run("serve", "--name", "a/b", code=2).err


@pytest.mark.parametrize(
    ("is_cloud", "advice"), [(False, "PREFECT_API_AUTH_STRING"), (True, "prefect cloud login")]
)
def test_a_server_that_needs_a_login_says_which(user, is_cloud, advice):
    from prefect.settings import temporary_settings

    with Answering() as server:
        server.fail(401)
        cloud = {"cloud.api_url": f"{server.url}/api"} if is_cloud else {}
        with temporary_settings({"api.url": f"{server.url}/api", **cloud}):
            for command in ("run", "serve"):
                assert advice in user.run(command, code=1).err


def test_on_prefect_cloud_the_ui_has_an_address_of_its_own():
    from prefect.settings import temporary_settings

    with Answering() as cloud:
        settings = {
            "api.url": f"{cloud.url}/api/accounts/a1/workspaces/w1",
            "cloud.api_url": f"{cloud.url}/api",
            "cloud.ui_url": "http://127.0.0.1:9",
        }
        with temporary_settings(settings), prefect_api() as server:
            assert server.ui_url == "http://127.0.0.1:9/account/a1/workspace/w1"


def test_a_bad_suite_is_refused_at_the_start(operator):
    (operator.folder / "suite.json").write_text('{"name": "mine", "expectations": [{"type": "x"}]}')
    operator.configure(quality={"suites": ["suite.json"]})
    assert "suite.json" in operator.run("serve", "--name", "never", code=2).err


def test_a_taken_port_and_an_absent_server_are_named(user):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Cannot listen on 127.0.0.1:{port}" in user.run("serve", "--port", port, code=1).err
    url = f"http://127.0.0.1:{port}/api"
    with user.start("run", "--date", DAY, env={"PREFECT_API_URL": url}) as run:
        assert run.wait(120) == 1
        used, error = run.output.splitlines()
        assert used.startswith(f"Using the Prefect server at {url}, from PREFECT_API_URL")
        assert error.startswith(f"Error: The Prefect server at {url} does not answer")


def test_prefect_yaml_runs_on_a_process_worker(operator, prefect_url):
    operator.import_all()
    shutil.copy(PROJECT / "prefect.yaml", operator.folder)
    api(prefect_url, "work_pools/", name="driftwind", type="process")
    with Process(script("prefect"), "--no-prompt", "deploy", "--all") as deploy:
        deploy.succeeds()
    schedule = deployment(prefect_url, "nightly")["schedules"][0]["schedule"]
    assert (schedule["cron"], schedule["timezone"]) == ("30 3 * * *", PACIFIC.key)

    path = f"deployments/{deployment(prefect_url, 'backfill')['id']}/create_flow_run"
    run = api(prefect_url, path, parameters={"start": DAY, "end": DAY})
    env = {
        "DRIFTWIND_HOME": str(operator.home),
        "DRIFTWIND_CONFIG": str(operator.folder / "driftwind.toml"),
    }
    command = (script("prefect"), "worker", "start", "--pool", "driftwind", "--run-once")
    with Process(*command, env=env) as worker:
        worker.succeeds()
        assert state_of(prefect_url, run) == "COMPLETED", worker.output
    assert operator.published_days() == [DAY]
