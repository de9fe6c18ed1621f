"""The steps of docs/architecture.md for a new policy and a new study, followed on a copy."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from textwrap import indent

import pytest

PROJECT = Path(__file__).parents[1]
STEP = re.compile(r"```\w+\n\{?# (driftwind/\S+?)(?:, (\w+ \w+))?(?: #\})?\n(.*?)```", re.DOTALL)
# Where each of the manual's places is: the text that the new lines go before, and their indent.
PLACES = {
    "in _DECLARED": (")\nPOLICIES =", 4),
    "above NightFigures": ("class NightFigures", 0),
    "in NightFigures": ("    guarantees:", 4),
}
USE = """
import json
import driftwind
from tests.support.sample_reports import night, sample_slots

slots = sample_slots(days=3)
slots.loc[:4, "price_usd_per_mwh"] = 900
files = {name: content.decode() for name, content in night(slots).files().items()}
live = driftwind.Controller("bargain")
bought = [live.step(*row[:4]).purchase_mw for row in slots.itertuples(index=False)]
assert bought == driftwind.simulate(slots, "bargain").trace["purchase_mw"].tolist()
print(json.dumps(files))
"""


@pytest.mark.slow
def test_a_policy_and_a_study_need_only_the_files_that_the_manual_names(tmp_path):
    for folder in ("driftwind", "tests/support"):
        shutil.copytree(PROJECT / folder, tmp_path / folder)  # With its compiled kernels.
    steps = STEP.findall((PROJECT / "docs/architecture.md").read_text())
    assert len({name for name, _, _ in steps}) == 2 + 3
    for name, place, code in steps:
        if place:
            mark, blanks = PLACES[place]
            code = (tmp_path / name).read_text().replace(mark, indent(code, " " * blanks) + mark)
        (tmp_path / name).write_text(code)

    def run(*arguments):
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, text=True)

    files = json.loads(run("-c", USE))
    assert "Buys below $20." in files["index.html"]
    assert "\nbargain," in files["policies.csv"]
    assert "The price passed $500 in 5 slots." in files["index.html"]
    assert '<a href="#spikes">Spikes</a>' in files["index.html"]
    assert files["spikes.csv"].split() == ["slots", "5"]
    assert "bargain" in run("-m", "driftwind", "simulate", "--help")
