"""The schedule and the deployments, through real servers, runners and workers."""

import re
import shutil
import signal
import socket
from datetime import datetime
from pathlib import Path

import psutil
import requests

from driftwind.clock import PACIFIC
from tests.support.processes import Process, answers, api, free_port, script, wait_for
from tests.support.user import DAY

PROJECT = Path(__file__).parents[2]


def deployment(url, name):
    return requests.get(f"{url}/deployments/name/{name}/{name}", timeout=30).json()


def state_of(url, run):
    return requests.get(f"{url}/flow_runs/{run['id']}", timeout=30).json()["state_type"]


def scheduled_runs(url):
    return api(url, "flow_runs/filter", flow_runs={"state": {"type": {"any_": ["SCHEDULED"]}}})


def test_serving_from_start_to_restart(user, tmp_path_factory):
    user.import_all()
    port = free_port()
    url = f"http://127.0.0.1:{port}/api"
    env = {"PREFECT_HOME": str(tmp_path_factory.mktemp("prefect"))}

    with user.start("serve", "--port", port, env=env) as serve:
        serve.wait_for_output("Stop with Ctrl-C")
        assert f"Prefect UI: http://127.0.0.1:{port}" in serve.output
        assert answers(f"http://127.0.0.1:{port}/")

        # The printed command works as it stands, but for its days.
        printed = re.search(r"PREFECT_API_URL=.*--watch", serve.output)[0]
        command = re.sub(r"(start|end)=\S+", r"\1=2019-06-28", printed)
        with Process("sh", "-c", f"{command} --watch-interval 1", env=env) as watch:
            watch.succeeds()
        assert user.published_days() == ["2019-06-28"]

        # A night that starts years late reports its own day, and makes up the one it missed.
        due = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2019-07-01T10:30:00Z"}}
        night_id = deployment(url, "nightly")["id"]
        late = api(url, f"deployments/{night_id}/create_flow_run", state=due)
        wait_for(lambda: state_of(url, late) in ("COMPLETED", "FAILED", "CRASHED"), "the night")
        assert user.published_days() == ["2019-06-28", "2019-06-29", DAY], serve.output
        names = {run["name"] for run in api(url, "flow_runs/filter")}
        assert {f"night-{DAY}", "backfill-2019-06-28-to-2019-06-28"} <= names
        wait_for(lambda: f"{DAY}: published" in str(api(url, "logs/filter")), "the run's log")

        scheduled = wait_for(lambda: scheduled_runs(url), "the schedule")
        times = (datetime.fromisoformat(run["expected_start_time"]) for run in scheduled)
        assert {f"{moment.astimezone(PACIFIC):%H:%M}" for moment in times} == {"03:30"}
        orphan = api(url, f"deployments/{night_id}/create_flow_run", state={"type": "RUNNING"})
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
        server.kill()
        serve.wait_for_output("Starting it again")
        wait_for(lambda: answers(f"{url}/health"), "the server to come back")
        serve.terminate()
        serve.succeeds()
    assert not answers(f"{url}/health")


def test_a_taken_port_and_an_absent_server_are_named(user):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Cannot listen on 127.0.0.1:{port}" in user.run("serve", "--port", port, code=1).err
    url = f"http://127.0.0.1:{port}/api"
    with user.start("run", "--date", DAY, env={"PREFECT_API_URL": url}) as run:
        assert run.wait(120) == 1
        assert run.output.startswith(f"Error: The Prefect server at {url} does not answer")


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
