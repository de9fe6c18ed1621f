import os
import re
import subprocess
import sys
from pathlib import Path

from driftwind.readers.series.publishers import PUBLISHERS

MANUAL = Path(__file__).resolve().parents[2] / "docs" / "importing.md"


def test_the_example_prints_what_the_manual_shows(tmp_path):
    commands, shown = re.findall(r"```\w+\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    printed = subprocess.check_output(
        ["sh", "-c", commands], cwd=tmp_path, env=os.environ | {"PATH": path}, text=True
    )
    assert printed == shown


def publishers_table():
    def first(pattern):
        return f"`{re.split('[|=]', pattern)[0].strip('*')}`"

    lines = ["| Layout | Columns and rows read | Times mark | Time zone |", "|---|---|---|---|"]
    for each in PUBLISHERS:
        takes = [first(value) for value in each.values.values() if value != "Values"]
        takes += [f"{first(column)} {first(label)}" for column, label in each.only.items()]
        takes += [first(each.usual_name)] if each.usual_name else []
        hourly = each.hourly_stamps and f"hourly, {each.hourly_stamps}s"
        stamps = "; ".join(filter(None, (each.stamps and f"{each.stamps}s", hourly)))
        cells = (each.name, ", ".join(dict.fromkeys(takes)), stamps, each.zone or each.usual_zone)
        lines.append(f"| {' | '.join(cell or '' for cell in cells)} |")
    return "\n".join(lines)


def test_the_manual_lists_the_publishers_as_they_are_declared():
    table = publishers_table()
    assert f"\n\n{table}\n\n" in MANUAL.read_text(), f"Renew the table:\n{table}"
