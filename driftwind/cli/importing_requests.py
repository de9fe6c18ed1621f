"""The command that puts a log of requests into the home."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from driftwind.cli.importing import print_facts, print_outcome, refuse_the_demo
from driftwind.cli.options import ConfigOption, HomeOption, open_home
from driftwind.cli.terminal import minute
from driftwind.domain.series import ReadOptions

if TYPE_CHECKING:
    from driftwind.store.requests import LogAddition

app = typer.Typer()


def _option(flag: str, metavar: str, help_text: str, *aliases: str) -> Any:
    return typer.Option(flag, *aliases, metavar=metavar, help=help_text, show_default=False)


@app.command("requests")
def import_requests(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", show_default=False)],
    arrival: Annotated[
        list[str] | None,
        _option("--arrival-column", "NAME", "Twice for a date beside a time.", "--time-column"),
    ] = None,
    departure: Annotated[
        list[str] | None, _option("--departure-column", "NAME", "The disconnection, likewise.")
    ] = None,
    duration: Annotated[
        str | None, _option("--duration-column", "NAME", "The stay's length, if it has no end.")
    ] = None,
    duration_unit: Annotated[
        str | None, _option("--duration-unit", "hours|minutes|seconds", "Of a plain number.")
    ] = None,
    energy: Annotated[
        str | None, _option("--energy-column", "NAME", "The energy delivered.", "--column")
    ] = None,
    unit: Annotated[str | None, _option("--unit", "kwh|wh|mwh", "The energy's unit.")] = None,
    power: Annotated[str | None, _option("--power-column", "NAME", "The limit, in kW.")] = None,
    where: Annotated[
        list[str] | None, _option("--where", "COLUMN=VALUE", "Only these rows. Repeatable.")
    ] = None,
    sheet: Annotated[str | None, _option("--sheet", "NAME", "Only this worksheet.")] = None,
    timezone: Annotated[
        str | None, _option("--timezone", "TZ", "The zone of times with no offset.")
    ] = None,
    time_format: Annotated[
        str | None, _option("--time-format", "FORMAT", "Their spelling, as for strptime.")
    ] = None,
    date_order: Annotated[
        str | None, _option("--date-order", "dmy|mdy|ymd", "How to read 01/02/2024.")
    ] = None,
    decimal: Annotated[str | None, _option("--decimal", "point|comma", "The decimal mark.")] = None,
    encoding: Annotated[str | None, _option("--encoding", "NAME", "The text encoding.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show, and store nothing.")] = False,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Store logs of requests, each with an arrival, a departure and an energy."""
    from driftwind.readers import load_file
    from driftwind.store import requests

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
    )
    refuse_the_demo(opened := open_home(home, config))
    logs = [load_file(path, options) for path in files]
    for taken in (requests.preview if dry_run else requests.add)(opened, logs):
        _print_taken(taken)
    print_outcome(opened, dry_run)
    if not dry_run:
        print(
            "raw/ keeps each file whole, with any names and addresses. "
            'A night uses the requests where demand.source = "requests".'
        )


def _print_taken(taken: "LogAddition") -> None:
    from driftwind.domain.schema import ARRIVAL, DEPARTURE, ENERGY

    found, requests = taken.reading, taken.reading.requests
    first, last = requests[ARRIVAL.name].min(), requests[DEPARTURE.name].max()
    facts = {
        **{name: headings for name, headings in found.columns.items() if headings},
        "power": found.columns["power"] or "none, so model.request_max_power_kw applies",
        "unit": found.unit,
        "time zone": found.timezone,
        "span": f"{minute(first)} to {minute(last)} UTC",
        "requests": f"{len(requests):,}, of {requests[ENERGY.name].sum():,.1f} kWh",
        "left out": f"{found.left_out:,}",
        "known before": f"{taken.repeated:,} ({taken.changed:,} with other figures)",
    }
    replaced = ["This replaces the earlier import of the same file."] * taken.replaces_a_reading
    print_facts(taken.file_name, facts, [*found.notes, *replaced])
