"""What a table's columns mean: as options say, else as its publisher has it, else as they look."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from driftwind.domain.series import ReadOptions
from driftwind.readers.errors import NoColumnError
from driftwind.readers.series import doubts
from driftwind.readers.series.publishers import PLAIN, PUBLISHERS, Edge, Publisher
from driftwind.readers.spelling import fits, fold, listed, quoted, words
from driftwind.readers.table import Table
from driftwind.readers.times import zones
from driftwind.readers.times.stamps import MINUTE_S
from driftwind.readers.times.time_columns import Clock, find_clock, has_other_times
from driftwind.readers.values import value_columns
from driftwind.readers.values.stated_units import unit_columns
from driftwind.readers.values.units import UNITS

_NAMES = {
    "prices": "node|node id|node name|pnode|pnode name|location|hub|zone|settlement point|"
    "settlement point name|price area",
    "wind": "site|site id|site name",
    "demand": "site|site id|site name|zone|load zone|region",
}
_PLACES = {"area", "region", "zone", "node", "location", "hub", "bus", "name", "turbine"}
_ENDING = re.compile(r"(interval|period|hour)[ _-]ending", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    publisher: Publisher
    title: str
    clock: Clock
    value: int
    rivals: list[int]  # Other columns that could hold the values.
    usual_unit: str | None  # The publisher's.
    unit_columns: list[int]  # With each row's unit or currency.
    status_columns: list[int]
    only: Mapping[int, list[str]]  # Rows count if each of these columns has one of its labels.
    name_columns: list[int]
    market_column: int | None
    name: str | None  # As the header states it; an option overrides it.

    @property
    def columns(self) -> list[int]:
        market = [] if self.market_column is None else [self.market_column]
        labels = [*self.name_columns, *market, *self.only, *self.unit_columns, *self.status_columns]
        return [*self.clock.columns, self.value, *labels]


def find_publisher(table: Table) -> Publisher | None:
    def has(pattern: str) -> bool:
        titles = (choice for choice in pattern.split("|") if choice.startswith("#"))
        cells = (fits(cell, title) for title in titles for row in table.preamble for cell in row)
        return table.find(re.sub(r"#[^|]*", "", pattern)) is not None or any(cells)

    return next((each for each in PUBLISHERS if all(map(has, each.has))), None)


def describe(table: Table, options: ReadOptions, notes: list[str]) -> Layout:
    publisher, is_prices = find_publisher(table) or PLAIN, options.kind == "prices"
    if publisher.values and options.kind not in publisher.values and not options.column:
        holds = next(iter(publisher.values))
        raise NoColumnError(
            f"{table.source} holds {holds}, not {options.kind}. Use `driftwind import {holds}`."
        )
    clock = _clock(table, publisher, options)
    name_columns = _name_columns(table, publisher, options)
    free = [at for at in range(len(table.headings)) if at not in (*clock.columns, *name_columns)]
    declared = table.matching(publisher.values.get(options.kind, ""))
    value = value_columns.choose(table, options, free, declared if publisher.values else None)
    hub = re.fullmatch(publisher.name_in_heading or "(?!)", fold(table.headings[value]))
    if hub or (len(free) > 1 and not (declared or table.is_melted)):
        notes.append(f"Took the values under {quoted(table.headings[value])}.")
    if publisher is PLAIN and has_other_times(table, clock):
        notes.append(f"Took the times under {listed(table.headings[at] for at in clock.columns)}.")
    if is_prices and publisher.price_note:
        notes.append(publisher.price_note)
    # A person may have converted a publisher's file, but not a service's reply.
    is_usual = (not options.unit or publisher.dataset != "file") and value in (declared or free)
    usual_units = (unit for unit in publisher.units if is_usual and unit in UNITS[options.kind])
    only, taken = _only(table, publisher, options), {*clock.columns, *name_columns, value}
    is_guessed = not (declared or options.column or table.is_melted or hub)
    others = [at for at in free if at != value and is_guessed and publisher is PLAIN]
    return Layout(
        publisher=publisher,
        title=f"{publisher.name} {table.format}",
        clock=clock,
        value=value,
        rivals=value_columns.unexplained(table, options.kind, others),
        usual_unit=next(usual_units, None),
        unit_columns=unit_columns(table, value, taken),
        status_columns=doubts.status_columns(table, value, {*taken, *only}),
        only=only,
        name_columns=name_columns,
        market_column=table.find("market|market run id|mkt type") if is_prices else None,
        name=re.sub(r"[\W_]+", "-", hub[1].upper()) if hub else None,
    )


def _clock(table: Table, publisher: Publisher, options: ReadOptions) -> Clock:
    named = [table.named(name, "--time-column") for name in options.time_columns]
    clock = find_clock(table, named or table.matching(publisher.times), options.time_format)
    titles = [",".join(filter(None, row)) for row in table.preamble]
    by_title: Edge = "end" if any(map(_ENDING.search, titles)) else None
    zone = zones.zone_in_titles(titles, table.headings[clock.date[0]])
    usual_zone = zones.find_zone(publisher.usual_zone) if publisher.usual_zone else None
    return replace(
        clock,
        edge=clock.edge or publisher.stamps or by_title,
        title_zone=zones.find_zone(publisher.zone) if publisher.zone else zone,
        usual_zone=clock.usual_zone or usual_zone,
        usual_step_s=clock.usual_step_s or (publisher.step_minutes or 0) * MINUTE_S,
        publisher=publisher,
    )


def _name_columns(table: Table, publisher: Publisher, options: ReadOptions) -> list[int]:
    """Those that the layout is known for, or else any of places that shows the name asked for."""
    for names in (publisher.names, [_NAMES[options.kind]]):
        if found := [at for name in names for at in table.matching(name)[:1]]:
            return found
    places = (at for at, heading in enumerate(table.headings) if words(heading) & _PLACES)
    return [at for at in places if fold(options.name or "") in map(fold, table.examples(at))]


def _only(table: Table, publisher: Publisher, options: ReadOptions) -> dict[int, list[str]]:
    labels = {"LMP_TYPE=*": "LMP"} if options.kind == "prices" else {}
    labels |= {**publisher.only, **(publisher.forecast if options.forecast else {})}
    usual = {table.find(heading): label.split("|") for heading, label in labels.items()}
    asked = table.labels_asked(options.where)
    if table.is_melted and options.column:  # With times across the top, its columns are rows.
        asked[table.find(f"*={options.column}") or 0] = [options.column]
    return {column: wanted for column, wanted in usual.items() if column is not None} | asked
