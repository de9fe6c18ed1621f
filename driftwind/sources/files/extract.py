"""A table, read by its layout, to the rows of each series in it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import tzinfo
from itertools import chain

import numpy as np

from driftwind.errors import InputError
from driftwind.series import ReadOptions, SeriesKey
from driftwind.sources.files import limits, timing, units, zones
from driftwind.sources.files.errors import NoRowsError, OpenQuestionError
from driftwind.sources.files.header import data_rows
from driftwind.sources.files.intervals import Readings
from driftwind.sources.files.layout import Layout
from driftwind.sources.files.numbers import parse_numbers
from driftwind.sources.files.options import known_market, name_flag
from driftwind.sources.files.spelling import key, listed, quoted
from driftwind.sources.files.stamps import MINUTE_S, Stamps
from driftwind.sources.files.table import PADDING, Cells, Floats, Ints, Mask, Table, distinct

Columns = Mapping[int, Cells]


class OtherSeriesError(InputError):
    """The table holds series, but not the one that an option picks."""


def extract(table: Table, layout: Layout, options: ReadOptions, stem: str) -> Iterator[Readings]:
    notes = list(table.notes)
    cells = _wanted_rows(table, layout, notes)
    for name, named in _by_name(cells, layout, options):
        for market, rows in _by_market(named, layout, options):
            readings = _read(table, layout, rows, options, notes.copy())
            if readings is None:
                continue
            series_name = name or _default_name(table, layout, options, stem)
            if options.kind == "prices":
                market = market or options.market or _market_of_step(readings.step_s)
            yield replace(readings, key=SeriesKey(options.kind, series_name, market or ""))


def _wanted_rows(table: Table, layout: Layout, notes: list[str]) -> Columns:
    cells: Columns = table.load(layout.columns)
    for column, label in layout.only.items():
        spellings, codes = distinct(cells[column].values)
        wanted = np.array([key(spelling) == key(label) for spelling in spellings], bool)
        if any(spellings) and not wanted.any():
            raise NoRowsError(
                f"{table.source} has no rows whose {table.headings[column]} is {label}, only "
                f"{listed(spellings)}. Download the report that has them."
            )
        cells = _keep(cells, wanted[codes])
    cells = _keep(cells, data_rows(cells, layout.clock.date[0], notes))
    if not len(cells[layout.value]):
        raise NoRowsError(f"{table.source} has headings but no rows. Export or download it again.")
    return cells


def _by_name(
    cells: Columns, layout: Layout, options: ReadOptions
) -> Iterator[tuple[str | None, Columns]]:
    """Each node's or site's rows, or only those of the one that was asked for."""
    wanted = options.name or layout.usual_name
    column = None if layout.name_column is None else cells[layout.name_column]
    if column is None or not (names := _labels(column))[0]:
        yield wanted, cells
        return
    labels, codes = names
    if layout.dataset == "oasis":
        labels = [label.upper() for label in labels]
    if wanted is None:
        limits.SERIES.check(len(labels), column.source)
        yield from ((label, _keep(cells, codes == code)) for code, label in enumerate(labels))
    elif key(wanted) in (keys := [key(label) for label in labels]):
        yield wanted, _keep(cells, codes == keys.index(key(wanted)))
    elif options.kind == "wind" and len(labels) == 1 and not layout.usual_name:
        yield wanted, cells
    else:
        raise _not_among(column, labels, wanted, name_flag(options))


def _by_market(
    cells: Columns, layout: Layout, options: ReadOptions
) -> Iterator[tuple[str | None, Columns]]:
    column = None if layout.market_column is None else cells[layout.market_column]
    if column is None or not (found := _labels(column))[0]:
        yield None, cells
        return
    labels, codes = found
    limits.SERIES.check(len(labels), column.source)
    markets = [known_market(label) for label in labels]
    if options.market and options.market not in markets and any(markets):
        raise _not_among(column, labels, options.market, "--market")
    for code, market in enumerate(markets):
        if options.market in (None, market) or not any(markets):
            yield market, _keep(cells, codes == code)


def _labels(cells: Cells) -> tuple[list[str], Ints]:
    """The different labels, whatever their spelling in each row; none if the column is empty."""
    spellings, codes = distinct(cells.values)
    first_spelling: dict[str, str] = {}
    for spelling in spellings:
        first_spelling.setdefault(key(spelling), spelling.strip(PADDING))
    places = {label: place for place, label in enumerate(first_spelling)}
    rows = np.array([places[key(spelling)] for spelling in spellings], np.int64)[codes]
    if list(places) == [""]:
        return [], rows
    cells.refuse(rows == places.get("", -1), "names no series, as the other rows do. Fill it in")
    return list(first_spelling.values()), rows


def _not_among(cells: Cells, labels: list[str], wanted: str, flag: str) -> OtherSeriesError:
    return OtherSeriesError(
        f"{cells.source} holds {listed(labels)}, not {quoted(wanted)}. "
        f"Give {flag} a name that the file has, or leave it out."
    )


def _default_name(table: Table, layout: Layout, options: ReadOptions, stem: str) -> str:
    name = layout.name or {"prices": None, "wind": stem.strip(), "demand": "demand"}[options.kind]
    if not name:
        cause = f"{table.source} does not say whose {options.kind} it holds"
        raise OpenQuestionError(cause, f"Name the series with {name_flag(options)}")
    return name


def _market_of_step(step_s: int) -> str:
    return {300: "rtm", 900: "rtpd"}.get(step_s, f"{step_s / MINUTE_S:g}min")


def _read(
    table: Table, layout: Layout, cells: Columns, options: ReadOptions, notes: list[str]
) -> Readings | None:
    """The rows of one series, as yet unnamed, if any has a value."""
    clock = timing.settle_edge(layout.clock, cells, options)
    stamps = timing.read_stamps(clock, cells, options)
    values = parse_numbers(cells[layout.value], options.decimal, chain(*table.sample))
    zone = timing.choose_zone(clock, stamps, options, notes)
    # Some files pad the hour that spring skips with empty rows.
    if (padding := np.isnan(values) & ~stamps.is_utc).any():
        padding[padding] = zones.is_skipped(stamps.seconds[padding], zone)
        cells, stamps, values = _keep(cells, ~padding), stamps.keep(~padding), values[~padding]
    column = cells[layout.value]
    if np.isnan(values).all():
        return None
    starts, ends, step_s = _intervals(clock, cells, stamps, zone, options, notes)
    if layout.retime:
        moved = layout.retime(starts, step_s, notes)
        starts, ends = moved, ends + moved - starts
    unit = units.choose_unit(layout.unit, column, values, options, notes)
    values = _in_house_units(unit, column, values, ends - starts, layout, options, notes)
    zone_name = "UTC" if stamps.is_utc.all() else str(zone)
    unnamed = SeriesKey(options.kind, "")
    return Readings(
        unnamed, layout, column, starts, ends, values, unit.label, zone_name, step_s, notes
    )


def _intervals(
    clock: timing.Clock,
    cells: Columns,
    stamps: Stamps,
    zone: tzinfo,
    options: ReadOptions,
    notes: list[str],
) -> tuple[Ints, Ints, int]:
    instants = timing.to_instants(stamps, zone, clock, notes)
    if clock.end is not None:
        ends = timing.read_ends(clock, cells[clock.end], instants, options)
        return instants, ends, int(np.median(ends - instants))
    if options.step_minutes:
        step_s = options.step_minutes * MINUTE_S
        times, places = np.unique(instants, return_inverse=True)
        spaces = np.diff(times, prepend=times[0] - step_s, append=times[-1] + step_s)
        lengths = np.minimum(spaces[places + (clock.edge != "end")], step_s)
    else:
        step_s = timing.find_step_s(stamps.cells, instants, clock.usual_step_s)
        lengths = np.full(len(instants), step_s)
    if clock.edge == "end":
        notes.append("Each time marks the end of its interval.")
        return instants - lengths, instants, step_s
    return instants, instants + lengths, step_s


def _in_house_units(
    unit: units.Unit,
    cells: Cells,
    values: Floats,
    lengths_s: Ints,
    layout: Layout,
    options: ReadOptions,
    notes: list[str],
) -> Floats:
    values = units.convert(unit, cells, values, lengths_s)
    if unit is units.SPEED:
        notes.append(f"{quoted(cells.heading)} became the MW of a 30 MW site by the V90 curve.")
    if options.kind == "prices":
        return values
    if layout.most_mw is None:
        return units.without_idle_draw(values, notes)
    return units.check_power(cells, values, options.kind, layout.most_mw, notes)


def _keep(cells: Columns, rows: Mask) -> Columns:
    return {column: each.keep(rows) for column, each in cells.items()}
