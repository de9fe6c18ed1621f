"""The options that several commands share."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from driftwind.domain.series import DEFAULT_SCENARIO

if TYPE_CHECKING:
    from driftwind.store.home import Home
    from driftwind.store.reports import Reports

HomeOption = Annotated[
    Path | None,
    typer.Option(
        "--home", metavar="DIR", help="The data folder. Default: DRIFTWIND_HOME, else ./data."
    ),
]
ConfigOption = Annotated[
    Path | None,
    typer.Option(
        "--config",
        metavar="FILE",
        help="The settings file. Default: DRIFTWIND_CONFIG, else ./driftwind.toml if present.",
    ),
]
ScenarioOption = Annotated[
    str | None,
    typer.Option(
        "--scenario",
        metavar="NAME",
        help="Use only this scenario. The settings file's top-level tables are named `default`.",
    ),
]


def open_home(home: Path | None, config: Path | None) -> "Home":
    from driftwind.scenario.settings import load_settings
    from driftwind.store.home import Home

    load_settings(config)  # A mistake in them is better found now than at night.
    return Home.open(home)


def reports_of(home: "Home", config: Path | None, scenario: str | None) -> "Reports":
    """Also of a scenario that the settings no longer name."""
    from driftwind.scenario.settings import load_settings
    from driftwind.store.reports import Reports, scenario_names

    stored = {name.lower(): name for name in scenario_names(home)}
    name = stored.get((scenario or DEFAULT_SCENARIO).lower())
    return Reports(home, name or load_settings(config).scenario(scenario).name)


def text_option(metavar: str, help_text: str, **more: Any) -> Any:
    return typer.Option(metavar=metavar, help=help_text, **more)


def day_option(flag: str, help_text: str) -> Any:
    return typer.Option(flag, parser=_parse_day, metavar="YYYY-MM-DD", help=help_text)


def _parse_day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date. Write it like 2019-06-30.") from None
