"""The commands that put a user's own files into the home."""

import sys
from collections.abc import Sequence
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


def import_option(
    flag: str, metavar: str | None, help_text: str, *aliases: str, **more: Any
) -> Any:
    return typer.Option(flag, *aliases, metavar=metavar, help=help_text, show_default=False, **more)


# The options that series and logs share.
Files = Annotated[list[Path], typer.Argument(metavar="FILE...", show_default=False)]
Where = Annotated[
    list[str] | None,
    import_option("--where", "COLUMN=VALUE", "Read only the rows with this value. Repeatable."),
]
Sheet = Annotated[
    str | None,
    import_option("--sheet", "NAME", "Read only this worksheet, or this list of a JSON file."),
]
HeaderRow = Annotated[
    int | None,
    import_option("--header-row", "N", "The line of the headings, or 0 if there are none."),
]
Missing = Annotated[
    list[str] | None,
    import_option("--missing", "TEXT", 'A further spelling of "no value". Repeatable.'),
]
Timezone = Annotated[
    str | None, import_option("--timezone", "TZ", "The time zone of times that have no UTC offset.")
]
TimeFormat = Annotated[
    str | None,
    import_option("--time-format", "FORMAT", "The format of the times, as for strptime."),
]
DateOrder = Annotated[
    str | None,
    import_option("--date-order", "dmy|mdy|ymd", "How to read a date such as 01/02/2024."),
]
DecimalMark = Annotated[str | None, import_option("--decimal", "point|comma", "The decimal mark.")]
Encoding = Annotated[
    str | None, import_option("--encoding", "NAME", "The text encoding, such as shift_jis.")
]
DryRun = Annotated[
    bool, import_option("--dry-run", None, "Show what would be stored, and store nothing.")
]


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
        "--negative": ("demand",),
    }

    def option(flag: str, metavar: str | None, help_text: str) -> Any:
        is_hidden = kind not in kinds_of.get(flag.partition("/")[0], (kind,))
        return import_option(flag, metavar, help_text, hidden=is_hidden)

    @import_app.command(kind, help=summary)
    def import_files(
        files: Files,
        name: Annotated[str | None, name_option] = None,
        column: Annotated[
            str | None, option("--column", "NAME", "The column of values, by heading or number.")
        ] = None,
        where: Where = None,
        sheet: Sheet = None,
        header_row: HeaderRow = None,
        unit: Annotated[str | None, option("--unit", units, "The unit of the values.")] = None,
        missing: Missing = None,
        exchange_rate: Annotated[
            float | None,
            option("--exchange-rate", "R", "US dollars for one unit of the file's currency."),
        ] = None,
        cumulative: Annotated[
            bool | None,
            option(
                "--cumulative/--no-cumulative",
                None,
                "Whether the values are a meter's running total.",
            ),
        ] = None,
        negative: Annotated[
            str | None, option("--negative", "zero", "Count a net meter's exports as no demand.")
        ] = None,
        forecast: Annotated[
            bool, option("--forecast", None, "The values are the site's day-ahead forecast.")
        ] = False,
        market: Annotated[
            str | None,
            option("--market", "NAME", "rtm (5-minute), rtpd (15-minute) or dam (day-ahead)."),
        ] = None,
        timezone: Timezone = None,
        time_columns: Annotated[
            list[str] | None,
            option("--time-column", "NAME", "A column of dates or times. Repeatable."),
        ] = None,
        time_format: TimeFormat = None,
        date_order: DateOrder = None,
        stamps: Annotated[
            str | None,
            option(
                "--stamps",
                "start|end",
                "Whether a time marks the start or the end of its interval.",
            ),
        ] = None,
        hour_25: Annotated[
            str | None,
            option(
                "--hour-25", "last|repeated", "Which hour has the number 25 when clocks go back."
            ),
        ] = None,
        step_minutes: Annotated[
            int | None, option("--step-minutes", "N", "The length of an interval.")
        ] = None,
        duplicates: Annotated[
            str | None,
            option(
                "--duplicates", "first|last", "Which row to keep where an interval has two values."
            ),
        ] = None,
        decimal: DecimalMark = None,
        encoding: Encoding = None,
        dry_run: DryRun = False,
        home: HomeOption = None,
        config: ConfigOption = None,
    ) -> None:
        if kind == "demand" and name:
            raise InputError("The data folder holds only one demand series. Leave out --name.")
        given = {
            "--exchange-rate": exchange_rate,
            "--cumulative": cumulative,
            "--forecast": forecast,
            "--negative": negative,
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
            header_row=header_row,
            missing=tuple(missing or ()),
            negative=negative,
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
        _print_taken(taken, keys, options)
    print_outcome(home, dry_run)


def refuse_the_demo(home: "Home") -> None:
    if home.synthetic:
        raise InputError(
            f"{home.root} holds the demo's synthetic data. Import into another --home."
        )


def print_outcome(home: "Home", dry_run: bool) -> None:
    print("Dry run: nothing was stored." if dry_run else f"Stored in {home.root}.")


def _print_taken(taken: "Addition", keys: set[SeriesKey], options: ReadOptions) -> None:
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
    notes, warnings = list(found.notes), list(found.warnings)
    same_node = (key for key in keys - {found.key} if key == replace(found.key, market=key.market))
    others = sorted(key.market for key in same_node if key.kind == "prices")
    if others:
        use = ", as their forecast" if found.key.market == DAY_AHEAD.market else ""
        notes.append(
            f"Kept apart from this node's {', '.join(others)} prices{use}. To correct those "
            "instead, give their --market and --step-minutes."
        )
    is_said = options.market or DAY_AHEAD.market in others or "--market dam" in " ".join(warnings)
    if found.key.market == "60min" and not is_said:
        # Beside a node's real-time prices, hourly ones are seldom anything else.
        (warnings if others else notes).append(
            "These hourly prices were taken for the market 60min. If they are day-ahead prices, "
            "import them with --market dam, which the nightly run needs to plan the next day."
        )
    print_facts(taken.file_name, facts, notes, warnings)


def print_facts(
    file_name: str, facts: dict[str, str], notes: Sequence[str], warnings: Sequence[str]
) -> None:
    print(file_name)
    for label, fact in [*facts.items(), *(("note", note) for note in notes)]:
        print(f"  {label + ':':15}{fact}")
    sys.stdout.flush()  # So that a log of both streams has each warning under its file.
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
