"""What NREL says above its tables, and how the WIND Toolkit shifts its times."""

from dataclasses import replace
from datetime import UTC, timedelta, timezone, tzinfo
from itertools import pairwise

import numpy as np

from driftwind.domain.series import ReadOptions
from driftwind.errors import InputError
from driftwind.readers.series.layout import Layout
from driftwind.readers.spelling import key, quoted
from driftwind.readers.table import Ints, Table
from driftwind.readers.times.stamps import DAY_S, HOUR_S
from driftwind.readers.times.timing import Intervals
from driftwind.readers.values.numbers import looks_like_number


def with_details(layout: Layout, table: Table) -> Layout:
    if layout.publisher.dataset == "wind_toolkit":
        layout = replace(layout, clock=replace(layout.clock, zone=_data_zone(table)))
    elif layout.publisher.dataset != "western_wind":
        return layout
    site = _detail(table, "siteid") or _detail(table, "locationid")
    return replace(layout, name=site and site.removesuffix(".0"))


def retimed(
    times: Intervals, zone: tzinfo | None, options: ReadOptions, notes: list[str]
) -> Intervals:
    """The Toolkit's intervals, where they truly lie."""
    starts = times.starts
    if not options.stamps and times.step_s == HOUR_S and (starts % HOUR_S == HOUR_S // 2).all():
        notes.append("Each row is stamped at minute 30, and was taken for the hour around it.")
        starts = starts - HOUR_S // 2
    starts = _turned_back(starts, zone, notes)
    return replace(times, starts=starts, ends=times.ends + starts - times.starts)


def _turned_back(starts: Ints, zone: tzinfo | None, notes: list[str]) -> Ints:
    if zone in (None, UTC) or not 364 * DAY_S < np.ptp(starts) < 366 * DAY_S:
        return starts
    # The service makes a local year by rotating the UTC year, so the overhang is its other end.
    year = np.datetime64(int(np.median(starts)), "s").astype("M8[Y]")
    first, after = (edge.astype("M8[s]").astype(np.int64) for edge in (year, year + 1))
    if starts.min() < first - DAY_S or starts.max() > after + DAY_S:
        return starts
    notes.append(f"The Toolkit rotates a year into local time; it was turned back to {year} UTC.")
    return np.asarray(first + (starts - first) % (after - first))


def _data_zone(table: Table) -> tzinfo | None:
    hours = _detail(table, "datatimezone") or _detail(table, "timezone")
    if hours is None:
        return None
    try:
        return timezone(timedelta(hours=float(hours.replace(",", ".").replace("−", "-"))))
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{table.source} states the time zone {quoted(hours)}, which is no offset in hours. "
            "Correct it."
        ) from error


def _detail(table: Table, name: str) -> str | None:
    """A number in the header, which stands beside its name or below it."""
    for row, below in pairwise([*table.preamble, []]):
        keys = [key(cell) for cell in row]
        if name in keys:
            at = keys.index(name)
            return next(
                filter(looks_like_number, [*row[at + 1 : at + 2], *below[at : at + 1]]), None
            )
    return None
