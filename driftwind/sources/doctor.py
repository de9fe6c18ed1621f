"""Small requests to the configured services, held against what their clients assume."""

import csv
import io
import zipfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from driftwind.clock import DAY, day_start_utc, days_between, today
from driftwind.errors import DriftwindError
from driftwind.sources import western_wind
from driftwind.sources.oasis import RETENTION, OasisClient, explain_missing
from driftwind.sources.oasis_reports import ACTUAL_WIND, Answer, Query, Report, price_report
from driftwind.sources.remote_file import MissingFileError
from driftwind.sources.settings import PriceSettings, WindSettings
from driftwind.sources.transport import MB
from driftwind.sources.wind_toolkit import ToolkitClient

Check = tuple[str, bool, str]

_TIMEOUT_S = 60
_SAMPLE_ROWS = 10
_MAX_SAMPLE_BYTES = 32 * MB
_WESTERN_NAMES = ["capacity100m", "meta", "speed100m", "time_index"]
# The first wind speeds of site 1 in 2004, in m/s, as the tests of the PureHDF library record them.
KNOWN_SPEEDS = (10.7, 11.37, 11.81, 12.16, 12.65, 12.43, 11.66, 11.38, 11.15, 11.38)


@dataclass(frozen=True)
class Finding:
    source: str
    check: str
    ok: bool
    detail: str


def examine(
    prices: PriceSettings, wind: WindSettings, *, thorough: bool = False
) -> Iterator[Finding]:
    """A service that fails is a finding. Nothing is retried, so a throttle shows with its status.

    `thorough` spends further OASIS requests on what one reply cannot show.
    """
    prices = prices.model_copy(update=_impatient(prices))
    wind = wind.model_copy(update=_impatient(wind))
    with closing(OasisClient(prices, _ignore)) as oasis:
        if prices.source == "oasis":
            yield from _findings("OASIS prices", _check_prices(oasis, prices, thorough))
        else:
            yield Finding("prices", "source", True, "Imported: there is no service to ask.")
        if wind.source == "caiso_actual":
            yield from _findings("OASIS wind", _check_actual_wind(oasis, wind, thorough))
        elif wind.source == "western_wind":
            yield from _findings("Western Wind", _check_western_wind(wind))
        elif wind.source == "wind_toolkit":
            yield from _findings("WIND Toolkit", _check_toolkit(wind))
        else:
            yield Finding("wind", "source", True, "Imported: there is no service to ask.")


def _impatient(settings: PriceSettings | WindSettings) -> dict[str, float]:
    return {"attempts": 1, "timeout_s": min(settings.timeout_s, _TIMEOUT_S)}


def _ignore(message: str) -> None:
    """The findings say all that the clients would log."""


def _findings(source: str, checks: Iterator[Check]) -> Iterator[Finding]:
    try:
        for check in checks:
            yield Finding(source, *check)
    except DriftwindError as error:
        yield Finding(source, "request", False, str(error))


def _check_prices(oasis: OasisClient, settings: PriceSettings, thorough: bool) -> Iterator[Check]:
    """The last day of 25 hours shows the most in one request. Failing that, yesterday will do."""
    report, autumn, yesterday = price_report(settings), _last_autumn_change(), today() - DAY
    for day in (autumn, yesterday):
        if answer := oasis.ask(Query(report, day, day)):
            break
    else:
        yield "data", False, explain_missing([autumn, yesterday], settings.node)
        return
    yield from _check_reply(report, answer, day)
    if day == autumn:
        hours = [row.get("OPR_HR") for table in _tables(answer) for row in table]
        yield "clock change", "25" in hours, f"{hours.count('25')} rows of {day} have OPR_HR 25."
    else:
        yield "clock change", True, f"Not checked: it has no prices for {autumn}."
    if thorough:
        yield _check_day(
            "yesterday", report, oasis.ask(Query(report, yesterday, yesterday)), yesterday
        )
        yield _check_mistyped_node(oasis, settings, day)
        yield _check_retention_edge(oasis, report)


def _check_reply(report: Report, answer: Answer, day: date) -> Iterator[Check]:
    tables = _tables(answer)
    yield "members", bool(tables), f"CSV files in the zip: {len(tables)}."
    expected = {"INTERVALSTARTTIME_GMT", "INTERVALENDTIME_GMT", report.value_column}
    expected |= {"NODE", "LMP_TYPE"} if report.key.kind == "prices" else {"TRADING_HUB"}
    lacking = {name for table in tables for name in expected - set(table.fieldnames or ())}
    if lacking or not tables:
        yield (
            "header",
            False,
            f"Version {report.version} lacks {', '.join(sorted(lacking or expected))}.",
        )
    else:
        yield (
            "header",
            True,
            f"Version {report.version} has its values under {report.value_column}.",
        )
    yield _check_day("intervals", report, answer, day)


def _check_day(check: str, report: Report, answer: Answer | None, day: date) -> Check:
    start, end = day_start_utc(day), day_start_utc(day + DAY)
    expected = (end - start) // timedelta(minutes=report.step_minutes)
    found = answer.series.intervals["start_utc"].between(start, end, "left").sum() if answer else 0
    detail = f"{day} has {found} of {expected} intervals of {report.step_minutes} minutes."
    return check, bool(found == expected), detail


def _check_mistyped_node(oasis: OasisClient, settings: PriceSettings, day: date) -> Check:
    mistyped = price_report(settings.model_copy(update={"node": "NO_SUCH_NODE"}))
    try:
        answer = oasis.ask(Query(mistyped, day, day))
    except DriftwindError as error:
        return "mistyped node", False, f'Expected "no data". {error}'
    return "mistyped node", not answer, "It gives prices." if answer else 'It gives "no data".'


