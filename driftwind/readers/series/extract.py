"""A table, read by its layout, to the readings of each series in it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
import pyarrow.compute as pc

from driftwind.domain.series import ReadOptions, SeriesKey
from driftwind.readers.errors import NoRowsError, OpenQuestionError
from driftwind.readers.options import name_flag
from driftwind.readers.series import doubts, nrel
from driftwind.readers.series.intervals import Readings
from driftwind.readers.series.layout import Layout, describe
from driftwind.readers.series.selection import select_series
from driftwind.readers.spelling import quoted
from driftwind.readers.table import Cells, Columns, Floats, Table
from driftwind.readers.times import clock_changes, timing
from driftwind.readers.times.stamps import HOUR_S, MINUTE_S
from driftwind.readers.times.times_of_day import read_stamps
from driftwind.readers.values import meters, plausibility, stated_units, units
from driftwind.readers.values.numbers import blanked, parse_numbers
from driftwind.readers.values.stated_units import StatedUnit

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
            series_key = SeriesKey(options.kind, name, _market(market, options, readings))
            is_by_step = options.kind == "prices" and not (market or options.market)
            if is_by_step and doubts.says_day_ahead(table, layout.value, stem):
                readings.warnings.append(
                    f"{table.source} seems to hold day-ahead prices, but they were taken for the "
                    f"market {series_key.market}. To plan with them, import the file with "
                    "--market dam."
                )
            yield series_key, readings
    if is_blank:
        raise NoRowsError(
            f"{table.source}, column {quoted(table.headings[layout.value])} has only blank or N/A "
            "values. Check the file, or pick another column with --column."
        )


def _read(
    table: Table, layout: Layout, cells: Columns, options: ReadOptions, notes: list[str]
) -> Readings | None:
    publisher, dataset = layout.publisher, layout.publisher.dataset
    clock, stamps = read_stamps(layout.clock, cells, options)
    column = cells[layout.value]
    values, stated = _read_values(table, layout, cells, options, notes)
    if stated is None:
        return None
    warnings = list(doubts.about_rivals(table, layout.value, layout.rivals, options))
    for status in layout.status_columns:
        warnings += doubts.check_status(table, status, cells[status], values, stamps.seconds)
    meters.refuse_a_log_by_times(stamps, options)
    known_unit = units.UNITS[options.kind].get(options.unit or stated.name or "")
    is_energy = known_unit is not None and known_unit.is_energy
    may_be_total = options.kind != "prices" and (is_energy or not known_unit)
    may_be_total &= publisher.may_be_total or not (publisher.has or stamps.ends)
    if may_be_total and options.cumulative is None:
        meters.refuse_a_total(column, stamps.seconds, values, is_energy)

    zone, edge = (
        timing.choose_zone(clock, stamps, options, notes),
        timing.edge_of(clock, stamps, options),
    )
    kept = ~timing.padding(stamps, np.isnan(values), zone, is_energy)
    if not kept.all():
        column, stamps, values = column.keep(kept), stamps.keep(kept), values[kept]
    stamps, kept = clock_changes.settle_spring(
        clock, stamps, values, edge == "end", zone, options, notes
    )
    if not kept.any():
        return None
    if not kept.all():
        column, stamps, values = column.keep(kept), stamps.keep(kept), values[kept]
    times = timing.find_intervals(clock, stamps, zone, is_energy, options, notes)
    if dataset == "wind_toolkit":
        times = nrel.retimed(times, clock.zone, options, notes)
    if options.kind != "prices" and not (edge or options.cumulative):
        warnings += doubts.about_a_register(table, layout.value, stamps, times.step_s, options)
    if options.timezone and not (clock.zone or clock.title_zone or stamps.is_utc.any()):
        warnings += doubts.about_a_fixed_offset(column, times, zone)
    if dataset == "file":
        warnings += doubts.about_placeholders(column, values)

    unit = plausibility.choose_unit(stated, column, values, options, notes)
    converted = units.convert(unit, column, values)
    if unit.is_energy and not options.cumulative:
        converted *= HOUR_S / (times.ends - times.starts)
    if unit is units.SPEED:
        notes.append(f"{quoted(column.heading)} became the MW of a 30 MW site by the V90 curve.")
    if options.kind != "prices" and not options.cumulative:
        converted = plausibility.check_power(column, values, converted, dataset, options, notes)
    if np.isnan(converted).all():  # Every value was faulty.
        return None
    return Readings(
        layout, column, times, converted, unit.label, str(zone), notes, warnings, table.heading_line
    )


def _read_values(
    table: Table, layout: Layout, cells: Columns, options: ReadOptions, notes: list[str]
) -> tuple[Floats, StatedUnit | None]:
    """The numbers, all in one unit, and that unit. It is None if there is no number."""
    kind, column = options.kind, blanked(cells[layout.value], options.missing)
    if layout.publisher.missing:
        column = _without_errors(column, layout.publisher.missing)
    column, in_cells = stated_units.split_units(column, kind)
    are_small = layout.usual_unit == "m_per_s" or layout.publisher.dataset == "western_wind"
    are_small |= units.unit_in(column.heading, kind) == "m_per_s"
    values = parse_numbers(column, options.decimal, chain(*table.sample), are_small=are_small)
    if np.isnan(values).all():
        return values, None
    by_rows, labels = None, []
    for each in (in_cells, *(cells[at] for at in layout.unit_columns)):
        if each is not None:
            labels += stated_units.labels_in_use(each, ~np.isnan(values), kind)
            if by_rows is None:
                by_rows, values = stated_units.in_one_unit(each, values, kind)
    return values, stated_units.find_unit(
        table, column, by_rows, labels, layout.usual_unit, options, notes
    )


def _without_errors(cells: Cells, pattern: str) -> Cells:
    text = cells.text()
    return replace(cells, values=pc.if_else(pc.match_substring_regex(text, pattern), "", text))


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
