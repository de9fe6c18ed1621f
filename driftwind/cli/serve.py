"""The command that keeps the schedule."""

import shlex
import signal
import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from driftwind.cli.options import ConfigOption, HomeOption
from driftwind.clock import DAY, today

app = typer.Typer()


@app.command()
def serve(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The Prefect server's port.")] = 4200,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Run every night, and take backfills from `prefect deployment run`.

    It starts a Prefect server on 127.0.0.1, unless PREFECT_API_URL names one.
    """
    from driftwind.scenario.settings import load_settings, settings_file
    from driftwind.store.home import Home

    opened, at = Home.open(home), load_settings(config).nightly.at
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # Until the runner sets its own.
    from driftwind.flows.server import prefect_api

    with prefect_api(port, lambda: import_module("driftwind.flows.deployments")) as api_url:
        from driftwind.flows import deployments

        def announce() -> None:
            prefect, end = Path(sys.executable).with_name("prefect"), today() - DAY
            command = shlex.quote(str(prefect)) if prefect.exists() else "prefect"
            print(
                f"Prefect UI: {api_url.rstrip('/').removesuffix('/api')}\n"
                f"Serving nightly/nightly at {at:%H:%M} Pacific, and backfill/backfill, "
                f"on {opened.root}. To backfill:\n\n"
                f"  PREFECT_API_URL={api_url} {command} deployment run 'backfill/backfill' "
                f"-p start={end - 6 * DAY} -p end={end} --watch\n\nStop with Ctrl-C.",
                flush=True,
            )

        deployments.serve(opened, settings_file(config), at, announce)