def _check_retention_edge(oasis: OasisClient, report: Report) -> Check:
    first, last = today() - RETENTION - 20 * DAY, today() - RETENTION + 9 * DAY
    if answer := oasis.ask(Query(report, first, last)):
        return "retention", True, f"Of {first} to {last}, it has prices from {min(answer.days)}."
    if oasis.ask(Query(report, last, last)):
        return (
            "retention",
            True,
            f'{first} to {last} gives "no data" as a whole, but {last} is kept.',
        )
    return "retention", False, f"{last} is gone already, so it keeps less than 39 months."


def _check_actual_wind(oasis: OasisClient, wind: WindSettings, thorough: bool) -> Iterator[Check]:
    day = today() - 2 * DAY
    answer = oasis.ask(Query(ACTUAL_WIND, day - DAY, day))
    if answer is None:
        yield "data", False, f"OASIS has no measured SP15 wind for {day}. It should by now."
        return
    yield from _check_reply(ACTUAL_WIND, answer, day)
    peak_mw = answer.series.intervals["value"].max()
    detail = (
        f"The hub peaked at {peak_mw:,.0f} MW; wind.hub_capacity_mw is {wind.hub_capacity_mw:g}."
    )
    yield "hub size", bool(peak_mw <= wind.hub_capacity_mw), detail
    if thorough:  # The hour of posting is unknown, and either answer is as assumed.
        posted = oasis.ask(Query(ACTUAL_WIND, day + DAY, day + DAY))
        yield "posting", True, f"The wind of {day + DAY} is {'' if posted else 'not yet '}posted."


def _check_western_wind(settings: WindSettings) -> Iterator[Check]:
    site_ids = [western_wind.site_id(site) for site in settings.sites]
    with western_wind.open_year(settings, settings.year, _ignore) as year:
        remote, names = year.remote, year.names()
        honoured = "honours" if remote.honours_ranges else "ignores"
        detail = f"{remote.name} has {remote.size / MB:,.0f} MB, and the server {honoured} Range."
        yield "ranges", remote.honours_ranges, detail
        yield "contents", set(_WESTERN_NAMES) <= set(names), f"It holds {', '.join(names)}."
        yield (
            "time",
            True,
            f"10-minute steps from {year.times(_SAMPLE_ROWS)[0]:%Y-%m-%d %H:%M} UTC.",
        )
        cost = year.plan(western_wind.POWER, site_ids).cost
        yield (
            "budget",
            True,
            f"{year.layout(western_wind.POWER)}. The sites take up to about {cost}.",
        )
        sample = year.plan(western_wind.POWER, site_ids[:1], _SAMPLE_ROWS)
        if sample.cost.size_bytes <= _MAX_SAMPLE_BYTES:
            power_mw = year.in_mw(sample.read())
            western_wind.require_power_range(power_mw, settings.sites[:1])
            detail = f"Site {site_ids[0]} begins with up to {np.nanmax(power_mw):g} MW."
            yield "power", True, detail
        else:
            yield "power", True, f"Not checked: a sample would take {sample.cost}."
    yield _check_known_speeds(settings)


def _check_known_speeds(settings: WindSettings) -> Check:
    try:
        with western_wind.open_year(settings, 2004, _ignore) as year:
            sample = year.plan("speed100m", [1], len(KNOWN_SPEEDS))
            if sample.cost.size_bytes > _MAX_SAMPLE_BYTES:
                return "known values", True, f"Not checked: they would take {sample.cost}."
            speeds = year.unscaled("speed100m", sample.read()).ravel()
    except MissingFileError:  # A mirror need not hold a year that is not in use.
        return "known values", True, "Not checked: they are in the 2004 file, which is not served."
    same = len(speeds) == len(KNOWN_SPEEDS) and np.allclose(speeds, KNOWN_SPEEDS, atol=0.011)
    detail = f"Site 1's first speeds of 2004 {'match' if same else 'differ from'} the known ones."
    return "known values", same, detail


def _check_toolkit(settings: WindSettings) -> Iterator[Check]:
    site = settings.sites[0]
    with closing(ToolkitClient(settings, _ignore)) as client:
        _, series = client.ask(site, step_minutes=60)
    yield "key", True, f"{settings.toolkit_endpoint} accepts the key."
    hours = 24 * len(list(days_between(date(settings.year, 1, 1), date(settings.year, 12, 31))))
    found = len(series.intervals)
    yield (
        "hours",
        found == hours,
        f"Site {site} has {found:,} of {hours:,} hours of {settings.year}.",
    )
    yield "time zone", series.timezone == "UTC", f"The stamps are in {series.timezone}."


def _tables(answer: Answer) -> list["csv.DictReader[str]"]:
    content = io.BytesIO(answer.raw.content)
    if not zipfile.is_zipfile(content):
        return []
    with zipfile.ZipFile(content) as archive:
        members = [archive.read(name) for name in archive.namelist() if name.endswith(".csv")]
    return [
        csv.DictReader(member.decode("utf-8-sig", "replace").splitlines()) for member in members
    ]


def _last_autumn_change() -> date:
    """The last day of 25 hours that is over; or yesterday, should the clocks stop changing."""
    days = [today() - back * DAY for back in range(1, 373)]
    return next((d for d in days if day_start_utc(d + DAY) - day_start_utc(d) > DAY), days[0])
