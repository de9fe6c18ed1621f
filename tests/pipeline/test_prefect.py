"""A run as Prefect shows it: tasks, their edges, the one that failed, and assets."""

from datetime import UTC, datetime

from rich.text import Text

from tests.support.processes import api, wait_for
from tests.support.user import DAY, NODE, synthetic_wind


def only_run(url, user):
    """Other tests share the server, and may leave runs that are scheduled for later."""
    runs = api(url, "flow_runs/filter", sort="START_TIME_DESC")
    (run,) = (run for run in runs if run["parameters"].get("home") == str(user.home))
    return run["id"]


def ended_tasks(url, run_id, count):
    """By name. The server hears of tasks a moment after they have ended."""

    def all_told():
        tasks = api(url, "task_runs/filter", flow_runs={"id": {"any_": [run_id]}})
        # A task's row is written a moment before its state's.
        states = [task["state"]["name"] for task in tasks if task["state"]]
        ended = [name for name in states if name in ("Completed", "Failed", "NotReady")]
        return len(ended) >= count and {task["name"]: task for task in tasks}

    return wait_for(all_told, f"{count} tasks", timeout_s=60)


def edges(tasks):
    names = {task["id"]: name for name, task in tasks.items()}
    return {
        name: {names[it["id"]] for inputs in task["task_inputs"].values() for it in inputs}
        for name, task in tasks.items()
    }


def steps_of(day):
    align, validate, simulate, sound = (
        f"{step} {day}" for step in ("align", "validate", "simulate", "validate results")
    )
    return {
        align: {"clean"},
        validate: {align},
        simulate: {align, validate},
        sound: {align, validate, simulate},
        f"publish {day}": {align, simulate, sound},
    }


def test_a_backfill_reads_as_the_pipeline_and_its_bad_day_is_a_failed_task(
    operator, oasis, prefect_url
):
    operator.import_wind(synthetic_wind(2019)["2019-06-15":"2019-07-05"])
    oasis.corrections[datetime(2019, 6, 30, 20, tzinfo=UTC)] = 1e6
    operator.run("backfill", "--start", "2019-06-28", "--end", DAY, code=1)

    fetching = {"fetch prices": set(), "fetch forecast of prices": {"fetch prices"}}
    bad_day = dict(list(steps_of(DAY).items())[:3])
    expected = fetching | {"clean": set(fetching)} | bad_day
    expected |= steps_of("2019-06-28") | steps_of("2019-06-29")
    run_id = only_run(prefect_url, operator)
    tasks = ended_tasks(prefect_url, run_id, len(expected))
    assert edges(tasks) == expected

    states = {name: task["state_name"] for name, task in tasks.items()}
    not_done = {name: state for name, state in states.items() if state != "Completed"}
    assert not_done == {f"validate {DAY}": "Failed", f"simulate {DAY}": "NotReady"}
    cause = tasks[f"validate {DAY}"]["state"]["message"]
    assert "prices.range" in cause
    assert Text.from_markup(cause).plain == cause, "--watch would drop a part of it"

    def assets_made():
        made = {"event": {"name": ["prefect.asset.materialization.succeeded"]}}
        of_run = {"related": {"id": [f"prefect.flow-run.{run_id}"]}}
        events = api(prefect_url, "events/filter", filter=made | of_run)["events"]
        return len(events) >= 5 and {it["resource"]["prefect.resource.name"] for it in events}

    assert wait_for(assets_made, "the assets", timeout_s=60) == {
        f"prices {NODE} (rtm)",
        f"prices {NODE} (dam)",
        "wind ridge",
        "report of 2019-06-28",
        "report of 2019-06-29",
    }


def test_a_service_that_is_down_fails_its_fetch(operator, oasis, prefect_url):
    operator.import_wind(synthetic_wind(2019)["2019-06-15":"2019-07-05"])
    oasis.fail(404)
    operator.run("run", "--date", DAY, code=1)

    tasks = ended_tasks(prefect_url, only_run(prefect_url, operator), 2)
    states = {name: task["state_name"] for name, task in tasks.items()}
    assert states == {"fetch prices": "Failed", "clean": "NotReady"}
    assert "404" in tasks["fetch prices"]["state"]["message"]
