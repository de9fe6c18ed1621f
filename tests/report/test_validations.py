import json
import logging
import re
from html import unescape

import numpy as np
import pytest

from driftwind.report import PageFrame, shared_assets
from driftwind.report.quality import validations
from driftwind.report.quality.series_plots import plot_of
from driftwind.report.quality.validations import render_validations
from tests.support.browser import visit
from tests.support.sample_reports import write_files
from tests.support.validations import ZONE, between, suite_file, validated, week

PRICE = "price_usd_per_mwh"
PAGE = "quality/docs/validations/{}/2024-03-14/a.html"
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def validation(tmp_path_factory):
    """Prices with one of each: filled, waived, warned of and failed. And markup in each text."""
    frame = week()
    frame.loc["2024-03-09", PRICE] /= 1000
    frame.loc["2024-03-12 12:00", PRICE] = 9999
    frame.loc["2024-03-14 06:00":"2024-03-14 06:20", "price_filled"] = True
    words = {"description": MARKUP, "notes": MARKUP, "meta": {"name": MARKUP}}
    kwargs = {"column": "demand_mw", "value_set": [MARKUP]}
    own = {"type": "expect_column_values_to_be_in_set", "kwargs": kwargs, "severity": "info"}
    path = suite_file(tmp_path_factory.mktemp("suite"), own | words, between(min_value=0))
    waivers = [{"expectation": "prices.level", "days": ["2024-03-09"], "reason": MARKUP}]
    return validated(frame, "prices", "mine", suites=[path], waivers=waivers)


@pytest.fixture(scope="module")
def files(validation):
    return render_validations(validation, PageFrame("texas", ZONE.key, True, True))


def test_a_page_names_its_day_and_shows_what_was_seen(files):
    page = files[PAGE.format("prices")].decode()
    assert "<title>prices, 2024-03-14: failed" in page
    assert "Synthetic data." in page
    assert "5 of 8 expectations met: 1 failed, 1 warning, 1 waived." in page
    assert "<td>0.02 to 9,999<" in page
    assert "2024-03-12 12:00 CDT" in page
    assert re.findall(r"</i>(\d[^<]*)", page) == [
        "1 slot unexpected",
        "3 slots with a warning",
        "144 slots waived",
        "3 slots filled",
    ]


def test_great_expectations_own_json_lies_beside_the_page(files):
    result = json.loads(files[PAGE.format("prices").replace("html", "json")])
    assert result["statistics"]["unsuccessful_expectations"] == 3
    spike = result["results"][3]["result"]
    assert spike["partial_unexpected_list"] == [9999]
    assert spike["partial_unexpected_index_list"] == [
        {"slot_start_utc": "2024-03-12T17:00:00+00:00"}
    ]


def test_markup_stays_text(files):
    for path in (PAGE.format("prices"), PAGE.format("mine"), "quality/docs/expectations/mine.html"):
        assert MARKUP not in files[path].decode()
        assert MARKUP in unescape(files[path].decode())


def test_a_plain_page_stands_in_for_one_that_cannot_be_rendered(validation, files, monkeypatch):
    warnings = []
    monkeypatch.setattr(validations.log, "handle", warnings.append)
    monkeypatch.setattr(PageFrame, "render", lambda *_, **__: 1 / 0)
    plain = render_validations(validation, PageFrame("texas", ZONE.key, True, True))
    assert plain.keys() == files.keys()
    assert [each.levelno for each in warnings] == [logging.WARNING] * 4
    page = plain[PAGE.format("prices")].decode()
    assert "Not met: Prices lie between" in page
    assert "Reason: &lt;img" in page


def test_a_plot_of_a_year_is_small_and_keeps_each_spike_gap_and_filled_slot():
    frame = week(days=365)
    frame[PRICE] = np.random.default_rng(1).uniform(0, 400, len(frame))
    frame.loc[frame.index[[10_000, 40_000]], PRICE] = [1000, -200]
    frame.loc[frame.index[np.r_[20_000:25_000, 45_000:50_000:2]], PRICE] = np.nan
    frame.loc[frame.index[[0, 30_001, -1]], "price_filled"] = True
    (suite,) = validated(frame, "prices.range").suites
    plot = plot_of(suite.series[0], suite.rules, ZONE)

    assert [tick.label for tick in plot.levels] == [
        "−200",
        "0",
        "200",
        "400",
        "600",
        "800",
        "1,000",
    ]
    before, after = (
        np.array(re.findall(r"-?\d+", piece), int).reshape(-1, 2).cumsum(axis=0).tolist()
        for piece in plot.line.split("M")[1:]
    )
    assert [190, 0] in before
    assert [761, 200] in after
    assert (before[-1][0], after[0][0]) == (381, 476)
    (filled,) = plot.marks
    assert re.findall(r"M(\d+) 0H(\d+)", filled.path) == [
        ("0", "1"),
        ("570", "571"),
        ("999", "1000"),
    ]
    assert len(plot.line) < 5000


@pytest.mark.parametrize(("value", "label"), [(0.0, "0"), (-80.0, "−80"), (np.nan, "0")])
def test_a_flat_or_empty_series_has_a_scale(value, label):
    (suite,) = validated(week().assign(**{PRICE: value}), "prices.range").suites
    assert plot_of(suite.series[0], suite.rules, ZONE).levels[0].label == label


def test_the_pages_fit_a_phone_in_a_scenarios_folder(browser, files, tmp_path):
    folder = tmp_path / "scenarios" / "texas"
    write_files(tmp_path, shared_assets())
    write_files(folder, files | {"quality/docs/index.html": b""})
    for path in (PAGE.format("prices"), "quality/docs/expectations/mine.html"):
        with visit(browser, folder / path, 390) as seen:
            assert seen.complaints == []
            assert seen.page.evaluate("document.documentElement.scrollWidth") == 390
            assert [url for url in seen.dead_links() if not url.endswith("index.html")] == []
