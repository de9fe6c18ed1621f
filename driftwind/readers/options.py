"""The options of an import, checked and brought to one spelling."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace

from driftwind.domain.series import ReadOptions
from driftwind.errors import InputError
from driftwind.readers.spelling import key, quoted
from driftwind.readers.times.zones import find_zone
from driftwind.readers.values.units import UNITS

_MARKETS = {
    "rtm": ("rtm", "rtd", "realtime5min"),
    "rtpd": ("rtpd", "fmm", "realtime15min"),
    "dam": ("dam", "da", "ifm", "dayahead", "dayaheadhourly"),
    "hasp": ("hasp",),
    "ruc": ("ruc",),
}
_DECIMAL_MARKS = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}


def check_options(options: ReadOptions) -> ReadOptions:
    if options.timezone is not None:
        find_zone(options.timezone)
    if options.step_minutes is not None and not 1 <= options.step_minutes <= 1440:
        raise InputError(f"--step-minutes is {options.step_minutes}. Give 1 to 1440.")
    if options.name is not None and not options.name.strip():
        raise InputError(f"{name_flag(options)} is empty. Give the series a name.")
    if options.exchange_rate is not None and not 0 < options.exchange_rate < math.inf:
        raise InputError(f"--exchange-rate is {options.exchange_rate:g}. Give a positive number.")
    if options.header_row is not None and options.header_row < 0:
        raise InputError(f"--header-row is {options.header_row}. Give a line, or 0 for none.")
    for condition in options.where:
        if "=" not in condition[1:]:
            raise InputError(f"--where is {quoted(condition)}. Write it like --where Fuel=Wind.")
    decimal = one_of("--decimal", options.decimal, _DECIMAL_MARKS)
    return replace(
        options,
        name=options.name and options.name.strip(),
        unit=_unit(options),
        market=_market(options),
        date_order=one_of("--date-order", options.date_order, ("dmy", "mdy", "ymd")),
        stamps=one_of("--stamps", options.stamps, ("start", "end")),
        duplicates=one_of("--duplicates", options.duplicates, ("first", "last")),
        hour_25=one_of("--hour-25", options.hour_25, ("last", "repeated")),
        negative=one_of("--negative", options.negative, ("zero",)),
        decimal=decimal and _DECIMAL_MARKS[decimal],
    )


def name_flag(options: ReadOptions) -> str:
    return "--node" if options.kind == "prices" else "--site"


def known_market(label: str) -> str | None:
    """The market that OASIS, gridstatus or a person means by `label`."""
    return next((market for market, names in _MARKETS.items() if key(label) in names), None)


def _market(options: ReadOptions) -> str | None:
    if options.market is None or options.kind != "prices":
        return None
    if re.fullmatch(r"[1-9]\d{0,3}min", options.market):
        return options.market
    if market := known_market(options.market):
        return market
    raise InputError(
        f"--market {quoted(options.market)} is not known. "
        "Give rtm, rtpd, dam, or a step such as 60min."
    )


def _unit(options: ReadOptions) -> str | None:
    units = UNITS.get(options.kind, {})
    for name, unit in units.items():
        if options.unit and options.unit.lower() == unit.label.lower():
            return name
    return one_of("--unit", options.unit, units)


def one_of(flag: str, value: str | None, choices: Iterable[str]) -> str | None:
    if value is None:
        return None
    if (spelled := value.strip().lower()) in choices:
        return spelled
    shown = ", ".join(choice for choice in choices if key(choice))
    raise InputError(f"{flag} {quoted(value)} is not known. Give one of {shown}.")
