"""Any table with times and values, among them EIA's, gridstatus's and driftwind's own."""

import re
from collections.abc import Iterable
from dataclasses import replace

from driftwind.errors import InputError
from driftwind.readers.errors import OpenQuestionError
from driftwind.readers.layout import Layout, choose_column
from driftwind.readers.numbers import is_missing, looks_like_number
from driftwind.readers.spelling import key, listed, quoted, words
from driftwind.readers.stamps import looks_like_stamp
from driftwind.readers.table import Row, Table
from driftwind.readers.time_columns import find_clock, has_other_times
from driftwind.readers.units import OTHER_MONEY, stated_unit, units_in_titles
from driftwind.series import Kind, ReadOptions

_ENDING = re.compile(r"(interval|period|hour)[ _-]ending", re.IGNORECASE)
_PRICE = {"price", "prices", "lmp", "lbmp", "prc", "spp", "usd"}
_WIND = {"wind", "supply", "output", "generation", "production"}
_DEMAND = {"demand", "load", "consumption", "usage"}
_POWER = {"power", "mw", "kw", "gw"}
_WEATHER = {"speed", "windspeed", "direction", "temperature", "pressure", "solar", "pv", "capacity"}
_COMPONENTS = {"congestion", "loss", "losses", "ghg", "energy"}
_ESTIMATES = {"forecast", "forecasted", "fcst", "predicted", "expected", "scheduled", "curtailed"}
_LABELS = {"id", "type", "flag", "filled"}
_COUNTERS = {"index", "unnamed", "year", "month", "day", "hour", "minute"}
# The words that mark a column as this kind's, and those that mark it as something else.
_WORDS: dict[Kind, tuple[set[str], set[str]]] = {
    "prices": (_PRICE, _WIND | _DEMAND | _POWER | _WEATHER),
    "wind": (_WIND | _POWER | {"mwh", "kwh"}, _PRICE | _DEMAND | _WEATHER),
    "demand": (_DEMAND | _POWER | {"mwh", "kwh"}, _PRICE | _WIND | _WEATHER),
}
_NAME_COLUMNS: dict[Kind, tuple[str, ...]] = {
    "prices": (
        "node",
        "node id",
        "node name",
        "pnode",
        "pnode name",
        "location",
        "hub",
        "zone",
        "settlement point",
        "settlement point name",
    ),
    "wind": ("site", "site id", "site name"),
    "demand": (),
}


def describe(table: Table, options: ReadOptions) -> Layout:
    clock = find_clock(table)
    if clock.edge is None and any(_ENDING.search(" ".join(row)) for row in table.preamble):
        clock = replace(clock, edge="end")
    name_column = table.find(*_NAME_COLUMNS[options.kind])
    if name_column is None and table.find("PTID") is not None:  # NYISO's point identifier.
        name_column = table.find("name")
    free = [at for at in range(len(table.headings)) if at not in (*clock.columns, name_column)]
    value = choose_column(table, options, _value_columns(table, options.kind, free))
    is_prices = options.kind == "prices"
    component = table.find("LMP_TYPE") if is_prices else None
    is_eia = table.find("UTC Timestamp (Interval Ending)") is not None
    is_gridstatus = None not in (table.find("Location Type"), table.find("Market"))
    title = "EIA" if is_eia else "gridstatus" if is_gridstatus else "plain"
    hub = re.fullmatch(r"(.+?)[ _]+lmp", table.headings[value], re.IGNORECASE) if is_eia else None
    notes = [f"Took the values under {quoted(table.headings[value])}."] if len(free) > 1 else []
    if has_other_times(table, clock):
        notes.append(f"Took the times under {listed(table.headings[at] for at in clock.columns)}.")
    unit = _unit(table, value, options.kind)
    if unit is None and is_prices and title != "plain":
        unit = "usd_per_mwh"
    layout = Layout(
        title=f"{title} {table.format}",
        clock=clock,
        value=value,
        unit=unit or _unit_of_title(table, options, notes),
        name=re.sub(r"[\W_]+", "-", hub[1].upper()) if hub else None,
        name_column=name_column,
        market_column=table.find("market", "market run id") if is_prices else None,
        only={} if component is None else {component: "LMP"},
        notes=tuple(notes),
    )
    return replace(layout, other_labels=_other_labels(table, layout))


