"""The commands that make and show reports."""

import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from driftwind.cli.launch import run_flow
from driftwind.cli.options import ConfigOption, HomeOption, ScenarioOption, day_option, reports_of
from driftwind.cli.terminal import print_day, print_quality
from driftwind.domain.clock import DAY, today
from driftwind.domain.series import DEFAULT_SCENARIO
from driftwind.errors import DriftwindError, InputError

if TYPE_CHECKING:
    from driftwind.store.home import Home
    from driftwind.store.reports import Reports

app = typer.Typer()

DateOption = Annotated[
    date | None,
    day_option("--date", "The report's day, in the market's time zone. Default: yesterday."),
]


@app.command()
def demo(home: HomeOption = None, config: ConfigOption = None) -> None:
    """Run the whole pipeline offline, on synthetic data.

    The data and the reports are written to demo/ inside the data folder.
    """
    from driftwind.store.home import Home

    folder = Home.open(home).root / "demo"
    _run_flow("demo", Home.open(folder), config, demo_home=str(folder))


@app.command()
def run(
    day: DateOption = None,
    scenario: ScenarioOption = None,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Run the nightly pipeline once, for every scenario.

    It fetches, cleans and validates the data, simulates the policies and publishes the day's
    report. Without --date it also publishes any days that were missed since the last report.
    """
    opened = _open_for_run(home, config, scenario, (day, day) if day else None)
    _run_flow("nightly", opened, config, date=day, home=str(opened.root), scenario=scenario)


@app.command()
def backfill(
    start: Annotated[date, day_option("--start", "The first day, in the market's time zone.")],
    end: Annotated[date, day_option("--end", "The last day, which is included.")],
    force: Annotated[
        bool, typer.Option("--force", help="Also rebuild the reports that are up to date.")
    ] = False,
    scenario: ScenarioOption = None,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Publish a report for each day in a range.

    It covers every scenario, and skips the reports that are already up to date. A day that fails
    does not stop the others.
    """
    opened = _open_for_run(home, config, scenario, (start, end))
    where = {"home": str(opened.root), "scenario": scenario}
    _run_flow("backfill", opened, config, start=start, end=end, force=force, **where)


@app.command()
def check(
    day: DateOption = None,
    scenario: ScenarioOption = None,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Validate the stored data for one day's report.

    It runs the data quality checks and updates the quality pages. It does not fetch or simulate.
    """
    from driftwind.scenario.settings import load_settings
    from driftwind.store.home import Home
    from driftwind.store.reports import Reports

    opened, settings = Home.open(home), load_settings(config)
    chosen = settings.scenario(scenario)
    day = day or today(chosen.zone) - DAY
    chosen.check_range(day, day)
    from driftwind.flows.check import check

    print_quality(check(day, opened, chosen, one_of_many=bool(settings.scenarios)))
    print(f"Validations: {Reports(opened, chosen.name).quality_page}")


@app.command("open")
def open_report(
    day: Annotated[
        date | None, day_option("--date", "The report's day. Default: the latest.")
    ] = None,
    scenario: ScenarioOption = None,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Open a report in the browser."""
    import webbrowser

    from driftwind.store.home import Home

    opened = Home.open(home)
    page = _page_to_open(opened, reports_of(opened, config, scenario), day)
    print(page, flush=True)
    if not webbrowser.open(page.as_uri()):
        print("No browser was found here. Open that file in one.", file=sys.stderr)


def _page_to_open(home: "Home", reports: "Reports", day: date | None) -> Path:
    from driftwind.store.reports import scenario_names

    if day is None and reports.published:
        return reports.page_of(max(reports.published))
    if day and day in reports.published:
        return reports.page_of(day)
    if day in reports.attempts:
        print(f"{day} has no report. The index says why.", file=sys.stderr)
        return reports.index_page
    flag = "" if reports.scenario == DEFAULT_SCENARIO else f" --scenario {reports.scenario}"
    if reports.published:
        raise DriftwindError(
            f"There is no report for {day}; the latest is for {max(reports.published)}. "
            f"Make it with `driftwind run --date {day}{flag}`."
        )
    hint = ""
    if others := [name for name in scenario_names(home)[1:] if name != reports.scenario]:
        hint = f" For another scenario's, add --scenario {others[0]}."
    elif (home.root / "demo").is_dir():
        hint = f" For the demo's, add --home {home.root / 'demo'}."
    raise DriftwindError(
        f"{home.root} has no report yet. Make one with `driftwind run{flag}`.{hint}"
    )


def _open_for_run(
    home: Path | None, config: Path | None, name: str | None, days: tuple[date, date] | None
) -> "Home":
    """Refuse before a server is started for it a run in which no scenario could do anything."""
    from driftwind.scenario.settings import load_settings
    from driftwind.store.home import Home
    from driftwind.store.series import stored_keys

    opened, scenarios, refusals = Home.open(home), load_settings(config).select(name), []
    for scenario in scenarios:
        try:
            if days:
                scenario.check_range(*days)
            if not scenario.has_own_demand(stored_keys(opened)):
                scenario.parameters()
        except InputError as error:
            refusals.append(error)
    if len(refusals) == len(scenarios):
        raise refusals[0]
    return opened


def _run_flow(name: str, opened: "Home", config: Path | None, **parameters: object) -> None:
    from driftwind.store.reports import Reports

    outcome = run_flow(name, config, **parameters)
    for scenario in outcome.scenarios:
        reports = Reports(opened, scenario.name)
        if summary := scenario.latest_summary:
            print_day(summary, reports.page_of(summary.date))
    if len(outcome.published) > 1 or outcome.current:
        several = len(outcome.scenarios) > 1
        page = opened.reports / "scenarios" / "index.html" if several else reports.index_page
        print(f"Days: {outcome.tally}. All {'scenarios' if several else 'days'}: {page}")
