"""The manual is true: its commands run, its settings load, its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from driftwind.scenario.settings import load_settings
from tests.support import reference_tables, wind_server

PROJECT = Path(__file__).parents[1]
PAGES = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/**/*.md"))]
GUIDES = ("schedule", "backfills", "failed-validation", "own-policy")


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
            has_own_test = {"serve", "demo", "data/demo"}.intersection(words)
            if words[0] == "driftwind" and not has_own_test:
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
