"""The site that the real pipeline makes, in a browser that can reach no other host."""

import json
import os
import re
import subprocess
import sys
import threading
from datetime import date
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from driftwind.report import shared_assets
from tests.support.browser import visit
from tests.support.sample_reports import (
    HOSTILE_NAMES,
    attempt,
    index_files,
    night,
    sample_slots,
    write_files,
)

NODE = "<b>=1+1"
FIRST, FAILED, WARNED = "2019-06-28", "2019-06-29", "2019-06-30"


@pytest.fixture(scope="module")
def reports(browser, prefect_url, tmp_path_factory):
    """Three days. The second has no prices, so it fails, and the third warns of the gap."""
    folder = tmp_path_factory.mktemp("site")
    slots = sample_slots(date.fromisoformat(WARNED), days=10)
    gap = slots["slot_start_utc"].between(f"{FAILED} 07:00Z", f"{WARNED} 06:50Z")
    slots.loc[~gap, ["slot_start_utc", "price_usd_per_mwh"]].to_csv(folder / "p.csv", index=False)
    slots[["slot_start_utc", "supply_mw"]].to_csv(folder / "w.csv", index=False)
    (folder / "driftwind.toml").write_text(
        "window.days = 7\nquality.max_filled_share = 0.2\n"
        f'[prices]\nsource = "imported"\nnode = "{NODE}"\n'
        '[wind]\nsource = "imported"\nsites = ["w"]\nsite_capacity_mw = 60\n'
    )
    environment = os.environ | {"PREFECT_API_URL": prefect_url}
    for exit_code, *arguments in [
        (0, "import", "prices", "p.csv", "--node", NODE),
        (0, "import", "wind", "w.csv"),
        (1, "backfill", "--start", FIRST, "--end", WARNED),
    ]:
        command = [sys.executable, "-m", "driftwind", *arguments]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == exit_code, done.stderr
    return folder / "data" / "reports"


def as_number(text):
    return float(re.sub(r"[^\d.-]", "", text.replace("−", "-")))


def assert_sound(seen, width):
    assert seen.complaints == []
    assert [url for url in seen.requests if not url.startswith("file://")] == []
    assert seen.page.evaluate("document.documentElement.scrollWidth") == width
    for chart in seen.page.locator(".chart").all():
        assert chart.locator(".js-line, .point").count() > 0


@pytest.mark.parametrize("width", [1440, 390])
@pytest.mark.parametrize(
    ("pattern", "charts"),
    [
        ("index.html", 2),
        (f"{WARNED}/index.html", 9),
        ("quality/index.html", 0),
        (f"quality/days/{FAILED}.html", 0),
        ("quality/docs/index.html", 0),
        ("quality/docs/expectations/prices.html", 0),
        (f"quality/docs/validations/prices/{FAILED}/*.html", 0),
    ],
)
def test_a_page_is_drawn_offline_with_a_clean_console(browser, reports, pattern, charts, width):
    with visit(browser, next(reports.glob(pattern)), width) as seen:
        assert_sound(seen, width)
        assert seen.page.locator(".chart").count() == charts
        assert seen.dead_links() == []
        assert seen.page.evaluate("getComputedStyle(document.body).margin") == "0px"


