"""Starting a Prefect server as a child process, and keeping it alive."""

import logging
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable

import httpx
from filelock import FileLock
from prefect.settings import get_current_settings

from driftwind.errors import DriftwindError
from driftwind.flows.serving import database

_START_TIMEOUT_S = 180
_STOP_TIMEOUT_S = 10
_LONGEST_RESTART_PAUSE_S = 60
_LARGEST_LOG_BYTES = 5_000_000

log = logging.getLogger(__name__)


class LocalServer:
    """With a port, a full server with its scheduler and UI. Without, a temporary one."""

    def __init__(self, port: int | None, database_url: str) -> None:
        self._temporary = port is None
        self._port = _claim_port(port or 0)
        self._database_url = database_url
        self._folder = get_current_settings().home
        self._process: subprocess.Popen[bytes] | None = None
        self._closing = threading.Event()
        self.api_url = f"http://127.0.0.1:{self._port}/api"
        self._log_path = self._folder / "driftwind-server.log"
        self._log_start = 0  # Where the present process's part of the log begins, in bytes.

    def start(self, meanwhile: Callable[[], object]) -> None:
        database.own_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        # Servers that start together would race to migrate their shared database.
        with FileLock(self._folder / "driftwind-server.lock"):
            if self._log_path.exists() and self._log_path.stat().st_size > _LARGEST_LOG_BYTES:
                self._log_path.replace(self._log_path.with_suffix(".old.log"))
            if self._database_url == database.own_url():
                database.create_own(meanwhile)
            self._launch()
            meanwhile()
            if not self._becomes_healthy():
                raise DriftwindError(f"The Prefect server did not start. {self._last_words()}")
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
        own = database.own_folder()
        # Prefect would keep the first in site-packages, and share the second with the user's own.
        defaults = {
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(own / "ui"),
            "PREFECT_SERVER_MEMO_STORE_PATH": str(own / "memo_store.toml"),
        }
        fixed = {database.URL_VARIABLE: self._database_url, "PREFECT_API_URL": self.api_url}
        if self._temporary:
            fixed["PREFECT_SERVER_UI_ENABLED"] = "false"
        # -P keeps the working folder, which may have a driftwind/ of its own, off the path.
        command = [sys.executable, "-P", "-m", "driftwind.flows.serving.server_process"]
        with self._log_path.open("ab") as output:
            self._log_start = output.tell()
            self._process = subprocess.Popen(
                [*command, str(self._port), "temporary" if self._temporary else "full"],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                env=defaults | dict(os.environ) | fixed,
                start_new_session=True,  # Ctrl-C must not take it from a run that is winding up.
            )

    def _becomes_healthy(self) -> bool:
        deadline_s = time.monotonic() + _START_TIMEOUT_S
        with httpx.Client(trust_env=False, timeout=2) as client:
            while self._process and self._process.poll() is None and time.monotonic() < deadline_s:
                try:
                    client.get(f"{self.api_url}/health").raise_for_status()
                    return True
                except httpx.HTTPError:
                    time.sleep(0.05)
        return False

    def _keep_alive(self) -> None:
        pause_s = 1
        while not self._closing.wait(pause_s):
            if self._process and self._process.poll() is not None:
                ending = f"The Prefect server has stopped with exit code {self._process.returncode}"
                log.warning("%s. Starting it again. %s", ending, self._last_words())
                self._launch()
                pause_s = (
                    1 if self._becomes_healthy() else min(2 * pause_s, _LONGEST_RESTART_PAUSE_S)
                )

    def _last_words(self) -> str:
        try:
            lines = self._log_path.read_bytes()[self._log_start :].strip().splitlines()
        except OSError:
            lines = []
        last_line = f"{lines[-1].decode(errors='replace').rstrip('.')}. " if lines else ""
        return f"{last_line}Its log is {self._log_path}."


def _claim_port(port: int) -> int:
    try:
        with socket.create_server(("127.0.0.1", port)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        raise DriftwindError(
            f"Cannot listen on 127.0.0.1:{port}: {os.strerror(error.errno or 0)}. Choose another "
            "--port, or set PREFECT_API_URL to use a server that is already running."
        ) from error
