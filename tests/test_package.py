"""The shape of the package: what its names mean, and what the wheel holds."""

import ast
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import venv
from collections import Counter
from pathlib import Path

from tests.support.processes import Process
from tests.support.user import DAY

PROJECT = Path(__file__).parents[1]
FOLDERS = ("driftwind", "expectations", "flows", "tasks")


def source_files():
    """By their path in the installed package."""
    return {
        Path("" if folder == "driftwind" else "driftwind", path.relative_to(PROJECT)): path
        for folder in FOLDERS
        for path in (PROJECT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }


def test_a_public_class_has_a_name_of_its_own():
    trees = (
        ast.parse(path.read_text()) for path in source_files().values() if path.suffix == ".py"
    )
    names = Counter(
        node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)
    )
    assert [name for name, uses in names.items() if uses > 1 and not name.startswith("_")] == []


def copy_project(checkout):
    for folder in (*FOLDERS, "tests"):
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(PROJECT / folder, checkout / folder, symlinks=True, ignore=ignore)
    for name in ("pyproject.toml", "setup.py", "README.md", "MANIFEST.in", "constraints.txt"):
        shutil.copy(PROJECT / name, checkout)


def test_the_sdist_holds_all_the_source_and_no_tests(tmp_path):
    copy_project(tmp_path)
    build = "from setuptools import build_meta; build_meta.build_sdist('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    with tarfile.open(*tmp_path.glob("dist/*.tar.gz")) as archive:
        held = {Path(*Path(name).parts[1:]) for name in archive.getnames()}
    assert held >= {path.relative_to(PROJECT) for path in source_files().values()}
    assert [path for path in held if "tests" in path.parts] == []


def test_the_wheel_runs_a_night_and_serves_beside_a_users_own_flows(operator, tmp_path_factory):
    checkout, environment = tmp_path_factory.mktemp("checkout"), tmp_path_factory.mktemp("venv")
    copy_project(checkout)
    pip, offline = (sys.executable, "-m", "pip"), ("--no-deps", "--no-index", "--quiet")
    subprocess.run([*pip, "wheel", *offline, "--no-build-isolation", "."], cwd=checkout, check=True)
    venv.create(environment, symlinks=True)
    python = environment / "bin" / "python"
    subprocess.run(
        [
            *pip,
            "--python",
            python,
            "install",
            "--ignore-installed",
            *offline,
            *checkout.glob("*.whl"),
        ],
        check=True,
    )
    shutil.rmtree(checkout)
    (packages,) = environment.glob("lib/*/site-packages")
    assert [name for name in source_files() if not (packages / name).exists()] == []
    # Lends the dependencies. The checkout's own editable install does not come with them.
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))

    for folder in FOLDERS[1:]:
        (operator.folder / folder).mkdir()
        (operator.folder / folder / "__init__.py").write_text("raise SystemExit('the wrong one')")
    command, env = environment / "bin" / "driftwind", {"PYTHONPATH": ""}
    operator.import_all()
    operator.run("run", "--date", "2019-06-29")
    for compiled in PROJECT.glob("driftwind/**/__pycache__/*"):  # Or it would compile them anew.
        if compiled.suffix in (".nbi", ".nbc") or compiled.name.startswith("warm."):
            (copy := packages / compiled.relative_to(PROJECT)).parent.mkdir(exist_ok=True)
            shutil.copy(compiled, copy)
    with Process(command, "run", "--date", DAY, env=env) as night:
        night.succeeds()
    assert operator.published_days() == ["2019-06-29", DAY]
    with Process(command, "serve", "--name", "wheel", env=env) as serve:
        serve.wait_for_output("Stop with Ctrl-C")
        serve.terminate()
        assert "Traceback" not in serve.succeeds()
