import re
from datetime import date

from driftwind.domain.clock import DAY
from driftwind.report import shared_assets
from tests.support.sample_reports import WHOLE_DAY, attempt, chart, index_files, quality


def site(*records, **frame):
    return {path: content.decode() for path, content in index_files(*records, **frame).items()}


def table_rows(page):
    found = re.findall(r'(?s)<tr class="(\w+)".*?(\d{4}-\d\d-\d\d)(.*?)</tr>', page)
    return {day: (status, rest) for status, day, rest in found}


def test_an_empty_home_has_its_index_pages():
    assert "No report is published yet." in site()["index.html"]


def test_every_day_is_listed_newest_first_with_its_status_and_cause(plain):
    pages = site(
        attempt("2019-06-05", quality=quality("critical")),
        plain.record("2019-06-01"),
        attempt("2019-06-06", quality=quality()),
        attempt("2019-06-02", error="OASIS <timed out>."),
        plain.record("2019-06-04", quality=quality("warning"), revision={"number": 1}),
    )
    for path in ("index.html", "quality/index.html"):
        rows = table_rows(pages[path])
        assert [status for status, _ in rows.values()] == [
            *("checked", "failed", "warning", "missing", "failed", "passed")
        ]
        assert "OASIS &lt;timed out&gt;." in rows["2019-06-02"][1]
        assert "driftwind run --date 2019-06-03" in rows["2019-06-03"][1]
        assert "No price is stuck" in rows["2019-06-05"][1]
    assert "revised" in table_rows(pages["index.html"])["2019-06-04"][1]
    assert sorted(path for path in pages if path.startswith("quality/days/")) == [
        f"quality/days/2019-06-0{day}.html" for day in (2, 5, 6)
    ]


def test_a_long_gap_is_one_row_with_the_command_that_fills_it(plain):
    index = site(plain.record("2019-06-30"), plain.record("2024-01-01"))["index.html"]
    assert len(table_rows(index)) == 3
    assert "driftwind backfill --start 2019-07-01 --end 2023-12-31" in index
    assert "1,645 missing" in index


def test_a_day_with_no_report_breaks_the_trend_and_a_lone_day_gets_a_dot(plain):
    index = site(*(plain.record(f"2019-06-0{day}") for day in (1, 2, 4)))["index.html"]
    cost = round(plain.summary.policies["immediate"].settled_cost_usd_per_mwh, 4)
    line, dots = chart(index, "cost-over-time")["data"][:2]
    assert line["y"] == [cost, cost, None, cost]
    assert dots["x"] == ["2019-06-04"]


def test_a_change_of_settings_is_named_and_breaks_the_trend(plain):
    nodes = {1: "A", 2: "A", 3: "B", 4: "B"}
    records = [
        plain.record(f"2019-06-0{n}", choices={"prices.node": it}) for n, it in nodes.items()
    ]
    index = site(*records)["index.html"]
    assert index.count("The settings changed here: prices.node from A to B.") == 1
    figure = chart(index, "cost-over-time")
    assert [y is None for y in figure["data"][0]["y"]] == [False, False, True, False, False]
    assert [shape["x0"] for shape in figure["layout"]["shapes"]] == ["2019-06-02 12:00"]


def test_the_calendar_covers_the_windows_and_trusts_the_latest(plain):
    def record(day, start, filled):
        gap = {"2019-03-04": {"measured": 141 - filled, "filled": filled, "missing": 3}}
        window = {"start": start, "incomplete": gap}
        return plain.record(day, coverage=WHOLE_DAY | {"window": window})

    pages = site(record("2019-06-29", "2018-12-30", 40), record("2019-06-30", "2019-01-01", 7))
    page = pages["quality/index.html"]
    assert "2019-03-04: 134 slots measured, 7 filled, 3 missing" in page
    assert "2019-03-10: 138 slots measured, 0 filled, 0 missing" in page
    assert "2018-12-30: 144 slots measured" in page
    assert "2018-12-29: coverage unknown" in page


def test_every_page_of_a_synthetic_home_says_so(plain):
    pages = site(
        plain.record("2019-06-30"), attempt("2019-06-30", error="It broke."), synthetic=True
    )
    html = [page for path, page in pages.items() if path.endswith(".html")]
    assert len(html) == 4
    assert all("Synthetic data." in page for page in html)


def test_the_index_of_a_thousand_days_lists_them_all_and_stays_small(plain):
    index = site(*(plain.record(str(date(2020, 1, 1) + n * DAY)) for n in range(1000)))[
        "index.html"
    ]
    assert len(table_rows(index)) == 1000
    assert len(index.encode()) < 600_000


def test_pages_use_only_shared_files_whose_names_carry_a_version(plain):
    assets = shared_assets()
    used = set(re.findall(r'"\.\./(assets/[^"]+)"', plain.page()))
    assert len(used) == 4
    assert used <= assets.keys()
    assert all(re.search(r"-([0-9a-f]{10}|[\d.]+\.min)\.\w+$", name) for name in assets)
