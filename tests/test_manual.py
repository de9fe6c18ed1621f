"""The manual is true: its commands run, its settings load, its links lead somewhere."""

import re
import shlex
from datetime import date
from pathlib import Path

import pytest

from driftwind.scenario.settings import load_settings
from driftwind.sources.synthetic_requests import synthetic_requests
from tests.support import reference_tables, wind_server
from tests.support.user import synthetic_prices, synthetic_wind, write_series

PROJECT = Path(__file__).parents[1]
PAGES = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/**/*.md"))]
GUIDES = ("schedule", "backfills", "failed-validation", "own-policy")
HAVE_THEIR_OWN_TESTS = {"serve", "demo", "data/demo"}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def test_the_commands_run_in_order(operator, oasis, monkeypatch):
    monkeypatch.setattr("webbrowser.open", lambda address: True)
    pages = [
        "README.md",
        *(f"docs/guides/{name}.md" for name in GUIDES),
        *(f"docs/{name}.md" for name in ("operating", "quality", "reports", "settings")),
    ]
    policy = blocks(PROJECT / "docs/guides/own-policy.md", "python")[0]
    (operator.folder / "my_policy.py").write_text(policy)
    lines = [
        line
        for page in pages
        for text in blocks(PROJECT / page, "sh")
        for line in text.splitlines()
    ]
    ran = set()
    with wind_server.WindServer() as bucket:
        wind = {"source": "western_wind", "base_url": bucket.url, "sites": wind_server.SITES}
        operator.configure(wind=wind)
        for line in lines:
            words = shlex.split(line.partition(">")[0], comments=True)
            if "=" in words[0]:
                monkeypatch.setenv(*words.pop(0).split("="))
            if words[0] == "driftwind" and not HAVE_THEIR_OWN_TESTS.intersection(words):
                operator.run(*words[1:])
                ran.add(words[1])
    assert ran >= {
        "open",
        "doctor",
        "run",
        "backfill",
        "check",
        "simulate",
        "sweep",
        "init",
        "settings",
    }


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_settings_load(page, tmp_path):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text().lower(), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings}
    for example in blocks(page, "toml"):
        (tmp_path / "example.toml").write_text(example)
        assert load_settings(tmp_path / "example.toml").model_dump(exclude_unset=True)


def test_the_site_has_every_page_in_its_navigation():
    listed = re.findall(r"(\S+\.md)$", (PROJECT / "mkdocs.yml").read_text(), re.MULTILINE)
    assert sorted(PROJECT / "docs" / name for name in listed) == PAGES[1:]


def test_the_reference_tables_follow_the_code():
    """To renew them: python -m tests.support.reference_tables"""
    for table in reference_tables.settings_tables():
        assert table in (PROJECT / "docs/settings.md").read_text()
    assert reference_tables.slot_columns() in (PROJECT / "docs/outputs.md").read_text()


def test_the_tutorial_and_the_charging_guide_lead_to_reports(operator, monkeypatch):
    opened, folder = [], operator.folder
    monkeypatch.setattr("webbrowser.open", lambda address: opened.append(address) or True)
    prices = synthetic_prices("2019-04-20")
    write_series(folder / "real-time.csv", prices, "price_usd_per_mwh")
    write_series(folder / "day-ahead.csv", prices.resample("h").mean(), "price_usd_per_mwh")
    write_series(folder / "wind.csv", 100 * synthetic_wind(2019)["2019-04":"2019-07"], "wind_mw")
    log = synthetic_requests("workplace", date(2019, 4, 20), date(2019, 7, 1), "UTC", cars=4)
    log.to_csv(folder / "sessions.csv", index=False)
    settings = ""
    for page in (PROJECT / "docs/tutorial.md", PROJECT / "docs/guides/charging-site.md"):
        for language, text in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.S | re.M):
            if language == "toml":
                settings += text
                (folder / "driftwind.toml").write_text(settings)
            for words in (shlex.split(line, comments=True) for line in text.splitlines()):
                if words[:1] == ["driftwind"] and not HAVE_THEIR_OWN_TESTS.intersection(words):
                    operator.run(*words[1:])
    assert operator.published_days() == ["2019-06-28", "2019-06-29", "2019-06-30"]
    summary = operator.summary()
    assert summary["plan"]
    assert summary["policies"]["planner"]["demand_charge_usd"] > 0
    assert opened[-1].endswith("scenarios/depot/2019-06-30/index.html")
