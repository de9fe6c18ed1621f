import os
import shutil
import subprocess
import sys
from pathlib import Path

import driftwind

CALLEE = """
from driftwind.model.compiled import inline
@inline
def inner():
    return {}
"""
CALLER = """
from driftwind.model.callee import inner
from driftwind.model.compiled import kernel
@kernel
def outer():
    return inner()
print(outer(), "cached" if outer.stats.cache_hits else "compiled")
"""


def test_the_cache_works_beside_a_read_only_package_and_notices_an_edited_callee(tmp_path):
    model = tmp_path / "driftwind" / "model"
    model.mkdir(parents=True)
    shutil.copy(Path(driftwind.__file__).parent / "model" / "compiled.py", model)
    (model.parent / "__init__.py").touch()
    (model / "__pycache__").touch()  # A file in its place stops even root from writing there.
    (model / "caller.py").write_text(CALLER)
    (model / "callee.py").write_text(CALLEE.format(1))
    home = tmp_path / "home"
    env = os.environ | {"HOME": str(home), "XDG_CACHE_HOME": str(home), "NUMBA_CACHE_DIR": ""}

    def run():
        command = [sys.executable, "-c", "import driftwind.model.caller"]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True).strip()

    assert [run(), run()] == ["1 compiled", "1 cached"]
    (model / "callee.py").write_text(CALLEE.format(2))
    assert run() == "2 compiled"
    for index in home.rglob("*.nbi"):
        index.write_bytes(b"")
    assert [run(), run()] == ["2 compiled", "2 cached"]