def _value_columns(table: Table, kind: Kind, free: Iterable[int]) -> list[int]:
    """Those named for the kind, or else any column of numbers that is not named for another."""
    own, foreign = _WORDS[kind]
    names = {at: words(table.headings[at]) for at in free if key(table.headings[at])}
    names = {at: name for at, name in names.items() if not name & _LABELS}
    numeric = [at for at in names if _holds_numbers(table, at)]
    # "Load zone price" is a price, but "wind price" is no wind.
    named = [
        at for at in names if names[at] & own and (kind == "prices" or not names[at] & foreign)
    ]
    others = [at for at in numeric if not names[at] & (foreign | _COUNTERS)]
    if named := [at for at in named if at in numeric] or named:
        totals = [at for at in named if not names[at] & _COMPONENTS]
        if any("lmp" in names[at] for at in totals):
            return totals
        # Beside a forecast or a part of the price, the real thing may have any name.
        parts = _COMPONENTS if kind == "prices" else set()
        if not any("total" in names[at] for at in others):
            parts = parts - {"energy"}  # With no total beside it, an energy price is the price.
        if all(names[at] & (parts | _ESTIMATES) for at in named):
            return sorted({*named, *filter(table.examples, others)})
        return named
    speeds = [at for at in numeric if kind == "wind" and names[at] & {"speed", "windspeed"}]
    return [at for at in others if table.examples(at)] or others or speeds


def _holds_numbers(table: Table, column: int) -> bool:
    examples = [text for text in table.examples(column) if not is_missing(text)]
    return not examples or any(map(looks_like_number, examples))


def _unit(table: Table, value: int, kind: Kind) -> str | None:
    """From the heading, or from columns that name the unit or the currency."""
    column, currency = table.find("unit", "units", "uom"), table.find("currency")
    labels = sorted(set([] if column is None else table.examples(column)))
    units = {stated_unit(f"({label})", kind) for label in labels} - {None}
    if len(units) > 1:
        raise InputError(f"{table.source} mixes the units {listed(labels)}. Convert them to one.")
    monies = [] if currency is None or kind != "prices" else table.examples(currency)
    if OTHER_MONEY in units | {stated_unit(f"({money}/MWh)", kind) for money in set(monies)}:
        return OTHER_MONEY
    return stated_unit(table.headings[value], kind) or next(iter(units), None)


def _unit_of_title(table: Table, options: ReadOptions, notes: list[str]) -> str | None:
    """A title may be about another column, so --unit overrules it."""
    titles = {} if options.unit else units_in_titles(table.preamble, options.kind)
    if len(titles) > 1:
        cause = f"{table.source} has several units in {listed(dict.fromkeys(titles.values()))}"
        raise OpenQuestionError(cause, "Say which the values have with --unit")
    notes.extend(f"Took the unit from the title {quoted(title)}." for title in titles.values())
    return next(iter(titles), None)


def _other_labels(table: Table, layout: Layout) -> tuple[str, ...]:
    """Unread columns of names or whole numbers, in which the first rows of one time differ."""
    known = [at for at in layout.columns if at != layout.value]
    firsts: dict[tuple[str, ...], Row] = {}
    for row in table.sample:
        first = firsts.setdefault(tuple(row[at] for at in known), row)
        if first[layout.value] != row[layout.value]:
            return tuple(
                heading
                for at, heading in enumerate(table.headings)
                if at != layout.value and first[at] != row[at] and _may_be_label(row[at])
            )
    return ()


def _may_be_label(text: str) -> bool:
    return text.isdigit() or not (looks_like_number(text) or looks_like_stamp(text))
