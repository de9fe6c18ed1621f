"""A table, read by its layout, to the readings of each series in it."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from driftwind.readers import timing, units, zones
from driftwind.readers.errors import OpenQuestionError
from driftwind.readers.intervals import Readings
from driftwind.readers.layout import Layout
from driftwind.readers.numbers import parse_numbers
from driftwind.readers.options import name_flag
from driftwind.readers.selection import select_series
from driftwind.readers.spelling import quoted
from driftwind.readers.stamps import MINUTE_S
from driftwind.readers.table import Columns, Table, keep
from driftwind.series import ReadOptions, SeriesKey

_STEP_S_OF_MARKET = {"rtm": 5 * MINUTE_S, "rtpd": 15 * MINUTE_S}


def extract(
    table: Table, layout: Layout, options: ReadOptions, stem: str
) -> Iterator[tuple[SeriesKey, Readings]]:
    """Each series that has at least one value."""
    notes = [*table.notes, *layout.notes]
    for name, market, cells in select_series(table, layout, options, notes):
        if readings := _read(table, layout, cells, options, notes.copy()):
            key = SeriesKey(
                options.kind,
                name or layout.name or _default_name(table, options, stem),
                _market(market, options, readings.step_s),
            )
            yield key, readings


def _read(
    table: Table, layout: Layout, cells: Columns, options: ReadOptions, notes: list[str]
) -> Readings | None:
    clock, stamps = timing.read_stamps(layout.clock, cells, options)
    values = parse_numbers(
        cells[layout.value], options.decimal, chain(*table.sample), are_small=layout.is_small
    )
    if np.isnan(values).all():
        return None
    zone = timing.choose_zone(clock, stamps, options, notes)
    # Some files pad the hour that spring skips with empty rows.
    if (padding := np.isnan(values) & ~stamps.is_utc).any():
        padding[padding] = zones.is_skipped(stamps.seconds[padding], zone)
        cells, stamps, values = keep(cells, ~padding), stamps.keep(~padding), values[~padding]
    starts, ends, step_s = timing.find_intervals(clock, cells, stamps, zone, options, notes)
    if layout.retime:
        moved = layout.retime(starts, step_s, notes)
        starts, ends = moved, ends + moved - starts
    column = cells[layout.value]
    unit = units.choose_unit(layout.unit, column, values, options, notes)
    values = units.convert(unit, column, values, ends - starts)
    if unit is units.SPEED:
        notes.append(f"{quoted(column.heading)} became the MW of a 30 MW site by the V90 curve.")
    if options.kind != "prices":
        values = units.check_power(column, values, options.kind, layout.most_mw, notes)
    if np.isnan(values).all():  # Every value was faulty.
        return None
    return Readings(layout, column, starts, ends, values, unit.label, str(zone), step_s, notes)


def _default_name(table: Table, options: ReadOptions, stem: str) -> str:
    if name := {"wind": stem.strip(), "demand": "demand"}.get(options.kind):
        return name
    cause = f"{table.source} does not say whose {options.kind} it holds"
    raise OpenQuestionError(cause, f"Name the series with {name_flag(options)}")


def _market(stated: str | None, options: ReadOptions, step_s: int) -> str:
    """Prices at another step than their market's are kept apart, unless --market insists."""
    if options.kind != "prices":
        return "forecast" if options.forecast else ""
    if options.market:
        return options.market
    if stated and _STEP_S_OF_MARKET.get(stated, step_s) == step_s:
        return stated
    by_step = {seconds: market for market, seconds in _STEP_S_OF_MARKET.items()}
    minutes, rest_s = divmod(step_s, MINUTE_S)
    return by_step.get(step_s, f"{step_s}s" if rest_s else f"{minutes}min")
