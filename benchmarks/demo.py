"""`make demo` in a fresh clone with cold caches, beside the first release. It needs the network."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Row

_PROJECT = Path(__file__).parents[1]
_RELEASE = "93e90b3"
_NOT_A_NEW_USERS = ("DRIFTWIND_", "PREFECT_", "NUMBA_", "PYTHONPATH", "VIRTUAL_ENV", "MAKE")


def rows() -> Iterator[Row]:
    (wall_s, cpu_s), (released_wall_s, released_cpu_s) = map(_make_demo, ("HEAD", _RELEASE))
    name = "make demo in a fresh clone / the first release's"
    detail = f"{wall_s:.0f} s against {released_wall_s:.0f} s"
    yield Row(name, wall_s / released_wall_s, detail, at_most=0.5)
    detail = f"{cpu_s:.0f} s against {released_cpu_s:.0f} s, all processes"
    yield Row("the same in CPU time", cpu_s / released_cpu_s, detail)


def _make_demo(revision: str) -> tuple[float, float]:
    """The wall and CPU seconds."""
    commit = subprocess.check_output(["git", "rev-parse", revision], cwd=_PROJECT, text=True)
    with tempfile.TemporaryDirectory() as scratch:
        clone = Path(scratch, "driftwind")
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", _PROJECT, clone], check=True)
        subprocess.run(["git", "checkout", "--quiet", commit.strip()], cwd=clone, check=True)
        started_s, cpu_before_s = time.perf_counter(), _children_cpu_s()
        made = subprocess.run(
            ["make", "demo", f"PYTHON={Path(sys.executable).resolve()}"],
            cwd=clone,
            env=_new_users_environment(Path(scratch)),
            capture_output=True,
            text=True,
        )
        if made.returncode or not any(clone.glob("data/demo/reports/*/summary.json")):
            raise RuntimeError(f"make demo failed at {revision}:\n{made.stderr}")
        return time.perf_counter() - started_s, _children_cpu_s() - cpu_before_s


def _new_users_environment(scratch: Path) -> dict[str, str]:
    kept = {key: value for key, value in os.environ.items() if not key.startswith(_NOT_A_NEW_USERS)}
    # This checkout's own environment would lend its uv.
    path = [folder for folder in os.get_exec_path() if not folder.startswith(sys.prefix)]
    cold = ("PIP_CACHE_DIR", "UV_CACHE_DIR", "XDG_CACHE_HOME", "PREFECT_HOME")
    return kept | {"PATH": os.pathsep.join(path)} | {key: str(scratch / key) for key in cold}


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
