"""NREL's wind files: the Western Wind Dataset in both its layouts, and the WIND Toolkit."""

from dataclasses import replace
from datetime import UTC, tzinfo
from functools import partial
from itertools import pairwise

import numpy as np

from driftwind.errors import InputError
from driftwind.readers.layout import Layout, choose_column, require_kind
from driftwind.readers.numbers import is_missing, looks_like_number
from driftwind.readers.spelling import key, quoted
from driftwind.readers.stamps import DAY_S, HOUR_S, MINUTE_S
from driftwind.readers.table import Ints, Table
from driftwind.readers.time_columns import find_clock
from driftwind.readers.units import SITE_MW, stated_unit
from driftwind.readers.zones import find_zone
from driftwind.series import ReadOptions


def recognise(table: Table, options: ReadOptions) -> Layout | None:
    # CorrectedScore is SCORE-lite with the turbines kept off after a storm has stopped them.
    if power := _columns(table, "correctedscore") or _columns(table, "scorelite"):
        return _western_wind(table, options, power)
    speeds = _columns(table, "windspeed")
    from_toolkit = _site(table) or any("windspeedat" in key(name) for name in table.headings)
    if speeds and from_toolkit and table.find("Year") is not None:
        return _toolkit(table, options, speeds)
    return None


def _western_wind(table: Table, options: ReadOptions, power: list[int]) -> Layout:
    require_kind(table, "wind", options)
    clock = find_clock(table)
    value = choose_column(table, options, power)
    return Layout(
        title=f"Western Wind, {'five columns' if len(clock.date) == 1 else 'later layout'}",
        clock=replace(clock, usual_zone=UTC, usual_step_s=10 * MINUTE_S),
        value=value,
        unit=stated_unit(table.headings[value], "wind") or "mw",
        dataset="western_wind",
        name=_site(table),
        most_mw=SITE_MW,
    )


def _toolkit(table: Table, options: ReadOptions, speeds: list[int]) -> Layout:
    require_kind(table, "wind", options)
    filled = [at for at in speeds if not all(map(is_missing, table.examples(at)))] or speeds
    at_hub_height = [at for at in speeds if "100m" in key(table.headings[at])]
    value = choose_column(table, options, at_hub_height or filled)
    zone = _data_zone(table)
    return Layout(
        title="WIND Toolkit",
        clock=replace(find_clock(table), zone=zone),
        value=value,
        unit=stated_unit(table.headings[value], "wind") or ("m_per_s" if value in speeds else None),
        dataset="wind_toolkit",
        name=_site(table),
        retime=partial(_retime_toolkit, zone=zone, centre=options.stamps is None),
    )


def _retime_toolkit(
    starts: Ints, step_s: int, notes: list[str], *, zone: tzinfo | None, centre: bool
) -> Ints:
    if centre and step_s == HOUR_S and (starts % HOUR_S == HOUR_S // 2).all():
        notes.append("Each row is stamped at minute 30, and was taken for the hour around it.")
        starts = starts - HOUR_S // 2
    if zone in (None, UTC) or not 364 * DAY_S < np.ptp(starts) < 366 * DAY_S:
        return starts
    # The service makes a local year by rotating the UTC year, so the overhang is its other end.
    year = np.datetime64(int(np.median(starts)), "s").astype("M8[Y]")
    first, after = (edge.astype("M8[s]").astype(np.int64) for edge in (year, year + 1))
    if starts.min() < first - DAY_S or starts.max() > after + DAY_S:
        return starts
    notes.append(f"The Toolkit rotates a year into local time; it was turned back to {year} UTC.")
    return np.asarray(first + (starts - first) % (after - first))


def _columns(table: Table, part: str) -> list[int]:
    return [at for at, heading in enumerate(table.headings) if part in key(heading)]


def _site(table: Table) -> str | None:
    site = _detail(table, "siteid") or _detail(table, "locationid")
    return site and site.removesuffix(".0")


def _data_zone(table: Table) -> tzinfo | None:
    hours = _detail(table, "datatimezone") or _detail(table, "timezone")
    if hours is None:
        return None
    try:
        minutes = round(float(hours.replace(",", ".").replace("−", "-")) * 60)
        return find_zone(
            f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60}:{abs(minutes) % 60:02}"
        )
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
