"""A table, read by its layout, to the readings of each series in it."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from driftwind.domain.series import ReadOptions, SeriesKey
from driftwind.readers.errors import NoRowsError, OpenQuestionError
from driftwind.readers.options import name_flag
from driftwind.readers.series import nrel
from driftwind.readers.series.intervals import Readings
from driftwind.readers.series.layout import Layout, describe
from driftwind.readers.series.selection import select_series
from driftwind.readers.spelling import counted, quoted
from driftwind.readers.table import Columns, Table
from driftwind.readers.times import timing
from driftwind.readers.times.stamps import HOUR_S, MINUTE_S
from driftwind.readers.times.times_of_day import read_stamps
from driftwind.readers.values import meters, units
from driftwind.readers.values.numbers import parse_numbers

_STEP_S_OF_MARKET = {"rtm": 5 * MINUTE_S, "rtpd": 15 * MINUTE_S}


def extract(table: Table, options: ReadOptions, stem: str) -> Iterator[tuple[SeriesKey, Readings]]:
    """Each series that has at least one value."""
    notes, is_blank = list(table.notes), True
    meters.refuse_a_log_by_headings(table, options)
    layout = nrel.with_details(describe(table, options, notes), table)
    usual_name = layout.name or (stem.strip() if options.kind == "wind" else None)
    for name, market, cells in select_series(table, layout, options, notes):
        if readings := _read(table, layout, cells, options, notes.copy()):
            if not (name := "demand" if options.kind == "demand" else name or usual_name):
                cause = f"{table.source} does not say whose {options.kind} it holds"
                raise OpenQuestionError(cause, f"Name the series with {name_flag(options)}")
            is_blank = False
            yield SeriesKey(options.kind, name, _market(market, options, readings)), readings
    if is_blank:
        raise NoRowsError(
            f"{table.source}, column {quoted(table.headings[layout.value])} has only blank or N/A "
            "values. Check the file, or pick another column with --column."
        )


def _read(
    table: Table, layout: Layout, cells: Columns, options: ReadOptions, notes: list[str]
) -> Readings | None:
    column, dataset = cells[layout.value], layout.publisher.dataset
    column = units.without_currency(column) if layout.unit.other_money else column
    clock, stamps = read_stamps(layout.clock, cells, options)
    are_small = layout.unit.name == "m_per_s" or dataset == "western_wind"
    values = parse_numbers(column, options.decimal, chain(*table.sample), are_small=are_small)
    if np.isnan(values).all():
        return None
    meters.refuse_a_log_by_times(stamps, options)
    known_unit = units.UNITS[options.kind].get(options.unit or layout.unit.name or "")
    is_energy = known_unit is not None and known_unit.is_energy
    may_be_total = options.kind != "prices" and (is_energy or not known_unit)
    if may_be_total and options.cumulative is None and not (layout.publisher.has or stamps.ends):
        meters.refuse_a_total(column, stamps.seconds, values, is_energy)
    zone = timing.choose_zone(clock, stamps, options, notes)
    padding = timing.padding(stamps, np.isnan(values), zone, is_energy)
    if options.duplicates and not padding.any():
        padding = timing.skipped(stamps, (options.stamps or clock.edge) == "end", zone)
        if count := int(padding.sum()):
            notes.append(f"Dropped {counted(count, 'row')} in the hour that the clock skips.")
    if padding.any():
        column, stamps, values = column.keep(~padding), stamps.keep(~padding), values[~padding]
    times = timing.find_intervals(clock, stamps, zone, is_energy, options, notes)
    if dataset == "wind_toolkit":
        times = nrel.retimed(times, clock.zone, options, notes)
    unit = units.choose_unit(layout.unit, column, values, options, notes)
    values = units.convert(unit, column, values)
    if unit.is_energy and not options.cumulative:
        values *= HOUR_S / (times.ends - times.starts)
    if unit is units.SPEED:
        notes.append(f"{quoted(column.heading)} became the MW of a 30 MW site by the V90 curve.")
    if options.kind != "prices" and not options.cumulative:
        values = units.check_power(column, values, options.kind, dataset, notes)
    if np.isnan(values).all():  # Every value was faulty.
        return None
    return Readings(layout, column, times, values, unit.label, str(zone), notes)


def _market(stated: str | None, options: ReadOptions, readings: Readings) -> str:
    """Prices at another step than their market's are kept apart, unless --market insists."""
    step_s = readings.times.step_s
    if options.kind != "prices":
        return "forecast" if options.forecast else ""
    if options.market:
        return options.market
    if stated and _STEP_S_OF_MARKET.get(stated, step_s) == step_s:
        return stated
    by_step = {seconds: market for market, seconds in _STEP_S_OF_MARKET.items()}
    minutes, rest_s = divmod(step_s, MINUTE_S)
    return by_step.get(step_s, f"{step_s}s" if rest_s else f"{minutes}min")
