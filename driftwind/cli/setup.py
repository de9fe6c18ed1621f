"""The commands that help to set driftwind up."""

import json
from collections.abc import Iterator
from textwrap import wrap
from typing import Annotated

import typer

from driftwind.cli.options import ConfigOption, HomeOption
from driftwind.errors import InputError, SourceError

app = typer.Typer()


@app.command()
def init(home: HomeOption = None, config: ConfigOption = None) -> None:
    """Write a settings file that explains every setting."""
    from driftwind.scenario.settings_file import DEFAULT_FILE, settings_file

    path = settings_file(config) or DEFAULT_FILE
    if path.exists():
        raise InputError(f"{path} exists already. Edit it, or name another file with --config.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(_template_lines()), encoding="utf-8")
    print(f"Wrote {path}. Next: `driftwind doctor`, then `driftwind run`.")


@app.command()
def doctor(
    thorough: Annotated[
        bool,
        typer.Option(
            "--thorough",
            help="Also check that yesterday's data is complete, and how OASIS answers for a "
            "mistyped node and for days that it no longer keeps.",
        ),
    ] = False,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Check that each configured data source answers as expected.

    It makes a small request to each source, and stores nothing.
    """
    from driftwind.scenario.settings import load_settings
    from driftwind.sources.doctor import examine

    failures, seen = 0, list[object]()
    for scenario in load_settings(config).select(None):
        if (asked := (scenario.prices, scenario.wind, scenario.zone)) in seen:
            continue
        if seen:
            print(f"Scenario {scenario.name}")
        seen.append(asked)
        for title, found in examine(*asked, thorough=thorough):
            verdict = "ok    " if found.ok else "FAILED"
            print(f"{verdict} {title}, {found.subject}: {found.detail}", flush=True)
            failures += not found.ok
    if failures:
        raise SourceError(f"Checks failed: {failures}. `driftwind import` works without a service.")


def _template_lines() -> Iterator[str]:
    from pydantic_core import to_jsonable_python

    from driftwind.scenario.settings import TABLES

    yield "# driftwind's settings. To change one, remove its # and edit its default."
    yield "# An environment variable such as DRIFTWIND_PRICES__NODE overrides this file."
    for table, model in TABLES.items():
        yield f"\n[{table}]"
        for name, field in model.model_fields.items():
            yield from (f"## {line}" for line in wrap(field.description or "", 96))
            default = to_jsonable_python(field.get_default(call_default_factory=True))
            if default is None and field.examples:
                example = json.dumps(field.examples[0])
                yield f"# {name} = {example}  # An example. Default: unset.\n"
            else:
                yield "" if default is None else f"# {name} = {json.dumps(default)}\n"
    yield "## A scenario, such as another site or node, overrides the tables above:"
    yield "## [scenarios.texas]"
    yield '## prices.node = "HB_WEST"\n## window.timezone = "America/Chicago"\n'
