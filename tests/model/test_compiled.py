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
TWIN = """
import os, time
from pathlib import Path
from driftwind.model.compiled import kernel
@kernel
def one():
    return 1
Path(f"{os.getpid()}.ready").touch()
while len(list(Path().glob("*.ready"))) < 2:
    time.sleep(0.001)
one()
print("cached" if one.stats.cache_hits else "compiled")
"""
WARMED_NIGHT = """
import gc
from numba.core.dispatcher import Dispatcher
from driftwind.simulation.night import run_night
from driftwind.simulation.warm_up import warm_up
from tests.support.slots_model import market, parameters
def loaded():
    kernels = (each for each in gc.get_objects() if issubclass(type(each), Dispatcher))
    return {(each.__name__, str(types)) for each in kernels for types in each.signatures}
warm_up()
before = loaded()
run_night(market(9 * 144), parameters(), supply_max_mw=200, own_demand=False)
print(sorted(loaded() - before))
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


def test_a_process_waits_for_the_kernel_that_another_is_compiling(tmp_path):
    (tmp_path / "twin.py").write_text(TWIN)
    command = [sys.executable, "-c", "import twin"]
    options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **options) as one, subprocess.Popen(command, **options) as two:
        assert sorted(each.stdout.read().strip() for each in (one, two)) == ["cached", "compiled"]


def test_after_the_warm_up_a_night_compiles_nothing():
    command = [sys.executable, "-c", WARMED_NIGHT]
    assert subprocess.check_output(command, cwd=Path(__file__).parents[2], text=True) == "[]\n"
