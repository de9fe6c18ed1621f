"""The Prefect API that a command talks to: the user's own, or one started for it."""

import atexit
import logging
import os
import socket
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx
from filelock import FileLock
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from driftwind.errors import DriftwindError
from driftwind.tasks import outage

_START_TIMEOUT_S = 180
_STOP_TIMEOUT_S = 10
_FIRST_REPLY_TIMEOUT_S = 30
# -P keeps the working folder, which may have a flows/ or a prefect/ of its own, off the path.
_PYTHON = [sys.executable, "-P", "-m"]

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Addresses:
    api_url: str
    ui_url: str


@contextmanager
def prefect_api(
    port: int | None = None, meanwhile: Callable[[], object] = str
) -> Iterator[Addresses]:
    """Use the server that PREFECT_API_URL names, or else start one, and give its addresses.

    With a port, that is a full server with its scheduler and UI. Without, it is a temporary one.
    Starting takes seconds, which the caller can use through `meanwhile`, called up to twice.
    """
    settings = get_current_settings()
    if url := settings.api.url:
        addresses = Addresses(url, str(settings.ui_url).rstrip("/").removesuffix("/api"))
    else:
        # A company's proxy cannot reach a server on this machine.
        exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
        os.environ["no_proxy"] = f"{exempt},127.0.0.1" if exempt else "127.0.0.1"
        server = _LocalServer(port)
        # Not sooner: Prefect sends the last logs and task history as the interpreter winds up.
        atexit.register(server.close)
        server.start(meanwhile)
        addresses = Addresses(server.api_url, server.api_url.removesuffix("/api"))
    with temporary_settings({PREFECT_API_URL: addresses.api_url}):
        _require_answer()
        try:
            yield addresses
        except httpx.HTTPError as error:
            raise DriftwindError(
                f"{outage.explain(error)} The reports published until then are kept. "
                "Check the server, then run again."
            ) from error


def _require_answer() -> None:
    if error := outage.server_error(_FIRST_REPLY_TIMEOUT_S):
        advice = (
            " Start it, or unset PREFECT_API_URL, also in your Prefect profile, so that driftwind "
            "starts its own."
        )
        raise DriftwindError(outage.explain(error) + ("" if outage.wants_login(error) else advice))


class _LocalServer:
    def __init__(self, port: int | None) -> None:
        self._temporary = port is None
        self._port = _claim_port(port or 0)
        self._folder = get_current_settings().home
        self._process: subprocess.Popen[bytes] | None = None
        self._closing = threading.Event()
        self.api_url = f"http://127.0.0.1:{self._port}/api"
        self._log_path = self._folder / "driftwind-server.log"

    def start(self, meanwhile: Callable[[], object]) -> None:
        log.info("Starting a %sPrefect server", "temporary " if self._temporary else "")
        self._folder.mkdir(parents=True, exist_ok=True)
        # Servers that start together would race to migrate their shared database.
        with FileLock(self._folder / "driftwind-server.lock"):
            _create_database(meanwhile)
            self._launch()
            meanwhile()
            self._await_health()
        threading.Thread(target=self._keep_alive, daemon=True).start()

    def close(self) -> None:
        self._closing.set()
        if self._process and self._process.stdin:
            self._process.stdin.close()
            try:
                self._process.wait(_STOP_TIMEOUT_S)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()

    def _launch(self) -> None:
        kind = "temporary" if self._temporary else "full"
        # Otherwise the server copies its UI into site-packages.
        defaults = {"PREFECT_SERVER_UI_STATIC_DIRECTORY": str(self._folder / "ui")}
        ui = {"PREFECT_SERVER_UI_ENABLED": "false"} if self._temporary else {}
        with self._log_path.open("wb") as output:
            self._process = subprocess.Popen(
                [*_PYTHON, "driftwind.flows.server_process", str(self._port), kind],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                env=defaults | dict(os.environ) | ui,
                start_new_session=True,  # Ctrl-C must not take it from a run that is winding up.
            )

    def _await_health(self) -> None:
        deadline_s = time.monotonic() + _START_TIMEOUT_S
        with httpx.Client(trust_env=False, timeout=2) as client:
            while self._process and self._process.poll() is None and time.monotonic() < deadline_s:
                try:
                    client.get(f"{self.api_url}/health").raise_for_status()
                    return
                except httpx.HTTPError:
                    time.sleep(0.05)
        raise DriftwindError(f"The Prefect server did not start. Its log is {self._log_path}.")

    def _keep_alive(self) -> None:
        while not self._closing.wait(1):
            if self._process and self._process.poll() is not None:
                log.warning("The Prefect server has stopped. Starting it again")
                self._launch()


def _claim_port(port: int) -> int:
    try:
        with socket.create_server(("127.0.0.1", port)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        raise DriftwindError(
            f"Cannot listen on 127.0.0.1:{port}: {os.strerror(error.errno or 0)}. Choose another "
            "--port, or set PREFECT_API_URL to use a server that is already running."
        ) from error


def _create_database(meanwhile: Callable[[], object]) -> None:
    """Make Prefect's default database aside, so that a kill cannot leave it half migrated."""
    settings = get_current_settings()
    path = settings.home / "prefect.db"
    url = settings.server.database.connection_url
    if path.exists() or (url and url.get_secret_value() != _sqlite_url(path)):
        return
    with tempfile.TemporaryDirectory(dir=settings.home) as scratch:
        migrated, whole = Path(scratch, "migrated.db"), Path(scratch, "whole.db")
        with subprocess.Popen(
            [*_PYTHON, "prefect", "server", "database", "upgrade", "--yes"],
            env=dict(os.environ, PREFECT_SERVER_DATABASE_CONNECTION_URL=_sqlite_url(migrated)),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        ) as upgrade:
            meanwhile()
            errors = upgrade.communicate()[1]
        if upgrade.returncode:
            cause = errors.strip().rpartition("\n")[2]
            raise DriftwindError(f"Prefect could not create its database {path}: {cause}")
        with closing(sqlite3.connect(migrated)) as database:  # This takes in its write-ahead log.
            database.execute("VACUUM INTO ?", [str(whole)])
        whole.replace(path)


def _sqlite_url(path: Path) -> str:
    return f"sqlite+aiosqlite:///{path}"
