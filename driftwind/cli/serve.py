"""The command that keeps the schedule."""

import re
import shlex
import signal
import sys
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from driftwind.cli.launch import start_warm_up
from driftwind.cli.options import ConfigOption, HomeOption
from driftwind.domain.clock import DAY, spoken_name, today
from driftwind.errors import DriftwindError, without_logins

if TYPE_CHECKING:
    from driftwind.flows.serving.deployments import Deployments
    from driftwind.flows.serving.server import Addresses

app = typer.Typer()


def _parse_name(text: str) -> str:
    if not re.fullmatch(r"\w[\w-]*", text):
        raise typer.BadParameter(f"{text!r} cannot be a name. Use letters, digits, - and _.")
    return text


@app.command()
def serve(
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help="The port of the server it starts. Default: 4200."),
    ] = None,
    name: Annotated[
        str | None,
        typer.Option(
            "--name",
            parser=_parse_name,
            metavar="NAME",
            help="Name the deployments nightly/NAME and backfill/NAME, so that several data "
            "folders can share one Prefect server.",
        ),
    ] = None,
    take_over: Annotated[
        bool,
        typer.Option(
            "--take-over",
            help="Take over deployments that belong to another data folder or to a work pool, "
            "for example after moving the folder.",
        ),
    ] = False,
    no_schedule: Annotated[
        bool,
        typer.Option("--no-schedule", help="Schedule nothing, and run only what is requested."),
    ] = False,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Run the pipeline every night, and backfills on request.

    It starts a Prefect server on 127.0.0.1, unless PREFECT_API_URL names one, and keeps running
    until you stop it. Request a backfill in Prefect's UI or with `prefect deployment run`.
    """
    from driftwind.scenario.settings import load_settings
    from driftwind.scenario.settings_file import settings_file
    from driftwind.store.home import Home

    opened, settings = Home.open(home), load_settings(config)
    zone = settings.scenario().zone
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # Until the runner sets its own.
    from driftwind.flows.serving.server import DEFAULT_PORT, prefect_api, refuse_idle_port

    if port:
        refuse_idle_port(port)
    load = partial(import_module, "driftwind.flows.serving.runner")
    with prefect_api(port or DEFAULT_PORT, load) as server:
        from driftwind.expectations.chosen import input_suites
        from driftwind.flows.serving import runner
        from driftwind.flows.serving.deployments import Deployments

        for scenario in settings.select(None):  # Refuse a bad suite now, and not in the night.
            input_suites(scenario.quality)
        if settings.nightly.notify_block:
            _check_block(settings.nightly.notify_block, server)
        at = None if no_schedule else settings.nightly.at
        served = Deployments(opened, settings_file(config), at, zone, name)
        start_warm_up()
        runner.serve(served, take_over=take_over, on_ready=lambda: _announce(served, server))


def _check_block(name: str, server: "Addresses") -> None:
    """Only a warning, since a block is saved in the UI of the server that is now starting."""
    from driftwind.flows.supervision.notices import load_block

    try:
        load_block(name)
    except DriftwindError as error:
        print(
            f"Warning: nightly.notify_block cannot be used, so a failed night would go unheard. "
            f"{error} Save it at {server.ui_url}/blocks, or correct the setting.",
            file=sys.stderr,
        )


def _announce(served: "Deployments", server: "Addresses") -> None:
    from driftwind.flows.serving.proxies import LOOPBACK_HOSTS

    prefect, end = Path(sys.executable).with_name("prefect"), today(served.zone) - DAY
    command = shlex.quote(str(prefect)) if prefect.exists() else "prefect"
    if server.host in LOOPBACK_HOSTS:
        command = f"no_proxy={server.host} {command}"
    if server.api_url == without_logins(server.api_url):  # Otherwise the user has set it already.
        command = f"PREFECT_API_URL={server.api_url} {command}"
    nightly, backfill = served.full_name("nightly"), served.full_name("backfill")
    when = f"at {served.at:%H:%M} {spoken_name(served.zone.key)}" if served.at else "on request"
    print(
        f"Prefect UI: {server.ui_url}\n"
        f"Serving {nightly} {when}, and {backfill}, on {served.home.root}. To backfill:\n\n"
        f"  {command} deployment run '{backfill}' -p start={end - 6 * DAY} -p end={end} --watch"
        "\n\nStop with Ctrl-C.",
        flush=True,
    )
