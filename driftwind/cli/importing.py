"""The commands that put a user's own files into the home."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from driftwind.cli.options import ConfigOption, HomeOption, open_home
from driftwind.cli.terminal import minute
from driftwind.domain.series import Kind, ReadOptions, SeriesKey
from driftwind.errors import InputError

if TYPE_CHECKING:
    from driftwind.store.home import Home
    from driftwind.store.series import Addition

app = typer.Typer()
import_app = typer.Typer(help="Store your own files.", no_args_is_help=True)
app.add_typer(import_app, name="import")


def _add_import_command(
    kind: Kind, summary: str, name_flag: str, name_help: str, units: str
) -> None:
    """The three commands differ only in what names the series, and in its units."""
    name_option = typer.Option(name_flag, metavar="NAME", help=name_help, hidden=kind == "demand")
    kinds_of = {
        "--market": ("prices",),
        "--exchange-rate": ("prices",),
        "--cumulative": ("wind", "demand"),
        "--forecast": ("wind",),
    }

    def option(flag: str, metavar: str | None, help_text: str) -> Any:
        is_hidden = kind not in kinds_of.get(flag.partition("/")[0], (kind,))
        return typer.Option(
            flag, metavar=metavar, help=help_text, hidden=is_hidden, show_default=False
        )

    @import_app.command(kind, help=summary)
    def import_files(
        files: Annotated[list[Path], typer.Argument(metavar="FILE...", show_default=False)],
        name: Annotated[str | None, name_option] = None,
        column: Annotated[str | None, option("--column", "NAME", "The column of values.")] = None,
        where: Annotated[
            list[str] | None, option("--where", "COLUMN=VALUE", "Only these rows. Repeatable.")
        ] = None,
        sheet: Annotated[str | None, option("--sheet", "NAME", "Only this worksheet.")] = None,
        unit: Annotated[str | None, option("--unit", units, "The unit of the values.")] = None,
        exchange_rate: Annotated[
            float | None, option("--exchange-rate", "R", "Dollars for one unit of the currency.")
        ] = None,
        cumulative: Annotated[
            bool | None, option("--cumulative/--no-cumulative", None, "A meter's running total.")
        ] = None,
        forecast: Annotated[
            bool, option("--forecast", None, "The site's day-ahead forecast.")
        ] = False,
        market: Annotated[
            str | None, option("--market", "NAME", "rtm, rtpd or dam, where the file does not say.")
        ] = None,
        timezone: Annotated[
            str | None, option("--timezone", "TZ", "The zone of stamps with no offset.")
        ] = None,
        time_columns: Annotated[
            list[str] | None, option("--time-column", "NAME", "Where the times are. Repeatable.")
        ] = None,
        time_format: Annotated[
            str | None, option("--time-format", "FORMAT", "Their spelling, as for strptime.")
        ] = None,
        date_order: Annotated[
            str | None, option("--date-order", "dmy|mdy|ymd", "How to read 01/02/2024.")
        ] = None,
        stamps: Annotated[
            str | None, option("--stamps", "start|end", "The edge a stamp marks.")
        ] = None,
        hour_25: Annotated[
            str | None, option("--hour-25", "last|repeated", "The long day's hour number 25.")
        ] = None,
        step_minutes: Annotated[
            int | None, option("--step-minutes", "N", "The length of an interval.")
        ] = None,
        duplicates: Annotated[
            str | None, option("--duplicates", "first|last", "Which repeat wins.")
        ] = None,
        decimal: Annotated[
            str | None, option("--decimal", "point|comma", "The decimal mark.")
        ] = None,
        encoding: Annotated[str | None, option("--encoding", "NAME", "The text encoding.")] = None,
        dry_run: Annotated[
            bool, typer.Option("--dry-run", help="Show, and store nothing.")
        ] = False,
        home: HomeOption = None,
        config: ConfigOption = None,
    ) -> None:
        if kind == "demand" and name:
            raise InputError("A home holds one demand series, so it takes no name.")
        given = {
            "--exchange-rate": exchange_rate,
            "--cumulative": cumulative,
            "--forecast": forecast,
        }
        for flag, value in given.items():
            if value and kind not in kinds_of[flag]:
                raise InputError(f"{flag} is for {' and '.join(kinds_of[flag])}. Leave it out.")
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
            forecast=forecast,
            where=tuple(where or ()),
            time_columns=tuple(time_columns or ()),
            time_format=time_format,
            hour_25=hour_25,
            exchange_rate=exchange_rate,
            cumulative=cumulative,
        )
        _import(files, options, open_home(home, config), dry_run)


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


def _import(paths: list[Path], options: ReadOptions, home: "Home", dry_run: bool) -> None:
    from driftwind.readers import load_file
    from driftwind.store import series

    refuse_the_demo(home)
    files = [load_file(path, options) for path in paths]
    all_taken = series.preview(home, files) if dry_run else series.add(home, files)
    keys = {*series.stored_keys(home), *(taken.series.key for taken in all_taken)}
    for taken in all_taken:
        _print_taken(taken, keys)
    print_outcome(home, dry_run)


def refuse_the_demo(home: "Home") -> None:
    if home.synthetic:
        raise InputError(
            f"{home.root} holds the demo's synthetic data. Import into another --home."
        )


def print_outcome(home: "Home", dry_run: bool) -> None:
    print("Dry run: nothing was stored." if dry_run else f"Stored in {home.root}.")


def _print_taken(taken: "Addition", keys: set[SeriesKey]) -> None:
    from driftwind.domain.inputs import DAY_AHEAD

    found, intervals = taken.series, taken.series.intervals
    starts, ends = intervals["start_utc"], intervals["end_utc"]
    spaces = starts.array[1:] - ends.array[:-1]
    gap_starts = ends[:-1][spaces > timedelta(0)]
    gaps = "none"
    if len(gap_starts):
        hours = spaces.sum().total_seconds() / 3600
        first = minute(gap_starts.iloc[0])
        gaps = f"{len(gap_starts):,}, of {hours:,.1f} hours in all, the first from {first} UTC"
    facts = {
        "series": str(found.key),
        "layout": found.layout,
        "unit": found.unit,
        "time zone": found.timezone,
        "stamps": f"interval {found.stamps}",
        "step": f"{found.step_minutes:g} minutes",
        "span": f"{minute(starts.iloc[0])} to {minute(ends.iloc[-1])} UTC, {len(starts):,} rows",
        "gaps": gaps,
        "rows replaced": f"{taken.replaced_rows:,} ({taken.changed_rows:,} with another value)",
    }
    notes = list(found.notes)
    if found.key.kind == "prices" and (
        others := sorted(
            key.market for key in keys - {found.key} if key == replace(found.key, market=key.market)
        )
    ):
        use = ", as their forecast" if found.key.market == DAY_AHEAD.market else ""
        notes.append(
            f"Kept apart from this node's {', '.join(others)} prices{use}. To correct those "
            "instead, give their --market and --step-minutes."
        )
    print_facts(taken.file_name, facts, notes)


def print_facts(file_name: str, facts: dict[str, str], notes: list[str]) -> None:
    print(file_name)
    for label, fact in [*facts.items(), *(("note", note) for note in notes)]:
        print(f"  {label + ':':15}{fact}")
