"""A table, read by its layout, to the readings of each series in it."""

from collections.abc import Iterator
from datetime import tzinfo

import numpy as np

from driftwind.domain.series import ReadOptions, SeriesKey
from driftwind.readers.errors import NoRowsError, OpenQuestionError
from driftwind.readers.options import name_flag
from driftwind.readers.series import doubts, nrel
from driftwind.readers.series.cell_values import read_values
from driftwind.readers.series.intervals import Readings
from driftwind.readers.series.layout import Layout, describe
from driftwind.readers.series.selection import select_series
from driftwind.readers.spelling import quoted
from driftwind.readers.table import Columns, Floats, Mask, Table
from driftwind.readers.times import timing
from driftwind.readers.times.spring import settle_spring
from driftwind.readers.times.stamps import HOUR_S, MINUTE_S, Stamps
from driftwind.readers.times.time_columns import Clock
from driftwind.readers.times.times_of_day import read_stamps
from driftwind.readers.values import meters, plausibility, units
from driftwind.readers.values.numbers import about_thousands_points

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
            if options.kind == "prices" and not (market or options.market):
                readings.warnings.extend(
                    doubts.about_the_market(table, layout.value, stem, series_key.market)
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
    warnings: list[str] = []
    about_dates = warnings if publisher.is_often_resaved else notes
    clock, stamps = read_stamps(layout.clock, cells, options, about_dates)
    column = cells[layout.value]
    values, stated = read_values(table, layout, cells, options, notes)
    if stated is None:
        return None
    warnings += doubts.about_rivals(table, layout.value, layout.rivals, options)
    for status in layout.status_columns:
        warnings += doubts.check_status(table, status, cells[status], values, stamps.seconds)
    meters.refuse_a_log_by_times(stamps, options)
    known_unit = units.UNITS[options.kind].get(options.unit or stated.name or "")
    is_energy = known_unit is not None and known_unit.is_energy
    may_be_total = options.kind != "prices" and (is_energy or not known_unit)
    may_be_total &= publisher.may_be_total or not (publisher.has or stamps.ends)
    if may_be_total and options.cumulative is None:
        meters.refuse_a_total(column, stamps.seconds, values, is_energy)

    zone = timing.choose_zone(clock, stamps, options, notes)
    stamps, kept = _real_rows(clock, stamps, values, zone, is_energy, options, notes)
    if not kept.any():
        return None
    if not kept.all():
        column, values = column.keep(kept), values[kept]
    times = timing.find_intervals(clock, stamps, zone, is_energy, options, notes)
    if dataset == "wind_toolkit":
        times = nrel.retimed(times, clock.zone, options, notes)
    if options.kind != "prices" and not (
        timing.edge_of(clock, stamps, options) or options.cumulative
    ):
        warnings += doubts.about_a_register(table, layout.value, stamps, times.step_s, options)
    if options.timezone and not (clock.zone or clock.title_zone or stamps.is_utc.any()):
        warnings += doubts.about_a_fixed_offset(column, times, zone)
    if dataset == "file":
        warnings += doubts.about_placeholders(column, values)
        warnings += about_thousands_points(table, column, options.decimal)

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


def _real_rows(
    clock: Clock,
    stamps: Stamps,
    values: Floats,
    zone: tzinfo,
    is_energy: bool,
    options: ReadOptions,
    notes: list[str],
) -> tuple[Stamps, Mask]:
    """The rows that stand for an interval, as padding does not, and their stamps."""
    kept = ~timing.padding(stamps, np.isnan(values), zone, is_energy)
    are_ends = timing.edge_of(clock, stamps, options) == "end"
    stamps, kept[kept] = settle_spring(
        clock, stamps.keep(kept), values[kept], are_ends, zone, options, notes
    )
    return stamps, kept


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
