"""The command that keeps the schedule."""

import re
import shlex
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from driftwind.cli.launch import start_warm_up
from driftwind.cli.options import ConfigOption, HomeOption
from driftwind.clock import DAY, spoken_name, today
from driftwind.loading import import_for_good

if TYPE_CHECKING:
    from driftwind.flows.deployments import Deployments
    from driftwind.flows.server import Addresses

app = typer.Typer()


def _parse_name(text: str) -> str:
    if not re.fullmatch(r"\w[\w-]*", text):
        raise typer.BadParameter(f"{text!r} cannot be a name. Use letters, digits, - and _.")
    return text


@app.command()
def serve(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The Prefect server's port.")] = 4200,
    name: Annotated[
        str | None,
        typer.Option(
            "--name",
            parser=_parse_name,
            metavar="NAME",
            help="Serve nightly/NAME and backfill/NAME, so that homes can share a server.",
        ),
    ] = None,
    take_over: Annotated[
        bool,
        typer.Option("--take-over", help="Take the deployments from a home that has moved here."),
    ] = False,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Run every night, and take backfills from `prefect deployment run`.

    It starts a Prefect server on 127.0.0.1, unless PREFECT_API_URL names one.
    """
    from driftwind.scenario.settings import load_settings
    from driftwind.scenario.settings_file import settings_file
    from driftwind.store.home import Home

    opened, settings = Home.open(home), load_settings(config)
    zone = settings.scenario().zone
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # Until the runner sets its own.
    from driftwind.flows.server import prefect_api

    with prefect_api(port, lambda: import_for_good("driftwind.flows.runner")) as server:
        from driftwind.expectations.chosen import input_suites
        from driftwind.flows import runner
        from driftwind.flows.deployments import Deployments

        for scenario in settings.select(None):  # Refuse a bad suite now, and not in the night.
            input_suites(scenario.quality)
        served = Deployments(opened, settings_file(config), settings.nightly.at, zone, name)
        start_warm_up()
        runner.serve(served, take_over=take_over, on_ready=lambda: _announce(served, server))


def _announce(served: "Deployments", server: "Addresses") -> None:
    prefect, end = Path(sys.executable).with_name("prefect"), today(served.zone) - DAY
    command = shlex.quote(str(prefect)) if prefect.exists() else "prefect"
    nightly, backfill = served.full_name("nightly"), served.full_name("backfill")
    print(
        f"Prefect UI: {server.ui_url}\n"
        f"Serving {nightly} at {served.at:%H:%M} {spoken_name(served.zone.key)}, and {backfill}, "
        f"on {served.home.root}. To backfill:\n\n"
        f"  PREFECT_API_URL={server.api_url} {command} deployment run '{backfill}' "
        f"-p start={end - 6 * DAY} -p end={end} --watch\n\nStop with Ctrl-C.",
        flush=True,
    )
