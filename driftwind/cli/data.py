"""The commands that put series into the home, and show what it holds."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from driftwind.cli.options import ConfigOption, HomeOption
from driftwind.cli.terminal import print_table
from driftwind.errors import InputError
from driftwind.series import Kind, ReadOptions, SeriesKey

if TYPE_CHECKING:
    import pandas as pd

    from driftwind.store.home import Home
    from driftwind.store.series import Taken

app = typer.Typer()
export_app = typer.Typer(help="Write stored slots as CSV to standard output.", no_args_is_help=True)
import_app = typer.Typer(help="Store your own files.", no_args_is_help=True)
app.add_typer(import_app, name="import")
app.add_typer(export_app, name="export")


def _text(metavar: str, help_text: str, **more: Any) -> Any:
    return typer.Option(metavar=metavar, help=help_text, **more)


def _add_import_command(
    kind: Kind, summary: str, name_flag: str, name_help: str, units: str
) -> None:
    """The three commands differ only in what names the series, and in its units."""
    name_option = typer.Option(name_flag, metavar="NAME", help=name_help, hidden=kind == "demand")
    market_help = "rtm, rtpd or dam, where the file does not say."

    @import_app.command(kind, help=summary)
    def import_files(
        files: Annotated[list[Path], typer.Argument(metavar="FILE...", show_default=False)],
        name: Annotated[str | None, name_option] = None,
        column: Annotated[str | None, _text("NAME", "The column of values.")] = None,
        timezone: Annotated[str | None, _text("TZ", "The zone of stamps with no offset.")] = None,
        unit: Annotated[str | None, _text(units, "The unit of the values.")] = None,
        market: Annotated[str | None, _text("NAME", market_help, hidden=kind != "prices")] = None,
        date_order: Annotated[str | None, _text("dmy|mdy|ymd", "How to read 01/02/2024.")] = None,
        stamps: Annotated[str | None, _text("start|end", "The edge a stamp marks.")] = None,
        step_minutes: Annotated[int | None, _text("N", "The length of an interval.")] = None,
        duplicates: Annotated[str | None, _text("first|last", "Which repeat wins.")] = None,
        decimal: Annotated[str | None, _text("point|comma", "The decimal mark.")] = None,
        encoding: Annotated[str | None, _text("NAME", "The text encoding.")] = None,
        sheet: Annotated[str | None, _text("NAME", "The worksheet of an .xlsx file.")] = None,
        dry_run: Annotated[
            bool, typer.Option("--dry-run", help="Show, and store nothing.")
        ] = False,
        home: HomeOption = None,
        config: ConfigOption = None,
    ) -> None:
        if kind == "demand" and name:
            raise InputError("A home holds one demand series, so it takes no name.")
        options = ReadOptions(
            kind=kind,
            name=name,
            column=column,
            timezone=timezone,
            unit=unit,
            market=market,
            date_order=date_order,
            stamps=stamps,
            step_minutes=step_minutes,
            duplicates=duplicates,
            decimal=decimal,
            encoding=encoding,
            sheet=sheet,
        )
        _import(files, options, _open(home, config), dry_run)


_add_import_command(
    "prices",
    "Store price files.",
    "--node",
    "The node, where the file does not name it.",
    "usd_per_mwh|usd_per_kwh|cents_per_kwh",
)
_add_import_command(
    "wind",
    "Store wind files.",
    "--site",
    "The site. Default: the header's ID, else the file's stem.",
    "mw|kw|mwh|kwh|...",
)
_add_import_command(
    "demand", "Store your own demand, to replace the model's.", "--name", "", "mw|kw|mwh|kwh|..."
)


@export_app.command("prices")
def export_prices(
    node: Annotated[str | None, _text("NAME", "The node. Default: prices.node.")] = None,
    market: Annotated[str | None, _text("NAME", "The market, if several are stored.")] = None,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """A node's prices."""
    from driftwind.scenario.settings import load_settings
    from driftwind.store.holdings import price_key
    from driftwind.store.home import Home

    prices, opened = load_settings(config).prices, Home.open(home)
    _export(opened, price_key(opened, node or prices.node, market or prices.market))


