"""Starting a flow from the command line."""

import atexit
import os
import signal
import subprocess
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from driftwind.tasks.outcome import Outcome


def run_flow(name: str, config: Path | None, **parameters: object) -> "Outcome":
    """Run the flow `name` of the module `driftwind.flows.name`, with a Prefect server."""
    from driftwind.scenario.settings import load_settings
    from driftwind.scenario.settings_file import settings_file

    load_settings(config)  # Refuse bad settings before a server is started for them.
    path = settings_file(config)
    if is_demo := name == "demo":
        _ignore_users_prefect()
    # The terminal has the package's own progress. Prefect's log, tracebacks and all, is in its UI.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_INTERNAL_LOGGING_LEVEL", "CRITICAL")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    from driftwind.flows.serving import server

    def load() -> Callable[..., "Outcome"]:
        start_warm_up()
        flow: Callable[..., Outcome] = getattr(import_module(f"driftwind.flows.{name}"), name)
        return flow

    with server.prefect_api(meanwhile=load, always_own=is_demo):
        from driftwind.flows.supervision import as_command

        with as_command():
            return load()(config=path and str(path), **parameters)


def _ignore_users_prefect() -> None:
    """The demo is offline, so no profile, login or proxy applies. Call before importing Prefect."""
    for name in list(os.environ):
        if name.startswith(("PREFECT_API_", "PREFECT_PROFILE", "PREFECT_SERVER_DATABASE_")):
            del os.environ[name]
    os.environ.update(PREFECT_PROFILES_PATH=os.devnull, no_proxy="*")


@cache
def start_warm_up() -> None:
    """After an install, compile the kernels on another core while the run gets under way."""
    from driftwind.model.compiled import warm_up_marker

    if (marker := warm_up_marker()) and not marker.exists():
        command = [sys.executable, "-P", "-m", "driftwind.simulation.warm_up"]
        process = subprocess.Popen(command, start_new_session=True)  # Out of Ctrl-C's way.
        atexit.register(process.wait)
        atexit.register(process.kill)  # The last registered runs first.
