"""Which columns of a log hold the stay, the energy and the power. No other is ever loaded."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from driftwind.domain.series import ReadOptions
from driftwind.readers.errors import NoColumnError, OpenQuestionError
from driftwind.readers.spelling import argument, key, listed, quoted, words
from driftwind.readers.table import Table
from driftwind.readers.times.stamps import looks_like_time_of_day
from driftwind.readers.times.time_columns import has_time_of_day, holds_stamps
from driftwind.readers.values.numbers import is_missing, looks_like_number
from driftwind.readers.values.stated_units import unit_columns

# Each is searched for in the headings' keys. An earlier pattern is the surer.
_ARRIVAL = (
    "arriv|(?<!dis)connect(ed|ion)?(at|on|date|time|start|utc|$)|plug(ged)?in",
    "^(?!.*charg).*(start|begin)|^from",
    "start|begin",
)
_END = "(?<!sp)(?<!week)(?<!cal)end|stop|finish"
_DEPARTURE = (
    "depart|disconnect|unplug|plug(ged)?out|connectionend",
    f"^(?!.*charg).*({_END})|^to(date|time|$)|^until",
)
_END_OF_CHARGING = (f"{_END}|done",)
_DURATION = (
    "(total|connect|plug|session|park|stay).*duration|dwell|(connected|total)time",
    "^(?!.*(charg|idle)).*duration",
)
_ENERGY = (
    "(deliver|dispens|consum|total).*(wh|energy)|(wh|energy).*(deliver|dispens|consum)",
    "energy|[km]wh|^wh$|consum",
)
_POWER = ("(max|rated|limit|charger).*(power|kw(?!h))|(power|kw(?!h)).*(max|limit|rating)",)
# What a driver asked for is not what happened, and a meter's reading or an ID is no figure.
_OTHER = re.compile(
    "requested|estimat|expect|planned|userinput|modif|zone|offset|cost|price|fee|per(k?wh|mile)"
    "|saving|batter|meter(start|stop|end)|(start|stop|end)meter|event|id$"
)
_METER = re.compile("meter|reading|register|value|energy|wh")
_AT_START, _AT_STOP = re.compile("start|begin|initial"), re.compile("stop|end|final")


@dataclass(frozen=True)
class Moment:
    """The columns of an arrival or a departure."""

    date: int | None  # Or the whole stamp. A departure with none has its arrival's.
    time_of_day: int | None
    zone: int | None

    @property
    def columns(self) -> list[int]:
        return [at for at in (self.date, self.time_of_day) if at is not None]


@dataclass(frozen=True)
class LogColumns:
    arrival: Moment
    departure: Moment | None
    duration: int | None
    energy: tuple[int, ...]  # One column, or a meter's readings at the start and the stop.
    unit: int | None  # The energy's, row by row.
    power: int | None

    @property
    def by_meaning(self) -> dict[str, list[int]]:
        moments = filter(None, (self.arrival, self.departure))
        found: dict[str, Sequence[int | None]] = {
            "arrival": self.arrival.columns,
            "departure": self.departure.columns if self.departure else [],
            "duration": [self.duration],
            "zone": list(dict.fromkeys(moment.zone for moment in moments)),
            "energy": self.energy,
            "unit": [self.unit],
            "power": [self.power],
        }
        return {name: [at for at in each if at is not None] for name, each in found.items()}


def find_log_columns(table: Table, options: ReadOptions, notes: list[str]) -> LogColumns:
    def one(
        name: str | None, flag: str, patterns: Sequence[str], but: Sequence[int] = ()
    ) -> int | None:
        if name:
            return table.named(name, flag)
        found = _headed(table, patterns, lambda at: at not in but and _holds_amounts(table, at))
        if len(found) > 1 and patterns is not _DURATION:
            cause = f"{table.source} has {listed(table.headings[at] for at in found)}"
            raise OpenQuestionError(cause, f"Pick one with {flag}")
        return next(iter(found), None)

    def moment(names: Sequence[str], flag: str, patterns: Sequence[str]) -> Moment | None:
        named = [table.named(name, flag) for name in names]
        found = named or _headed(table, patterns, lambda at: _holds_times(table, at))
        return _moment(table, found, are_named=bool(named)) if found else None

    arrival = moment(options.time_columns, "--arrival-column", _ARRIVAL)
    if arrival is None:
        raise _lacks(table, "the arrival", "--arrival-column")
    if arrival.date is None:
        dates = (at for at in table.matching("*date*|*day*") if holds_stamps(table, at))
        if (date := next(dates, None)) is None:
            raise _lacks(table, "the arrival's date", "a second --arrival-column")
        arrival = Moment(date, arrival.time_of_day, arrival.zone)
    duration = one(options.duration_column, "--duration-column", _DURATION)
    unnamed = () if options.duration_column else _DEPARTURE
    departure = moment(options.departure_columns, "--departure-column", unnamed)
    if departure is None and duration is None:
        is_empty = _headed(table, _DEPARTURE, lambda at: not _filled(table, at))
        if is_empty or (departure := moment((), "", _END_OF_CHARGING)) is None:
            raise _lacks(table, "the departure", "--departure-column or --duration-column")
        notes.append(
            f"{quoted(table.headings[departure.columns[0]])} was taken for the departure. If it "
            "is the end of charging, the stays are too short, and so are the savings."
        )
    pair = meter_pair(table)
    if options.meter_columns:
        energy = tuple(table.named(name, "--meter-columns") for name in options.meter_columns)
    elif (column := one(options.column, "--energy-column", _ENERGY, pair or ())) is not None:
        energy = (column,)
    elif pair:
        cause = f"{table.source} has no column for the energy, but two that look like a meter's"
        raise OpenQuestionError(cause, f"Take their difference with {meter_option(table, pair)}")
    else:
        raise _lacks(table, "the energy", "--energy-column, or --meter-columns for two readings")
    power = one(options.power_column, "--power-column", _POWER)
    # A column such as "Charger (22 kW)" or "Currency" says nothing about the energy.
    labels = unit_columns(table, energy[-1], energy)
    unit = next((at for at in labels if _holds_energy_units(table, at)), None)
    return LogColumns(arrival, departure, duration, energy, unit, power)


def meter_pair(table: Table) -> tuple[int, int] | None:
    """Two columns of numbers whose headings differ only as `meter_start` and `meter_stop` do."""
    keys = {
        at: key(heading)
        for at, heading in enumerate(table.headings)
        if _METER.search(key(heading)) and not re.search("soc|odometer|time|date", key(heading))
        if any(map(looks_like_number, table.examples(at)))
    }
    starts, stops = (
        {edge.sub("", name): at for at, name in keys.items() if edge.search(name)}
        for edge in (_AT_START, _AT_STOP)
    )
    return next(((starts[name], stops[name]) for name in starts if name in stops), None)


def meter_option(table: Table, pair: tuple[int, int]) -> str:
    return f"--meter-columns {' '.join(argument(table.headings[at]) for at in pair)}"


def _holds_energy_units(table: Table, column: int) -> bool:
    filled = _filled(table, column)
    return bool(filled) and all(re.fullmatch("[km]?wh", key(text)) for text in filled)


def _headed(table: Table, patterns: Sequence[str], fits: Callable[[int], bool]) -> list[int]:
    """The columns under the first pattern that has any."""
    keys = {at: key(name) for at, name in enumerate(table.headings) if not _OTHER.search(key(name))}
    found = ([at for at in keys if re.search(each, keys[at]) and fits(at)] for each in patterns)
    return next(filter(None, found), [])


def _moment(table: Table, columns: Sequence[int], *, are_named: bool) -> Moment:
    def is_packed(at: int) -> bool:  # Such as 0730, which only the user can vouch for.
        return are_named and all(
            re.fullmatch(r"\d{1,4}", text) for text in _filled(table, at) or "-"
        )

    times = [at for at in columns if _holds_times_of_day(table, at) or is_packed(at)]
    dates = [at for at in columns if at not in times]
    stamped = [at for at in dates if holds_stamps(table, at)] or dates
    whole = [at for at in stamped if has_time_of_day(table, at)]
    zone = _zone_column(table, columns[0])
    if whole:
        best = max(whole, key=lambda at: "utc" in words(table.headings[at]))
        return Moment(best, None, zone)
    if are_named and not times:
        times = dates[1:]  # In a spelling that --time-format gives.
    return Moment(next(iter(stamped), None), next(iter(times), None), zone)


def _zone_column(table: Table, time: int) -> int | None:
    """The next to its right, as in Start Date, Start Time Zone, End Date, End Time Zone."""
    found = table.matching("*timezone|tz")
    return next((at for at in found if at > time), found[-1] if found else None)


def _filled(table: Table, column: int) -> list[str]:
    return [text for text in table.examples(column) if not is_missing(text)]


def _holds_times(table: Table, column: int) -> bool:
    """Any at all, so that a column with faults is refused rather than passed over."""
    return any(test(table, column) for test in (holds_stamps, has_time_of_day, _holds_times_of_day))


def _holds_times_of_day(table: Table, column: int) -> bool:
    filled = _filled(table, column)
    return 2 * sum(map(looks_like_time_of_day, filled)) > len(filled)


def _holds_amounts(table: Table, column: int) -> bool:
    filled = _filled(table, column)
    return not filled or any(looks_like_number(text) or text[0].isdigit() for text in filled)


def _lacks(table: Table, what: str, flag: str) -> NoColumnError:
    return NoColumnError(
        f"{table.source} has no column that is known for {what}, among "
        f"{listed(table.headings, 20)}. If it is a log of requests, name it with {flag}."
    )
