import gc
import weakref
from datetime import date

import pytest

from driftwind.domain.clock import DAY as ONE_DAY
from driftwind.domain.clock import today
from driftwind.simulation.night import run_night
from driftwind.tasks.workers import Workers
from tests.support.oasis_server import PACIFIC
from tests.support.processes import Process, api, free_port, script
from tests.support.user import DAY, digests, synthetic_prices

RANGE = ("backfill", "--start", "2019-06-29", "--end", DAY)


def figures(summary):
    return {key: value for key, value in summary.items() if key != "generated_at_utc"}


@pytest.mark.parametrize(
    ("start", "end", "cause"),
    [
        ("2019-03-01", "2019-02-01", "reversed"),
        (today(PACIFIC) - ONE_DAY, today(PACIFIC) + 3 * ONE_DAY, "in the future"),
        ("2000-01-01", "2019-01-01", "too long"),
        ("0001-01-01", "0001-01-02", "before CAISO's market"),
        ("2019-13-01", "2019-02-01", "not a date"),
    ],
)
def test_a_bad_range_is_refused_at_once(user, start, end, cause):
    assert cause in user.run("backfill", "--start", start, "--end", end, code=2).err
    assert not user.home.exists()


def test_current_days_are_skipped_and_a_night_gives_the_same_figures(operator, prefect_url):
    operator.import_all()
    assert "2 published" in operator.run(*RANGE).out
    before, backfilled = digests(operator.reports), operator.summary()
    assert "0 published, 2 already current" in operator.run(*RANGE).out
    assert digests(operator.reports) == before

    (operator.reports / DAY / "slots.parquet").write_bytes(b"damaged")
    reply = operator.run(*RANGE)
    assert "slots.parquet is damaged" in reply.err
    assert "1 published, 1 already current" in reply.out
    operator.run("run", "--date", DAY)
    assert figures(operator.summary()) == figures(backfilled)

    one_day = ("backfill", "--start", DAY, "--end", DAY)
    assert "Report:" in operator.run(*one_day, "--force").out
    assert operator.summary()["revised"] is False
    operator.configure(model={"v": 50})
    operator.run(*one_day)
    assert operator.summary()["revision"] == {"number": 1, "reasons": ["settings"]}
    bars = {"type": {"any_": ["progress"]}}
    (progress,) = api(prefect_url, "artifacts/filter", artifacts=bars, sort="CREATED_DESC", limit=1)
    assert (progress["data"], progress["description"]) == (100, "2 of 2 days")


def test_a_long_backfill_lets_go_of_its_finished_days(operator, request, monkeypatch):
    def watched_night(*args, **kwargs):
        made = run_night(*args, **kwargs)
        nights.append(weakref.ref(made))
        held.append(sum(ref() is not None for ref in nights))
        return made

    operator.import_all()
    nights, held, room = [], [], Workers().days_at_once
    monkeypatch.setattr("driftwind.tasks.simulate.run_night", watched_night)
    monkeypatch.setattr("driftwind.flows.days.overlap.COLLECT_EVERY_DAYS", 2)
    gc.disable()  # As good as what Python does for a few large objects.
    request.addfinalizer(gc.enable)
    last = date(2019, 6, 1) + (room + 5) * ONE_DAY
    operator.run("backfill", "--start", "2019-06-01", "--end", last)
    assert max(held) <= room + 3 < len(held)


def test_one_bad_day_does_not_stop_the_others(operator):
    prices = synthetic_prices()
    operator.configure(quality={"max_filled_share": 0.2})
    operator.import_prices(prices.drop(prices["2019-06-29 07:00":"2019-06-30 06:55"].index))
    operator.import_wind()
    reply = operator.run("backfill", "--start", "2019-06-28", "--end", DAY, code=1)
    assert operator.published_days() == ["2019-06-28", DAY]
    assert "No new report for 2019-06-29" in reply.err
    assert "The day has no prices" in reply.err
    assert "2019-06-29" in operator.run("status").out.partition("Failed days: 1")[2]

    operator.import_prices()
    operator.run("check", "--date", "2019-06-29")
    assert "Failed days: 1" in operator.run("status").out
    operator.run("run", "--date", DAY)  # Which also takes up the failed day, now that it has data.
    assert operator.published_days() == ["2019-06-28", "2019-06-29", DAY]
    assert "Failed days" not in operator.run("status").out
    assert not list(operator.reports.glob("quality/days/*"))


def test_oasis_failing_halfway_keeps_the_chunks_that_arrived(operator, oasis):
    operator.import_wind()
    operator.configure(prices={"timeout_s": 2, "day_ahead": False}, window={"days": 30})
    operator.configure(prices={"max_window_days": 5, "reread_days": 1})
    one_day, kept = ("backfill", "--start", DAY, "--end", DAY), 0
    for fault in (503, "throttle", "hang", "cut_off"):
        oasis.fail(fault, after=1)
        assert "OASIS" in operator.run(*one_day, code=1).err.partition("Error:")[2]
        assert len(operator.export()) > kept
        assert operator.published_days() == []
        kept = len(operator.export())
        oasis.heal()
    oasis.requests.clear()
    operator.run(*one_day)
    assert oasis.windows[0][0] == date(2019, 6, 21)
    assert not operator.slots()["price_filled"].any()


def test_days_that_a_failed_request_does_not_touch_are_published(operator, oasis):
    operator.import_prices(synthetic_prices(last="2019-05-31"))
    operator.import_wind()
    oasis.fail(503, after=1)
    operator.configure(prices={"reread_days": 1, "day_ahead": False}, window={"days": 40})
    operator.import_prices(synthetic_prices("2019-06-01", "2019-06-30"))
    reply = operator.run(*RANGE, code=1)
    assert oasis.windows[0] == (date(2019, 5, 31), date(2019, 5, 31))
    assert operator.published_days() == ["2019-06-29"]
    assert f"No new report for {DAY}" in reply.err


def test_a_dask_cluster_gives_the_local_figures_though_a_worker_is_killed(
    operator, tmp_path_factory
):
    pytest.importorskip("distributed", reason="needs the dask extra")
    operator.import_all()
    days = ("backfill", "--start", "2019-06-27", "--end", DAY)
    operator.run(*days)
    local = {day: figures(operator.summary(day)) for day in operator.published_days()}

    port, elsewhere = free_port(), tmp_path_factory.mktemp("workers")
    address = f"tcp://127.0.0.1:{port}"
    loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    worker = (script("dask"), "worker", address, "--nthreads", 1, "--no-nanny", *loopback)
    operator.configure(dask={"address": address})
    with (
        Process(script("dask"), "scheduler", "--port", port, *loopback, cwd=elsewhere),
        Process(*worker, cwd=elsewhere) as doomed,
        Process(*worker, cwd=elsewhere) as survivor,
    ):
        doomed.wait_for_output("Registered to")
        survivor.wait_for_output("Registered to")
        with operator.start(*days, "--force") as backfill:
            backfill.wait_for_output("Building on 2 Dask workers")
            backfill.wait_for_output("2019-06-27: validating")
            doomed.kill()
            assert "4 published" in backfill.succeeds()
    assert {day: figures(operator.summary(day)) for day in local} == local
    assert list(elsewhere.iterdir()) == []

    operator.configure(dask={"timeout_s": 1})
    assert (
        f"No Dask scheduler with a worker answers at {address}" in operator.run(*days, code=1).err
    )
