"""Real processes for tests and benchmarks. Each is ended by whoever started it."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import requests

STARTUP = Path(__file__).with_name("startup")  # For PYTHONPATH.


def script(name):
    return str(Path(sys.executable).with_name(name))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, what, timeout_s=240):
    """It asks ever less often, since many conditions take CPU time from what they wait for."""
    deadline_s, pause_s = time.monotonic() + timeout_s, 0.01
    while time.monotonic() < deadline_s:
        if result := condition():
            return result
        time.sleep(pause_s := min(1.2 * pause_s, 0.3))
    raise AssertionError(f"Gave up waiting for {what}")


def answers(url):
    try:
        return requests.get(url, timeout=2).ok
    except requests.RequestException:
        return False


class Process(subprocess.Popen):
    """A process in a group of its own, which does not outlive its `with` block."""

    def __init__(self, *command, env=None, **options):
        self._log = tempfile.NamedTemporaryFile()  # noqa: SIM115 - it lives as long as we do
        super().__init__(
            [str(part) for part in command],
            env=os.environ | (env or {}),
            stdout=self._log,
            stderr=self._log,
            start_new_session=True,
            **options,
        )

    @property
    def output(self):
        return Path(self._log.name).read_text()

    def wait_for_output(self, text):
        wait_for(lambda: text in self.output or self.poll() is not None, repr(text))
        assert text in self.output, self.output

    def succeeds(self):
        assert self.wait(400) == 0, self.output
        return self.output

    def __exit__(self, *details):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
        super().__exit__(*details)


class PrefectServer:
    """A Prefect server that can be killed and started again on the same port and database."""

    def __init__(self, database):
        self._env = {
            "PREFECT_HOME": str(database.parent),
            "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{database}",
            "PREFECT_SERVER_UI_ENABLED": "false",
        }
        self._port = free_port()
        self.url = f"http://127.0.0.1:{self._port}/api"

    def start(self):
        command = (
            sys.executable,
            "-m",
            "driftwind.flows.serving.server_process",
            self._port,
            "full",
        )
        self._process = Process(*command, env=self._env, stdin=subprocess.PIPE)
        wait_for(lambda: answers(f"{self.url}/health"), "the Prefect server")

    @property
    def pid(self):
        return self._process.pid

    def kill(self):
        self._process.__exit__(None, None, None)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()


class Relay:
    """The way to a server, which a test can cut and mend in no time, and leave the server be."""

    def __init__(self, url):
        self._server, self._port = ("127.0.0.1", urlsplit(url).port), free_port()
        self.url = f"http://127.0.0.1:{self._port}{urlsplit(url).path}"

    def mend(self):
        self._sockets = [socket.create_server(("127.0.0.1", self._port))]
        threading.Thread(target=self._accept, args=[self._sockets], daemon=True).start()

    def cut(self):
        for each in self._sockets:
            with suppress(OSError), each:
                each.shutdown(socket.SHUT_RDWR)

    def _accept(self, sockets):
        with suppress(OSError):
            while True:
                ends = [sockets[0].accept()[0], socket.create_connection(self._server)]
                sockets += ends
                for way in (ends, ends[::-1]):
                    threading.Thread(target=self._pass_on, args=way, daemon=True).start()

    def _pass_on(self, source, sink):
        with suppress(OSError):
            while data := source.recv(2**16):
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)

    def __enter__(self):
        self.mend()
        return self

    def __exit__(self, *_):
        self.cut()


def api(url, path, **body):
    """As Prefect's own client does, it asks again when SQLite is busy, which is a 503."""
    for _ in range(5):
        reply = requests.post(f"{url}/{path}", json=body, timeout=30)
        if reply.status_code != 503:
            break
        time.sleep(0.2)
    reply.raise_for_status()
    return reply.json()