@export_app.command("wind")
def export_wind(
    site: Annotated[str, _text("NAME", "The site.")],
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """A site's wind."""
    _export(_open(home, config), SeriesKey("wind", site))


@export_app.command("demand")
def export_demand(home: HomeOption = None, config: ConfigOption = None) -> None:
    """Your own demand."""
    from driftwind.store.holdings import DEMAND_KEY

    _export(_open(home, config), DEMAND_KEY)


@app.command()
def status(home: HomeOption = None, config: ConfigOption = None) -> None:
    """Show what is stored, its gaps, and the latest report."""
    from driftwind.slots.gaps import absent_slots, describe_spans
    from driftwind.store import reports, series
    from driftwind.store.holdings import require

    opened = _open(home, config)
    print(f"Home: {opened.root}{' (synthetic data)' if opened.synthetic else ''}")
    rows, gaps = [], []
    for key in series.stored_keys(opened):
        slots = require(opened, key).slots
        absent = absent_slots(slots)
        span = [_minute(slots.index[0]), _minute(slots.index[-1])]
        rows.append([str(key), *span, f"{len(slots):,}", f"{len(absent):,}"])
        if len(absent):
            gaps.append(f"Gaps in {key}: {describe_spans(absent, most=5)}")
    if rows:
        print_table(["Series", "First slot (UTC)", "Last slot (UTC)", "Slots", "In gaps"], rows, 3)
    else:
        print(
            "Nothing is stored. `driftwind run` fetches data, and `driftwind import` takes files."
        )
    for line in gaps:
        print(line)

    published = reports.published_records(opened)
    if published:
        latest = max(published)
        quality = published[latest]["quality"]["status"]
        print(f"Latest report: {latest}, quality {quality}: {reports.page_of(opened, latest)}")
    else:
        print("Latest report: none")
    failed = {
        day: it["error"] for day, it in reports.attempt_records(opened).items() if it["error"]
    }
    if failed:
        print(f"Failed days: {len(failed)}. The latest is {max(failed)}. {failed[max(failed)]}")


def _open(home: Path | None, config: Path | None) -> "Home":
    from driftwind.scenario.settings import load_settings
    from driftwind.store.home import Home

    load_settings(config)  # A mistake in them is better found now than at night.
    return Home.open(home)


def _import(paths: list[Path], options: ReadOptions, home: "Home", dry_run: bool) -> None:
    from driftwind.readers import load_file
    from driftwind.store import series

    if home.synthetic:
        raise InputError(
            f"{home.root} holds the demo's synthetic data. Import into another --home."
        )
    files = [load_file(path, options) for path in paths]
    all_taken = series.preview(home, files) if dry_run else series.add(home, files)
    keys = {*series.stored_keys(home), *(taken.series.key for taken in all_taken)}
    for taken in all_taken:
        _print_taken(taken, keys)
    print("Dry run: nothing was stored." if dry_run else f"Stored in {home.root}.")


def _print_taken(taken: "Taken", keys: set[SeriesKey]) -> None:
    found, intervals = taken.series, taken.series.intervals
    starts, ends = intervals["start_utc"], intervals["end_utc"]
    gap_starts = ends[ends < starts.shift(-1)]
    gaps = "none"
    if len(gap_starts):
        hours = (starts.shift(-1) - ends).sum().total_seconds() / 3600
        first = _minute(gap_starts.iloc[0])
        gaps = f"{len(gap_starts):,}, of {hours:,.1f} hours in all, the first from {first} UTC"
    facts = {
        "series": str(found.key),
        "layout": found.layout,
        "unit": found.unit,
        "time zone": found.timezone,
        "step": f"{found.step_minutes:g} minutes",
        "span": f"{_minute(starts.iloc[0])} to {_minute(ends.iloc[-1])} UTC, {len(starts):,} rows",
        "gaps": gaps,
        "rows replaced": f"{taken.replaced_rows:,} ({taken.changed_rows:,} with another value)",
    }
    notes = list(found.notes)
    if others := sorted(
        key.market for key in keys - {found.key} if key == replace(found.key, market=key.market)
    ):
        notes.append(
            f"Kept apart from this node's {', '.join(others)} prices. To correct those instead, "
            "give their --market and --step-minutes."
        )
    print(taken.file_name)
    for label, fact in [*facts.items(), *(("note", note) for note in notes)]:
        print(f"  {label + ':':15}{fact}")


def _export(home: "Home", key: SeriesKey) -> None:
    import numpy as np
    import pandas as pd

    from driftwind.schema import SLOT_START, VALUE_OF
    from driftwind.store.holdings import require

    slots = require(home, key, InputError).slots
    starts = np.datetime_as_string(slots.index.to_numpy("datetime64[s]"), timezone="UTC")
    table = {SLOT_START.name: starts, VALUE_OF[key.kind].name: slots["value"].to_numpy()}
    pd.DataFrame(table).to_csv(sys.stdout, index=False, lineterminator="\n")


def _minute(moment: "pd.Timestamp") -> str:
    return f"{moment:%Y-%m-%d %H:%M}"
