"""The commands that make and show reports."""

import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from driftwind.cli.launch import run_flow
from driftwind.cli.options import ConfigOption, HomeOption, day_option
from driftwind.cli.terminal import print_day, print_quality
from driftwind.clock import DAY, today
from driftwind.errors import DriftwindError

if TYPE_CHECKING:
    from driftwind.store.home import Home

app = typer.Typer()

DateOption = Annotated[date | None, day_option("--date", "The Pacific day. Default: yesterday.")]


@app.command()
def demo(home: HomeOption = None, config: ConfigOption = None) -> None:
    """Run the whole pipeline offline, on synthetic data in the home's demo/ folder."""
    from driftwind.store.home import Home

    folder = Home.open(home).root / "demo"
    _run_flow("demo", Home.open(folder), config, demo_home=str(folder))


@app.command()
def run(day: DateOption = None, home: HomeOption = None, config: ConfigOption = None) -> None:
    """Run one night: fetch, clean, validate, simulate and publish.

    Without --date it also makes up the days missed since the last report.
    """
    from driftwind.slots.window import check_range
    from driftwind.store.home import Home

    if day:
        check_range(day, day)
    opened = Home.open(home)
    _run_flow("nightly", opened, config, date=day, home=str(opened.root))


@app.command()
def backfill(
    start: Annotated[date, day_option("--start", "The first Pacific day.")],
    end: Annotated[date, day_option("--end", "The last Pacific day, included.")],
    force: Annotated[bool, typer.Option("--force", help="Rebuild current days too.")] = False,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Publish one report per day, skipping the days that are current."""
    from driftwind.slots.window import check_range
    from driftwind.store.home import Home

    check_range(start, end)
    opened = Home.open(home)
    _run_flow("backfill", opened, config, start=start, end=end, force=force, home=str(opened.root))


@app.command()
def check(day: DateOption = None, home: HomeOption = None, config: ConfigOption = None) -> None:
    """Validate what is stored of a day's window, without fetching or simulating."""
    from driftwind.scenario.settings import load_settings
    from driftwind.slots.window import check_range
    from driftwind.store.home import Home

    opened, settings, day = Home.open(home), load_settings(config), day or today() - DAY
    check_range(day, day)
    from driftwind.flows.check import check
    from driftwind.store.reports import quality_page

    print_quality(check(day, opened, settings))
    print(f"Validations: {quality_page(opened)}")


@app.command("open")
def open_report(
    day: Annotated[date | None, day_option("--date", "The day. Default: the latest.")] = None,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Open a report in the browser."""
    import webbrowser

    from driftwind.store.home import Home

    page = _page_to_open(Home.open(home), day)
    print(page, flush=True)
    if not webbrowser.open(page.as_uri()):
        print("No browser was found here. Open that file in one.", file=sys.stderr)


def _page_to_open(home: "Home", day: date | None) -> Path:
    from driftwind.store.reports import attempt_records, page_of, published_records

    published = published_records(home)
    if day is None and published:
        return page_of(home, max(published))
    if day and day in published:
        return page_of(home, day)
    if day in attempt_records(home):
        print(f"{day} has no report. The index says why.", file=sys.stderr)
        return home.reports / "index.html"
    if published:
        raise DriftwindError(
            f"There is no report for {day}; the latest is for {max(published)}. "
            f"Make it with `driftwind run --date {day}`."
        )
    demo = home.root / "demo"
    hint = f" For the demo's, add --home {demo}." if demo.is_dir() else ""
    raise DriftwindError(f"{home.root} has no report yet. Make one with `driftwind run`.{hint}")


def _run_flow(name: str, opened: "Home", config: Path | None, **parameters: object) -> None:
    from driftwind.store.reports import page_of

    outcome = run_flow(name, config, **parameters)
    if summary := outcome.latest_summary:
        print_day(summary, page_of(opened, date.fromisoformat(summary["date"])))
    if len(outcome.published) > 1 or outcome.current:
        print(f"Days: {outcome.tally}. All days: {opened.reports / 'index.html'}")
