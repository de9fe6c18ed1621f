"""The commands that show what the home holds."""

import sys
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from driftwind.cli.options import (
    ConfigOption,
    HomeOption,
    ScenarioOption,
    open_home,
    reports_of,
    text_option,
)
from driftwind.cli.terminal import minute, print_table
from driftwind.domain.clock import market_zone
from driftwind.domain.series import DEMAND_KEY, REQUESTS_KEY, SeriesKey
from driftwind.errors import InputError

if TYPE_CHECKING:
    from driftwind.store.home import Home
    from driftwind.store.reports import Reports

app = typer.Typer()
export_app = typer.Typer(help="Write stored data as CSV to standard output.", no_args_is_help=True)
app.add_typer(export_app, name="export")


@export_app.command("prices")
def export_prices(
    node: Annotated[str | None, text_option("NAME", "The node. Default: prices.node.")] = None,
    market: Annotated[str | None, text_option("NAME", "The market, if several are stored.")] = None,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Export the stored prices of one node."""
    from driftwind.scenario.scenario import with_market
    from driftwind.scenario.settings import load_settings
    from driftwind.store.home import Home
    from driftwind.store.series import stored_keys

    prices, opened = load_settings(config).prices, Home.open(home)
    key = SeriesKey("prices", node or prices.node, (market or prices.market or "").lower())
    _export(opened, with_market(key, stored_keys(opened)))


@export_app.command("wind")
def export_wind(
    site: Annotated[str, text_option("NAME", "The site.")],
    forecast: Annotated[bool, typer.Option("--forecast", help="Export its forecast.")] = False,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Export the stored wind of one site."""
    _export(open_home(home, config), SeriesKey("wind", site, "forecast" if forecast else ""))


@export_app.command("demand")
def export_demand(home: HomeOption = None, config: ConfigOption = None) -> None:
    """Export the demand that you imported."""
    _export(open_home(home, config), DEMAND_KEY)


@export_app.command("requests")
def export_requests(home: HomeOption = None, config: ConfigOption = None) -> None:
    """Export the charging sessions that you imported."""
    from driftwind.store import requests

    table = requests.require(open_home(home, config), InputError)
    table.to_csv(sys.stdout, index=False, lineterminator="\n", date_format="%Y-%m-%dT%H:%M:%SZ")


@app.command()
def status(
    scenario: ScenarioOption = None, home: HomeOption = None, config: ConfigOption = None
) -> None:
    """Show the stored data, its gaps and the latest reports."""
    from driftwind.scenario.settings import load_settings
    from driftwind.store.home import Home
    from driftwind.store.reports import Reports, scenario_names

    settings, opened = load_settings(config), Home.open(home)
    names = list(dict.fromkeys([*scenario_names(opened), *settings.scenarios]))
    every = (
        [reports_of(opened, config, scenario)] if scenario else [Reports(opened, n) for n in names]
    )
    print(f"Home: {opened.root}{' (synthetic data)' if opened.synthetic else ''}")
    _print_series(opened, market_zone(every[0].timezone or settings.window.timezone))
    _print_requests(opened)
    for reports in every:
        if len(names) > 1:
            print(f"\nScenario {reports.scenario}")
        _print_reports(reports)


def _print_series(home: "Home", zone: ZoneInfo) -> None:
    from driftwind.domain.window import describe_spans
    from driftwind.slots.gaps import absent_slots
    from driftwind.store import series

    rows, remarks = [], list[str]()
    keys = series.stored_keys(home)
    for stored in filter(None, (series.read(home, key) for key in keys if key != REQUESTS_KEY)):
        remarks += stored.warnings
        if (slots := stored.slots).empty:
            continue
        absent = absent_slots(slots)
        span = [minute(slots.index[0]), minute(slots.index[-1])]
        rows.append([str(stored.key), *span, f"{len(slots):,}", f"{len(absent):,}"])
        if len(absent):
            remarks.append(f"Gaps in {stored.key}: {describe_spans(absent, zone, most=5)}")
    if rows:
        print_table(["Series", "First slot (UTC)", "Last slot (UTC)", "Slots", "In gaps"], rows, 3)
    elif not keys:
        print(
            "Nothing is stored. `driftwind run` fetches data, and `driftwind import` takes files."
        )
    for line in remarks:
        print(line)


def _print_requests(home: "Home") -> None:
    from driftwind.domain.schema import ARRIVAL, ENERGY
    from driftwind.store import requests

    if (stored := requests.read(home)) is not None:
        first, last = stored[ARRIVAL.name].iloc[[0, -1]]
        print(
            f"Requests: {len(stored):,}, of {stored[ENERGY.name].sum():,.1f} kWh, "
            f"arriving from {minute(first)} to {minute(last)} UTC"
        )
    for warning in requests.warnings(home):
        print(warning)


def _print_reports(reports: "Reports") -> None:
    if reports.published:
        latest = max(reports.published)
        quality = reports.published[latest].quality.status
        print(f"Latest report: {latest}, quality {quality}: {reports.page_of(latest)}")
    else:
        print("Latest report: none")
    if failed := {day: it.error for day, it in reports.attempts.items() if it.error}:
        print(f"Failed days: {len(failed)}. The latest is {max(failed)}. {failed[max(failed)]}")


def _export(home: "Home", key: SeriesKey) -> None:
    import numpy as np
    import pandas as pd

    from driftwind.domain.schema import SLOT_START, VALUE_OF
    from driftwind.store.series import require

    slots = require(home, key, InputError).slots
    starts = np.datetime_as_string(slots.index.to_numpy("datetime64[s]"), timezone="UTC")
    table = {SLOT_START.name: starts, VALUE_OF[key.kind].name: slots["value"].to_numpy()}
    pd.DataFrame(table).to_csv(sys.stdout, index=False, lineterminator="\n")
