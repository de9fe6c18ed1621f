"""The commands that show what the home holds."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from driftwind.cli.options import ConfigOption, HomeOption, open_home, text_option
from driftwind.cli.terminal import minute, print_table
from driftwind.errors import InputError
from driftwind.series import SeriesKey

if TYPE_CHECKING:
    from driftwind.store.home import Home

app = typer.Typer()
export_app = typer.Typer(help="Write stored slots as CSV to standard output.", no_args_is_help=True)
app.add_typer(export_app, name="export")


@export_app.command("prices")
def export_prices(
    node: Annotated[str | None, text_option("NAME", "The node. Default: prices.node.")] = None,
    market: Annotated[str | None, text_option("NAME", "The market, if several are stored.")] = None,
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
    site: Annotated[str, text_option("NAME", "The site.")],
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """A site's wind."""
    _export(open_home(home, config), SeriesKey("wind", site))


@export_app.command("demand")
def export_demand(home: HomeOption = None, config: ConfigOption = None) -> None:
    """Your own demand."""
    from driftwind.store.holdings import DEMAND_KEY

    _export(open_home(home, config), DEMAND_KEY)


@app.command()
def status(home: HomeOption = None, config: ConfigOption = None) -> None:
    """Show what is stored, its gaps, and the latest report."""
    from driftwind.slots.gaps import absent_slots, describe_spans
    from driftwind.store import reports, series
    from driftwind.store.holdings import require

    opened = open_home(home, config)
    print(f"Home: {opened.root}{' (synthetic data)' if opened.synthetic else ''}")
    rows, gaps = [], []
    for key in series.stored_keys(opened):
        slots = require(opened, key).slots
        absent = absent_slots(slots)
        span = [minute(slots.index[0]), minute(slots.index[-1])]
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


def _export(home: "Home", key: SeriesKey) -> None:
    import numpy as np
    import pandas as pd

    from driftwind.schema import SLOT_START, VALUE_OF
    from driftwind.store.holdings import require

    slots = require(home, key, InputError).slots
    starts = np.datetime_as_string(slots.index.to_numpy("datetime64[s]"), timezone="UTC")
    table = {SLOT_START.name: starts, VALUE_OF[key.kind].name: slots["value"].to_numpy()}
    pd.DataFrame(table).to_csv(sys.stdout, index=False, lineterminator="\n")
