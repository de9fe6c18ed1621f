import os
import re
import subprocess
import sys
from pathlib import Path

MANUAL = Path(__file__).resolve().parents[2] / "docs" / "importing.md"


def test_the_example_prints_what_the_manual_shows(tmp_path):
    commands, shown = re.findall(r"```\w+\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    printed = subprocess.check_output(
        ["sh", "-c", commands], cwd=tmp_path, env={"PATH": path}, text=True
    )
    assert printed == shown
