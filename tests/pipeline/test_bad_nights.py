"""A night that goes wrong says why in a line, and someone hears of it."""

import json
import re
from datetime import UTC, date, datetime, timedelta

import pytest

from driftwind.records.day import Attempt
from driftwind.store.home import Home
from driftwind.store.reports import ReportsWriter
from tests.support.loopback import Answering
from tests.support.processes import api, wait_for
from tests.support.user import DAY, NODE, synthetic_prices, synthetic_wind

SECRET = "T0000-B0000-secret"


def run_of(url, user):
    runs = api(url, "flow_runs/filter", sort="START_TIME_DESC")
    return next(run for run in runs if run["parameters"].get("home") == str(user.home))


def errors_logged(url, user):
    chosen = {"flow_run_id": {"any_": [run_of(url, user)["id"]]}}

    def whole_log():
        lines = api(url, "logs/filter", logs=chosen, sort="TIMESTAMP_ASC")
        is_whole = any("Finished" in it["message"] and not it["task_run_id"] for it in lines)
        return is_whole and [line["message"] for line in lines if line["level"] >= 40]

    return wait_for(whole_log, "the run's log")


@pytest.mark.parametrize("kind", ["custom-webhook", "slack-webhook"])
def test_a_notice_that_is_not_delivered_is_kept_for_a_week(operator, kind, caplog):
    from prefect.blocks.notifications import CustomWebhookNotificationBlock, SlackWebhook

    with Answering() as hook:
        url = f"{hook.url}/{SECRET}"
        if kind == "slack-webhook":  # Apprise delivers it, as it would to Slack.
            block = SlackWebhook(url=url.replace("http", "json"))
        else:
            block = CustomWebhookNotificationBlock(name="flaky", url=url)
        block.save("flaky", overwrite=True)
        operator.configure(nightly={"notify_block": f"{kind}/flaky"})
        caplog.set_level("DEBUG", "apprise")
        hook.fail(503)
        errors = [operator.run("run", "--date", day, code=1).err for day in ("2019-06-29", DAY)]
        assert f'Could not send "driftwind: night-{DAY} failed"' in errors[1]

        oldest = min(operator.home.glob(".work/notice-*"), key=lambda it: it.stat().st_mtime)
        long_ago = (datetime.now(UTC) - timedelta(days=8)).isoformat()
        oldest.write_text(json.dumps(json.loads(oldest.read_text()) | {"written": long_ago}))
        any_run = ("backfill", "--start", DAY, "--end", DAY)
        errors.append(operator.run(*any_run, code=1).err)
        assert "Giving up after 7 days on the notice: driftwind: night-2019-06-29" in errors[2]

        hook.heal()
        hook.requests.clear()
        for _ in range(2):
            operator.run(*any_run, code=1)
        assert len(hook.requests) == 1
    assert SECRET not in "".join(errors) + caplog.text


def test_a_night_that_hangs_fails_and_says_where(operator, prefect_url, notices):
    (operator.folder / "stuck.py").write_text(
        "import time\nclass Feed:\n    def fetch(self, wanted):\n        time.sleep(3600)\n"
    )
    operator.configure(prices={"source": "stuck:Feed"}, nightly={"timeout_minutes": 0.1})
    with operator.start("run", "--date", DAY) as night:
        assert night.wait(200) == 1
    (notice,) = notices()
    assert notice.startswith(f"driftwind: night-{DAY} failed: The night took longer than")
    assert 'It was at the task "fetch prices"' in notice
    state = run_of(prefect_url, operator)["state"]
    assert (state["type"], "timeout_minutes = 0.1" in state["message"]) == ("FAILED", True)

    operator.configure(prices={"source": "imported"})  # The home is free for the next run.
    assert "has no prices" in operator.run("backfill", "--start", DAY, "--end", DAY, code=1).err
    assert len(notices()) == 1


def test_a_failed_validation_leads_with_its_cause(operator, prefect_url):
    operator.import_all()
    operator.import_prices(synthetic_prices("2019-06-27", "2019-06-28") * 5000)
    operator.run("run", "--date", DAY, code=1)
    errors = errors_logged(prefect_url, operator)
    assert re.fullmatch(".* Prices are out of range in 144 slots.*", errors[0].splitlines()[0])
    assert not re.search(r"\\n|Traceback", "".join(errors))


@pytest.mark.parametrize("stopped", ["prices", "wind"])
def test_a_night_long_after_the_data_ends_fails_once(operator, oasis, prefect_url, stopped):
    yesterday = oasis.newest_day = date.today() - timedelta(days=1)  # noqa: DTZ011 - or near it
    if stopped == "prices":
        last, series = date(2019, 7, 9), f"prices {NODE} (rtm)"
        operator.import_all()
        operator.configure(prices={"source": "imported"})
    else:
        last, series = yesterday - timedelta(days=4), "wind ridge"
        wind = synthetic_wind(last.year).combine_first(synthetic_wind(last.year - 1))
        operator.import_wind(wind[: f"{last} 23:00"])
    operator.run("run", "--date", last - timedelta(days=1))
    error = operator.run("run", code=1).err
    assert f"The stored data of {series} ends on {last}." in error
    assert len(list(operator.reports.glob("quality/attempts/*"))) == 1 + (stopped == "wind")
    if stopped == "prices":
        assert f"driftwind backfill --start {last} --end {last}" in error
        first = errors_logged(prefect_url, operator)[0]
        assert first.startswith("The day has no prices. The stored data")
        assert "waive" not in first


def test_the_index_stays_readable_after_months_of_failed_days(operator):
    operator.import_all()
    operator.run("run", "--date", DAY)
    with (home := Home.open(operator.home)).writing("reports") as writer:
        reports = ReportsWriter(home, "default", writer)
        for day in (date(2022, 9, 1) + timedelta(days=days) for days in range(93)):
            reports.record_attempt(
                Attempt(date=day, synthetic=False, error="No prices.", fingerprint=None)
            )
    operator.run("check", "--date", DAY)
    index = (operator.reports / "index.html").read_text()
    assert "93 days failed" in index
    assert index.count("<tr") == 3
    assert "missing" not in index
    charts = "".join(re.findall(r'<script type="application/json">(.*?)</script>', index))
    assert DAY in charts
    assert "2022-" not in charts
