"""The command line. Each command imports what it needs when it runs, so that --help is quick."""

import io
import os
import sys
from typing import Annotated

import typer

from driftwind import __version__
from driftwind.cli import (
    data,
    experiments,
    importing,
    importing_requests,
    pipeline,
    quality,
    serve,
    settings,
    setup,
)
from driftwind.cli.terminal import show_progress
from driftwind.errors import DriftwindError

app = typer.Typer(
    help="Fetch and validate power prices and wind, back-test policies that decide when a flexible "
    "load buys, and publish a daily report. Start with `driftwind demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"]},
)
importing.import_app.add_typer(importing_requests.app)
for commands in (
    pipeline.app,
    serve.app,
    importing.app,
    data.app,
    experiments.app,
    quality.app,
    setup.app,
    settings.app,
):
    app.add_typer(commands)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"driftwind {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    show_progress()


def main() -> None:
    # Arrow's own allocator reserves a gigabyte at the start, which counts against a memory cap.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name may not fit the terminal's encoding.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="driftwind")
    except DriftwindError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
    except OSError as error:
        place = f" ({os.fsdecode(error.filename)})" if error.filename else ""
        print(
            f"Error: {error.strerror or error}{place}. Fix that, then run again.", file=sys.stderr
        )
        sys.exit(1)
