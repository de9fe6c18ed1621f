"""The commands for users of Great Expectations: its Data Docs, and suites of their own."""

import json
import os
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from driftwind.cli.options import ConfigOption, HomeOption, ScenarioOption, day_option
from driftwind.errors import InputError
from driftwind.support.paths import user_path

app = typer.Typer()


@app.command()
def suites(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path("suites"),
    scenario: ScenarioOption = None,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Write the built-in quality checks as suites that you can edit."""
    from driftwind.scenario.settings import load_settings
    from driftwind.scenario.settings_file import DEFAULT_FILE, settings_file
    from driftwind.store.home import Home
    from driftwind.store.series import stored_keys

    chosen, folder = load_settings(config).scenario(scenario), user_path(folder)
    in_use = chosen.series_keys(stored_keys(Home.open(home)))
    from driftwind.expectations.own_suites import to_json
    from driftwind.expectations.suites import built_in_suites

    # Renamed, as they will run beside the built-in ones.
    built_in = built_in_suites(chosen.quality, in_use)
    copies = [replace(suite, name=f"my_{suite.name}") for suite in built_in]
    files = {folder / f"{suite.name}.json": to_json(suite).encode() for suite in copies}
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError(
                f"{path} exists already, and differs. Move it, or name another folder."
            )
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in files.items():
        path.write_bytes(content)
    start = (settings_file(config) or DEFAULT_FILE).parent
    names = [Path(os.path.relpath(path, start)).as_posix() for path in files]
    print(
        f"Wrote {len(files)} suites to {folder}. Edit them, and name those to run under [quality]:"
        f"\n\nsuites = {json.dumps(names, ensure_ascii=False)}"
    )


@app.command("data-docs")
def data_docs(
    day: Annotated[date | None, day_option("--date", "Add only this day. Default: all.")] = None,
    scenario: ScenarioOption = None,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Build Great Expectations' own Data Docs."""
    from driftwind.scenario.settings import load_settings
    from driftwind.store.home import Home

    scenarios = load_settings(config).select(scenario)
    from driftwind.tasks.data_docs import write_data_docs

    pages = [page for each in scenarios if (page := write_data_docs(Home.open(home), each, day))]
    if not pages:
        raise InputError(
            f"No validation is stored{f' for {day}' if day else ''}. "
            "`driftwind run` and `driftwind check` make them."
        )
    for page in pages:
        print(f"Data Docs: {page}")
    print("They load their styles and scripts from the internet.")
