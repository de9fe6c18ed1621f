"""What `driftwind doctor` asks of OASIS."""

import csv
import io
import logging
import zipfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from datetime import date, timedelta

from driftwind.domain.clock import DAY, day_start_utc, today
from driftwind.errors import DriftwindError
from driftwind.sources.interface import Diagnosis, Source
from driftwind.sources.oasis import OASIS_ZONE, RETENTION, hub_size_advice
from driftwind.sources.oasis.client import OasisClient
from driftwind.sources.oasis.reports import Answer, OasisReport, Query, report_of

log = logging.getLogger(__name__)


def examine_prices(source: Source, thorough: bool) -> Iterator[Diagnosis]:
    """The last day of 25 hours shows the most in one request. Failing that, yesterday will do."""
    report, autumn, yesterday = report_of(source.keys[0]), _last_autumn_change(), _days_ago(1)
    with closing(OasisClient(source.prices, log.debug)) as oasis:
        for day in (autumn, yesterday):
            if answer := oasis.ask(Query(report, day, day)):
                break
        else:
            yield Diagnosis("data", False, source.explain_empty([autumn, yesterday]))
            return
        yield from _examine_reply(report, answer, day)
        if day == autumn:
            rows = sum(row.get("OPR_HR") == "25" for table in _tables(answer) for row in table)
            yield Diagnosis("clock change", rows > 0, f"{rows} rows of {day} have OPR_HR 25.")
        else:
            yield Diagnosis("clock change", True, f"Not checked: it has no prices for {autumn}.")
        if thorough:
            latest = oasis.ask(Query(report, yesterday, yesterday))
            yield _whole_day("yesterday", report, latest, yesterday)
            yield _mistyped_node(oasis, report, day)
            yield _retention_edge(oasis, report)


def examine_wind(source: Source, thorough: bool) -> Iterator[Diagnosis]:
    report, day, hub_mw = report_of(source.keys[0]), _days_ago(2), source.wind.hub_capacity_mw
    with closing(OasisClient(source.prices, log.debug)) as oasis:
        answer = oasis.ask(Query(report, day - DAY, day))
        if answer is None:
            detail = f"OASIS has no measured SP15 wind for {day}. It should by now."
            yield Diagnosis("data", False, detail)
            return
        yield from _examine_reply(report, answer, day)
        peak_mw = answer.series.intervals["value"].max()
        detail = f"The hub peaked at {peak_mw:,.0f} MW; wind.hub_capacity_mw is {hub_mw:g}."
        advice = hub_size_advice(peak_mw, hub_mw)
        yield Diagnosis("hub size", not advice, advice or detail)
        if thorough:  # The hour of posting is unknown, and either answer is as assumed.
            posted = oasis.ask(Query(report, day + DAY, day + DAY))
            detail = f"The wind of {day + DAY} is {'' if posted else 'not yet '}posted."
            yield Diagnosis("posting", True, detail)


def _examine_reply(report: OasisReport, answer: Answer, day: date) -> Iterator[Diagnosis]:
    tables = _tables(answer)
    yield Diagnosis("members", bool(tables), f"CSV files in the zip: {len(tables)}.")
    expected = {"INTERVALSTARTTIME_GMT", "INTERVALENDTIME_GMT", report.value_column}
    expected |= {"NODE", "LMP_TYPE"} if report.key.kind == "prices" else {"TRADING_HUB"}
    lacking = {name for table in tables for name in expected - set(table.fieldnames or ())}
    if lacking or not tables:
        detail = f"Version {report.version} lacks {', '.join(sorted(lacking or expected))}."
        yield Diagnosis("header", False, detail)
    else:
        detail = f"Version {report.version} has its values under {report.value_column}."
        yield Diagnosis("header", True, detail)
    yield _whole_day("intervals", report, answer, day)


def _whole_day(subject: str, report: OasisReport, answer: Answer | None, day: date) -> Diagnosis:
    start, end = day_start_utc(day, OASIS_ZONE), day_start_utc(day + DAY, OASIS_ZONE)
    expected = (end - start) // timedelta(minutes=report.step_minutes)
    found = answer.series.intervals["start_utc"].between(start, end, "left").sum() if answer else 0
    detail = f"{day} has {found} of {expected} intervals of {report.step_minutes} minutes."
    return Diagnosis(subject, bool(found == expected), detail)


def _mistyped_node(oasis: OasisClient, report: OasisReport, day: date) -> Diagnosis:
    mistyped = report_of(replace(report.key, name="NO_SUCH_NODE"))
    try:
        answer = oasis.ask(Query(mistyped, day, day))
    except DriftwindError as error:
        return Diagnosis("mistyped node", False, f'Expected "no data". {error}')
    detail = "It gives prices." if answer else 'It gives "no data".'
    return Diagnosis("mistyped node", not answer, detail)


def _retention_edge(oasis: OasisClient, report: OasisReport) -> Diagnosis:
    first, last = _days_ago(RETENTION.days + 20), _days_ago(RETENTION.days - 9)
    if answer := oasis.ask(Query(report, first, last)):
        detail = f"Of {first} to {last}, it has prices from {min(answer.days)}."
    elif oasis.ask(Query(report, last, last)):
        detail = f'{first} to {last} gives "no data" as a whole, but {last} is kept.'
    else:
        detail = f"{last} is gone already, so it keeps less than 39 months."
        return Diagnosis("retention", False, detail)
    return Diagnosis("retention", True, detail)


def _days_ago(days: int) -> date:
    return today(OASIS_ZONE) - days * DAY


def _last_autumn_change() -> date:
    """The last day of 25 hours that is over; or yesterday, should the clocks stop changing."""
    for day in map(_days_ago, range(1, 373)):
        if day_start_utc(day + DAY, OASIS_ZONE) - day_start_utc(day, OASIS_ZONE) > DAY:
            return day
    return _days_ago(1)


def _tables(answer: Answer) -> list["csv.DictReader[str]"]:
    content = io.BytesIO(answer.raw.content)
    if not zipfile.is_zipfile(content):
        return []
    with zipfile.ZipFile(content) as archive:
        members = [archive.read(name) for name in archive.namelist() if name.endswith(".csv")]
    return [
        csv.DictReader(member.decode("utf-8-sig", "replace").splitlines()) for member in members
    ]
