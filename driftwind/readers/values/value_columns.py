"""Which column of a table holds the values."""

from collections.abc import Iterable

from driftwind.domain.series import Kind, ReadOptions
from driftwind.readers.errors import NoColumnError, OpenQuestionError
from driftwind.readers.spelling import key, listed, words
from driftwind.readers.table import Table
from driftwind.readers.values.numbers import is_missing, looks_like_number

_PRICE = {"price", "prices", "lmp", "lbmp", "prc", "spp", "usd"}
_WIND = {"wind", "supply", "output", "generation", "production"}
_DEMAND = {"demand", "load", "consumption", "usage"}
_POWER = {"power", "mw", "kw", "gw"}
_WEATHER = {"speed", "windspeed", "direction", "temperature", "pressure", "solar", "pv", "capacity"}
_COMPONENTS = {"congestion", "loss", "losses", "ghg", "energy"}
_ESTIMATES = {"forecast", "forecasted", "fcst", "predicted", "expected", "scheduled", "curtailed"}
_LABELS = {"id", "type", "flag", "filled", "name"}
_COUNTERS = {"index", "unnamed", "year", "month", "day", "hour", "minute"}
_FUELS = {"coal", "gas", "hydro", "nuclear", "oil", "thermal", "geothermal", "biomass", "biogas"}
_OTHER_FIGURES = {"cost", "volume", "reading", "meter", "temp", "humidity", "voltage", "current"}
_OTHER_FIGURES |= {"frequency", "kvar", "kvarh", "kva", "min", "max", "std", "status", "quality"}
# The words that mark a column as this kind's, and those that mark it as something else.
_WORDS: dict[Kind, tuple[set[str], set[str]]] = {
    "prices": (_PRICE, _WIND | _DEMAND | _POWER | _WEATHER),
    "wind": (_WIND | _POWER | {"mwh", "kwh"}, _PRICE | _DEMAND | _WEATHER),
    "demand": (_DEMAND | _POWER | {"mwh", "kwh"}, _PRICE | _WIND | _WEATHER),
}


def choose(table: Table, options: ReadOptions, free: list[int], declared: list[int] | None) -> int:
    """The one that --column names, or else the only one that is declared or looks right."""
    if table.is_melted:
        return len(table.headings) - 1
    if options.column is not None:
        return table.named(options.column, "--column")
    found = _likely(table, options.kind, free) if declared is None else declared
    if declared:
        found = [at for at in found if any(map(looks_like_number, table.examples(at)))] or found
    if name := key(options.name or ""):
        found = [at for at in table.matching(f"{name}|{name} price*") if at in found] or found
    if len(found) == 1:
        return found[0]
    what = "price" if options.kind == "prices" else options.kind
    if found:
        names = listed(table.headings[column] for column in found)
        cause = f"{table.source} has several {what} columns: {names}"
        raise OpenQuestionError(cause, "Pick one with --column")
    raise NoColumnError(
        f"{table.source} has no {what} column among {listed(table.headings)}. "
        "Check that it is the right file, or name one with --column."
    )


def is_named_for(table: Table, kind: Kind) -> bool:
    own, foreign = _WORDS[kind]
    return any(name & own and not name & foreign for name in map(words, table.headings))


def unexplained(table: Table, kind: Kind, free: Iterable[int]) -> list[int]:
    """The columns whose headings do not rule out that they hold the values."""
    known = _WORDS[kind][1] | _LABELS | _COUNTERS | _ESTIMATES | _OTHER_FIGURES
    known |= _COMPONENTS if kind == "prices" else _FUELS if kind == "wind" else set()
    return [at for at in free if key(table.headings[at]) and not words(table.headings[at]) & known]


def _likely(table: Table, kind: Kind, free: Iterable[int]) -> list[int]:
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
