"""The command that puts a log of requests into the home."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from driftwind.cli import importing
from driftwind.cli.importing import import_option, print_facts, print_outcome, refuse_the_demo
from driftwind.cli.options import ConfigOption, HomeOption, open_home
from driftwind.cli.terminal import minute
from driftwind.domain.series import ReadOptions
from driftwind.errors import InputError

if TYPE_CHECKING:
    from driftwind.store.home import Home
    from driftwind.store.requests import LogAddition

app = typer.Typer()


@app.command("requests")
def import_requests(
    files: importing.Files,
    arrival: Annotated[
        list[str] | None,
        import_option(
            "--arrival-column",
            "NAME",
            "The time of plugging in. Give it twice for a date and a time.",
            "--time-column",
        ),
    ] = None,
    departure: Annotated[
        list[str] | None,
        import_option(
            "--departure-column",
            "NAME",
            "The time of unplugging. Give it twice for a date and a time.",
        ),
    ] = None,
    duration: Annotated[
        str | None,
        import_option(
            "--duration-column", "NAME", "The time plugged in, if there is no departure."
        ),
    ] = None,
    duration_unit: Annotated[
        str | None,
        import_option(
            "--duration-unit",
            "hours|minutes|seconds",
            "The unit of a duration that is a plain number.",
        ),
    ] = None,
    energy: Annotated[
        str | None, import_option("--energy-column", "NAME", "The energy delivered.", "--column")
    ] = None,
    meter_columns: Annotated[
        tuple[str, str] | None,
        import_option(
            "--meter-columns", "START STOP", "Two meter readings, whose difference is the energy."
        ),
    ] = None,
    unit: Annotated[
        str | None, import_option("--unit", "kwh|wh|mwh", "The unit of the energy.")
    ] = None,
    power: Annotated[
        str | None, import_option("--power-column", "NAME", "The charger's power limit, in kW.")
    ] = None,
    add: Annotated[
        bool,
        import_option("--add", None, "Rows with a stored request's times are further requests."),
    ] = False,
    replace: Annotated[
        bool, import_option("--replace", None, "Rows with a stored request's times correct it.")
    ] = False,
    where: importing.Where = None,
    sheet: importing.Sheet = None,
    header_row: importing.HeaderRow = None,
    missing: importing.Missing = None,
    timezone: importing.Timezone = None,
    time_format: importing.TimeFormat = None,
    date_order: importing.DateOrder = None,
    decimal: importing.DecimalMark = None,
    encoding: importing.Encoding = None,
    dry_run: importing.DryRun = False,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Store charging logs, with an arrival, a departure and an energy for each session."""
    if add and replace:
        raise InputError("--add and --replace contradict each other. Give one of them.")
    if energy and meter_columns:
        raise InputError("--energy-column and --meter-columns both name the energy. Give one.")
    options = ReadOptions(
        kind="requests",
        time_columns=tuple(arrival or ()),
        departure_columns=tuple(departure or ()),
        duration_column=duration,
        duration_unit=duration_unit,
        column=energy,
        unit=unit,
        power_column=power,
        where=tuple(where or ()),
        sheet=sheet,
        timezone=timezone,
        time_format=time_format,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        header_row=header_row,
        missing=tuple(missing or ()),
        meter_columns=meter_columns or (),
        same_times="add" if add else "replace" if replace else None,
    )
    _import(files, options, open_home(home, config), dry_run)


def _import(paths: list[Path], options: ReadOptions, home: "Home", dry_run: bool) -> None:
    from driftwind.readers import load_file
    from driftwind.store import requests

    refuse_the_demo(home)
    logs = [load_file(path, options) for path in paths]
    for taken in (requests.preview if dry_run else requests.add)(home, logs):
        _print_taken(taken, options.same_times == "replace")
    print_outcome(home, dry_run)
    if not dry_run:
        print(
            "raw/ keeps each file whole, with any names and addresses. "
            'A nightly run uses the requests where demand.source = "requests".'
        )


def _print_taken(taken: "LogAddition", may_replace: bool) -> None:
    from driftwind.domain.schema import ARRIVAL, DEPARTURE, ENERGY

    found, requests = taken.reading, taken.reading.requests
    first, last = requests[ARRIVAL.name].min(), requests[DEPARTURE.name].max()
    facts = {
        **{
            name: headings
            for name, headings in found.columns.items()
            if headings and name != "unit"
        },
        "power": found.columns["power"] or "none, so model.request_max_power_kw applies",
        "unit": found.unit,
        "time zone": found.timezone,
        "span": f"{minute(first)} to {minute(last)} UTC",
        "requests": f"{len(requests):,}, of {requests[ENERGY.name].sum():,.1f} kWh",
        "left out": f"{found.left_out:,}",
        "known before": f"{taken.repeated:,} ({taken.changed:,} with other figures)",
    }
    replaced = ["This replaces the earlier import of the same file."] * taken.replaces_a_reading
    warnings = list(found.warnings)
    if taken.changed and not may_replace:
        warnings.append(
            f"{taken.file_name} corrects {taken.changed:,} of the stored requests. If its rows are "
            "further requests instead, import it again with --add, which restores them."
        )
    if taken.doubled:
        warnings.append(
            f"{taken.file_name} repeats {taken.doubled:,} of the stored requests exactly, and "
            "--add counts them as further ones. If they are not, import it again without --add."
        )
    print_facts(taken.file_name, facts, [*found.notes, *replaced], warnings)