def test_the_site_works_from_a_folder_of_a_web_server(browser, reports):
    handler = partial(SimpleHTTPRequestHandler, directory=reports.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/reports/"
        try:
            with visit(browser, f"{address}{FIRST}/") as seen:
                assert seen.complaints == []
                assert all(url.startswith(address) for url in seen.requests)
        finally:
            server.shutdown()


def test_the_figures_equal_the_summary_with_no_javascript(browser, reports):
    summary = json.loads((reports / WARNED / "summary.json").read_text())
    scales = {"saving_share": 100, "_slots": 1 / 6}
    with visit(browser, reports / WARNED / "index.html", java_script_enabled=False) as seen:
        cells = seen.page.eval_on_selector_all(
            "[data-policy] [data-key]",
            "cells => cells.map(c => [c.parentNode.dataset.policy, c.dataset.key, c.textContent])",
        )
        profit = seen.text("[data-strategy=pricing] [data-key=profit_usd]")
        assert NODE in seen.text(".heading")
    assert {policy for policy, _, _ in cells} == summary["policies"].keys() - {
        "pricing",
        "planned_pricing",
        "pricing_optimum",
    }
    for policy, key, text in cells:
        scale = next((scale for ending, scale in scales.items() if key.endswith(ending)), 1)
        decimals = len(re.sub(r"\D", "", text.partition(".")[2]))
        assert as_number(text) == round(summary["policies"][policy][key] * scale, decimals)
    assert as_number(profit) == round(summary["policies"]["pricing"]["profit_usd"])


def test_a_failure_leads_to_its_expectation_and_timestamps(browser, reports):
    with visit(browser, reports / "index.html") as seen:
        assert "The report's own day has no prices" in seen.text("tr.failed")
        seen.page.click("tr.failed >> text=Details")
        assert f"{FAILED} 00:00 PDT" in seen.text("article.failed")
        seen.page.click("article.failed a")
        assert seen.page.title().startswith(f"prices, {FAILED}: failed")
        assert "144 slots unexpected" in seen.text(".plot .key")
        plot, band = (
            seen.page.locator(each).bounding_box() for each in (".canvas", ".band.failed")
        )
        assert (band["x"] - plot["x"]) / plot["width"] == pytest.approx(6 / 7, abs=0.02)
        assert seen.complaints == []


def test_a_days_links_lead_to_neighbours_published_after_it(browser, reports):
    with visit(browser, reports / FIRST / "index.html") as seen:
        assert seen.page.locator("[rel=prev]").is_hidden()
        assert seen.text("[rel=next]") == "29 Jun 2019 (failed)"
        seen.page.click("[rel=next]")
        seen.page.click("[rel=next]")
        assert seen.text("h1") == "Sunday 30 June 2019"


def publish(folder, sample, *other_records):
    day = str(sample.summary.date)
    write_files(folder, shared_assets() | index_files(sample.record(), *other_records))
    write_files(folder / day, sample.files())
    return folder / day / "index.html"


def test_an_earlier_day_or_a_failure_that_comes_later_shows_on_the_page(browser, plain, tmp_path):
    earlier = plain.record("2019-06-29", choices={"model.v": 20})
    page = publish(tmp_path, plain, earlier, attempt("2019-06-30", error="It broke."))
    assert "The settings changed" not in page.read_text()
    with visit(browser, page) as seen:
        assert "model.v from 20 to its default" in seen.text("#change")
        assert seen.text("[rel=prev]") == "29 Jun 2019"
        seen.page.click("#failure a")
        assert seen.text("#cause") == "It broke."


def test_names_stay_text_in_the_page_and_its_charts(browser, extended, tmp_path):
    with visit(browser, publish(tmp_path, extended), 390) as seen:
        assert_sound(seen, 390)
        assert seen.page.locator(".chart").count() == 11
        assert seen.page.locator("#class-table tbody th").all_inner_texts() == HOSTILE_NAMES
        labels = seen.page.locator("#class-waits .ytick").all_text_contents()
        assert labels == ["<script>alert(1)<…", "=1+1", "<a href='https://…"]
        assert ", ".join(HOSTILE_NAMES) in seen.text("#source-table")


def test_charts_with_nothing_to_draw_raise_no_error(browser, tmp_path):
    idle = night(sample_slots(days=4).assign(demand_mw=0.0))
    with visit(browser, publish(tmp_path, idle)) as seen:
        assert "No energy was requested." in seen.text(".standfirst")
        seen.page.click("text=All days")
        seen.page.wait_for_selector("#savings-over-time .main-svg")
        assert seen.complaints == []


def test_charts_answer_the_reader_in_pacific_time_anywhere(browser, plain, tmp_path):
    with visit(browser, publish(tmp_path, plain), timezone_id="Asia/Tokyo") as seen:
        first_and_last = seen.page.evaluate(
            "document.querySelector('#offer .chart').layout.xaxis.range"
        )
        assert first_and_last == ["2019-06-28", "2019-06-30 23:50"]
        lines = seen.page.locator("#cumulative-cost .scatterlayer .trace")
        before = lines.count()
        seen.page.locator("#cumulative-cost .legend button").first.press("Enter")
        assert lines.count() == before - 1
