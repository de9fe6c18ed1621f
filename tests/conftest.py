import atexit
import gc
import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import settings

from driftwind.support import telemetry
from tests.support.processes import STARTUP, PrefectServer
from tests.support.startup import sitecustomize  # noqa: F401 - for this process too

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

# Set before Prefect is first imported, so that the developer's own settings play no part.
for name in [name for name in os.environ if name.startswith(("DRIFTWIND_", "PREFECT_"))]:
    del os.environ[name]
_PREFECT_HOME = Path(tempfile.mkdtemp(prefix="prefect-"))
os.environ["PREFECT_HOME"] = str(_PREFECT_HOME)
atexit.register(shutil.rmtree, _PREFECT_HOME, ignore_errors=True)
telemetry.opt_out()
# Every default address is https, so a test that forgot its loopback server ends at a closed port.
os.environ.update(https_proxy="http://127.0.0.1:9", no_proxy="127.0.0.1,localhost")
os.environ["PYTHONPATH"] = str(STARTUP)


def pytest_addoption(parser):
    parser.addoption("--kills", type=int, default=1, help="SIGKILLs for each of the kill tests")
    parser.addoption("--real-shape", action="store_true", help="Western Wind at its real width")


def pytest_make_parametrize_id(val, argname):
    """Archives hold the time at which they were made, and all workers must agree on the names."""
    return argname if isinstance(val, bytes) else None


# Tests with these fixtures, and in these files, start servers or further processes.
SLOW_FIXTURES = {"prefect_url", "browser", "oasis"}
SLOW_PATHS = {"sources", "release", "test_faults.py", "test_serve.py", "test_users_prefect.py"}
SLOW_PATHS |= {"test_compiled.py", "test_vectors.py", "test_limits.py"}


def pytest_collection_modifyitems(items):
    """Mark what `make test-quick` leaves out, and put the longest first.

    That is so that no worker is left with them while the others have ended.
    """
    for item in items:
        path = item.path.relative_to(Path(__file__).parent)
        if SLOW_FIXTURES & {*item.fixturenames} or SLOW_PATHS & {*path.parts}:
            item.add_marker("slow")
    items.sort(key=lambda item: item.path.stem not in ("test_serve", "test_releases"))


def pytest_collection_finish():
    """The frameworks are loaded by now. Each backfill's garbage collection need not search them."""
    gc.freeze()


def pytest_terminal_summary(terminalreporter):
    passed = terminalreporter.stats.get("passed", [])
    if kills := sum(dict(report.user_properties).get("kills", 0) for report in passed):
        terminalreporter.write_line(f"{kills} kills with nothing lost")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real prices, wind and reference results, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the real data in ../shared/data")
    return folder


@pytest.fixture(autouse=True)
def own_environment():
    """Commands run in this process set variables, which later tests' processes would inherit."""
    with mock.patch.dict(os.environ):
        yield


@pytest.fixture(scope="session")
def prefect_url():
    """One real Prefect server for the session, with its scheduler."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    with PrefectServer(_PREFECT_HOME / "served.db") as server:
        with closing(sqlite3.connect(_PREFECT_HOME / "served.db")) as database:
            database.execute("VACUUM INTO ?", [str(_PREFECT_HOME / "empty.db")])
        yield server.url
        # What flows of this process have yet to send would be retried for minutes at its exit.
        EventsWorker.drain_all(timeout=30)
        APILogWorker.drain_all(timeout=30)


@pytest.fixture
def prefect_home(prefect_url, tmp_path_factory):
    """For a server of the test's own. Its empty database is a copy, as making one takes long."""
    folder = tmp_path_factory.mktemp("prefect")
    (folder / "driftwind").mkdir()
    shutil.copy(_PREFECT_HOME / "empty.db", folder / "driftwind/prefect.db")
    return folder


@pytest.fixture
def user(tmp_path, monkeypatch, capsys):
    """Someone in an empty folder, with settings that name only imported data."""
    from tests.support.user import User

    monkeypatch.chdir(tmp_path)
    return User(tmp_path, monkeypatch, capsys)


@pytest.fixture
def operator(user, prefect_url, monkeypatch):
    """A user whose flows report to the session's Prefect server."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    monkeypatch.setenv("PREFECT_API_URL", prefect_url)
    with temporary_settings({PREFECT_API_URL: prefect_url}):
        yield user


@pytest.fixture
def oasis(user):
    """A loopback OASIS, which the user's settings name."""
    from tests.support.oasis_server import OasisServer

    with OasisServer() as server:
        user.configure(
            prices={"source": "oasis", "base_url": server.url, "min_interval_s": 0, "attempts": 2}
        )
        yield server


@pytest.fixture
def pager(operator):
    """A loopback webhook, which the user's notification block names."""
    from prefect.blocks.notifications import CustomWebhookNotificationBlock

    from tests.support.loopback import Answering

    with Answering() as hook:
        CustomWebhookNotificationBlock(
            name="pager", url=hook.url, method="GET", params={"text": "{{subject}}: {{body}}"}
        ).save("pager", overwrite=True)
        operator.configure(nightly={"notify_block": "custom-webhook/pager", "catch_up_days": 0})
        yield hook


@pytest.fixture
def notices(pager):
    """Gives what the pager has been told so far."""
    return lambda: [request.query["text"] for request in pager.requests]
