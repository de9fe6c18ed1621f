"""How numbers, days and moments are written, the same on every page."""

import json
from collections.abc import Sequence
from datetime import date, datetime

from driftwind.domain.clock import SLOTS_PER_HOUR, market_zone
from driftwind.records.summary import WindowExtent

UNDEFINED = "–"


def number(value: float | None, digits: int = 0) -> str:
    if value is None:
        return UNDEFINED
    return f"{value:z,.{digits}f}".replace("-", "−")


def figure(value: float | None) -> str:
    """A number of any size, with the decimals that matter and no others."""
    if value is None or abs(value) >= 1000:
        return number(value)
    return number(value, 2).rstrip("0").removesuffix(".")


def power(mw: float | None) -> str:
    amount, unit = (1000 * mw, "kW") if mw and mw < 1 else (mw, "MW")
    digits = 2 if not amount or amount < 10 else 1 if amount < 100 else 0
    return f"{figure(amount and round(amount, digits))} {unit}"


def dollars(value: float | None, digits: int = 0) -> str:
    if value is None:
        return UNDEFINED
    return f"${number(value, digits)}".replace("$−", "−$")


def price(usd_per_mwh: float | None) -> str:
    return dollars(usd_per_mwh, 2)


def percent(share: float | None, digits: int = 0) -> str:
    return UNDEFINED if share is None else f"{number(100 * share, digits)}%"


def hours(slots: float | None) -> str:
    return UNDEFINED if slots is None else f"{number(slots / SLOTS_PER_HOUR, 1)}\u00a0h"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def listed(words: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def setting(value: object) -> str:
    return "unset" if value is None else json.dumps(value, ensure_ascii=False)


def short_day(day: date) -> str:
    return f"{day.day} {day:%b} {day.year}"


def long_day(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B} {day.year}"


def moment(when: datetime, timezone: str) -> str:
    """With the likes of PST or PDT, which tell the two passes of the autumn hour apart."""
    return f"{when.astimezone(market_zone(timezone)):%Y-%m-%d %H:%M %Z}"


def length_of(window: WindowExtent) -> str:
    return count((window.end - window.start).days + 1, "day")
