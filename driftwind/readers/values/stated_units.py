"""The unit and the currency that a file states: in cells, headings, other columns or titles."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from driftwind.domain.series import Kind, ReadOptions
from driftwind.errors import InputError
from driftwind.readers.errors import NoColumnError, OpenQuestionError
from driftwind.readers.spelling import fold, is_garbled, key, listed, quoted, words
from driftwind.readers.table import Cells, Floats, Mask, Row, Table, distinct
from driftwind.readers.values.units import (
    AMOUNT,
    CURRENCIES,
    OTHER_MONEY,
    PER,
    UNITS,
    respelled,
    unit_in,
    word,
)

_UNIT_HEADINGS = "unit|units|uom|*unit of measure*|read type"
_CURRENCY_HEADING = re.compile("currenc|ccy|w[aä]e?hrung|devise|moneda|valuta|waluta")
# A cell that is a unit, such as "EUR/MWh", or that ends in one, such as "Load (kW)".
_STATES_A_UNIT = re.compile(rf"(^|.*[(\[_] ?)(\D{{1,12}}{PER})?([kmg]w|[kmg]?wh)[)\]]?|.*\(w\)")
_HAS_A_UNIT = r"\d\s*[^\d\s.,)'-]\D*$|^-?[^\d\s(+−.,-]+\s*-?\d"
_AROUND_A_NUMBER = r"^(?P<sign>-?)(?P<prefix>[^\d\s(+−.,-]*)\s*(?P<digits>.*\d)\s*(?P<suffix>\D*)$"
_NOT_POWER = re.compile("[km]?va(rh?|h)?|k?v|m3|%|uom .*")
_GAS = word("therms?|ccf|mcf")
# In a title, this is about something other than the values: "Capacity (kW), 1500".
_DETAIL = r"(?:capacity|nameplate|rated|size|total|peak|max)[^,]*[,:=] ?\d"


@dataclass(frozen=True)
class StatedUnit:
    name: str | None
    other_money: str | None  # The words that put prices in something other than US dollars.


def unit_columns(table: Table, value: int, taken: Collection[int]) -> list[int]:
    """The columns that give each row's unit and its currency, by their headings or their cells."""
    units, monies = table.matching(_UNIT_HEADINGS), []
    for at, heading in enumerate(table.headings):
        if at in taken:
            continue
        texts = {fold(text) for text in table.examples(at)[:50] if not text[-1].isdigit()}
        are_codes = texts and all(re.fullmatch(f"{CURRENCIES}|usd|[€£¥$]", text) for text in texts)
        is_watts = "w" in texts and words(heading) & {"unit", "units"}
        if is_watts or any(_STATES_A_UNIT.fullmatch(respelled(text)) for text in texts):
            units.append(at)
        elif are_codes or _CURRENCY_HEADING.search(key(heading)):
            monies.append(at)
    own = ([at for at in found if table.describes(at, value)] for found in (units, monies))
    return [next((at for at in found if at > value), found[0]) for found in own if found]


def split_units(cells: Cells, kind: Kind) -> tuple[Cells, Cells | None]:
    """The numbers and the units of cells such as `17 kWh` or `€45.20`, if the first have any.

    Other text stays with its number, to be refused.
    """
    first = replace(cells, values=cells.values[:200]).text() if cells.is_text else None
    if first is None or not pc.any(pc.match_substring_regex(first, _HAS_A_UNIT)).as_py():
        return cells, None
    text = pc.utf8_normalize(cells.text(), "NFKC")
    sign, prefixes, digits, suffixes = pc.extract_regex(text, _AROUND_A_NUMBER).flatten()
    units = pc.binary_join_element_wise(prefixes, suffixes, "")
    known = [each for each in distinct(units)[0] if _is_unit_or_money(each, kind)]
    has_unit = pc.is_in(units, pa.array(known, pa.string()))
    bare = pc.if_else(has_unit, pc.binary_join_element_wise(sign, digits, ""), text)
    return replace(cells, values=bare), replace(cells, values=pc.if_else(has_unit, units, ""))


def in_one_unit(labels: Cells, values: Floats, kind: Kind) -> tuple[str | None, Floats]:
    """The unit of the first row that states one, and all the values in that unit."""
    spellings, codes = distinct(labels.text())
    names, units = [unit_in(f"({each})", kind) for each in spellings], UNITS[kind]
    has_value = ~np.isnan(values) & (values != 0)
    used = [names[code] for code in np.unique(codes[has_value])]
    stated = list(dict.fromkeys(filter(None, used))) or list(filter(None, names))[:1]
    if not stated:
        return None, values
    first = units[stated[0]]

    def factor(spelling: str, name: str | None) -> float:
        if name is None:
            return 1.0 if len(stated) == 1 and not spelling else np.nan
        is_alike = units[name].is_energy == first.is_energy and "m_per_s" not in (name, stated[0])
        return units[name].factor / first.factor if is_alike or name == stated[0] else np.nan

    factors = np.array(list(map(factor, spellings, names)))[codes]
    labels.refuse(
        has_value & np.isnan(factors),
        f"cannot be converted to {first.label}, which other rows are in. "
        "If a column tells their rows apart, pick the rows of one unit with --where",
    )
    return stated[0], np.where(has_value, values * factors, values)


def find_unit(
    table: Table,
    cells: Cells,
    by_rows: str | None,
    labels: Sequence[str],
    usual: str | None,
    options: ReadOptions,
    notes: list[str],
) -> StatedUnit:
    """From the heading or the rows, else the publisher's habit, else a title."""
    kind, heading = options.kind, cells.heading
    column = f"{cells.source}, column {quoted(heading)}"
    if not (options.unit or by_rows or (options.exchange_rate and unit_in(heading, kind))):
        _refuse_a_garbled_unit(table, column, heading, kind)
    stated = list(dict.fromkeys(filter(None, (unit_in(heading, kind), by_rows))))
    if len(stated) > 1 and options.unit not in stated:
        cause = f"{column} is in {UNITS[kind][stated[1]].label} according to its rows"
        raise OpenQuestionError(
            cause, f"Say which is right with --unit {' or --unit '.join(stated)}"
        )
    unit = options.unit if len(stated) > 1 else next(iter(stated), usual)
    # A title may be about another column, so --unit overrules it.
    phrases = {} if options.unit else _title_phrases(table.preamble, kind)
    titles = {unit_in(phrase, kind): title for phrase, title in phrases.items() if not unit}
    titles = {name: title for name, title in titles.items() if name not in (None, "m_per_s")}
    if len(titles) > 1:
        cause = f"{table.source} has several units in {listed(dict.fromkeys(titles.values()))}"
        raise OpenQuestionError(cause, "Say which the values have with --unit")
    notes.extend(f"Took the unit from the title {quoted(title)}." for title in titles.values())
    texts: Mapping[str, str] = {
        heading: heading,
        **{f"({label})": label for label in labels},
        **({} if re.search(r"(?i)\$|usd", heading) else phrases),
    }
    if not (unit or titles or options.unit) and re.search(_GAS, fold(" ".join(texts))):
        raise NoColumnError(f"{table.source} holds gas. If it is electricity, give its --unit.")
    if (
        kind != "prices"
        and not (unit or options.unit)
        and (odd := [it for it in labels if _NOT_POWER.fullmatch(fold(it))])
    ):
        cause = f"{column} is in {listed(odd)}, which is no unit of real power or energy"
        raise OpenQuestionError(cause, "If that is wrong, give the right one with --unit")
    others = (said for text, said in texts.items() if re.search(OTHER_MONEY, respelled(text)))
    money = next(others, None) if kind == "prices" else None
    return StatedUnit(unit or next(iter(titles), None), money)


def labels_in_use(labels: Cells, has_value: Mask, kind: Kind) -> list[str]:
    """The labels of the rows that have a value. One exchange rate cannot serve two currencies."""
    used = [label for label in distinct(labels.keep(has_value).text())[0][:100] if label]
    monies = {_money_in(label): label for label in used if kind == "prices"}
    if len(named := [label for money, label in monies.items() if money]) > 1:
        raise InputError(
            f"{labels.source}, column {quoted(labels.heading)} mixes the currencies "
            f"{listed(named)}. If a column tells their rows apart, pick one currency with --where."
        )
    is_currency = _CURRENCY_HEADING.search(key(labels.heading))
    # As part of a price's unit, any name but the dollar's is known for other money.
    return [f"{label}/MWh" if is_currency and label.isalpha() else label for label in used]


def unit_remedy(kind: Kind) -> str:
    money = ". For another currency than the US dollar, add --exchange-rate" * (kind == "prices")
    return f"Give --unit, one of {', '.join(UNITS[kind])}{money}"


def _money_in(label: str) -> str | None:
    if match := re.search(word(f"{CURRENCIES}|usd") + "|[€£¥$]", fold(label)):
        return {"$": "usd", "€": "eur", "£": "gbp"}.get(match[0], match[0])
    return None


def _is_unit_or_money(text: str, kind: Kind) -> bool:
    if kind == "prices":
        pattern = rf".{{0,12}}{PER}[km]wh|[a-z]{{0,2}}\$|[€£¥]|usd|{CURRENCIES}"
    else:
        pattern = "[kmg]?wh?|m/s"
    return re.fullmatch(pattern, respelled(text)) is not None


def _refuse_a_garbled_unit(table: Table, column: str, heading: str, kind: Kind) -> None:
    unit = " ".join(re.findall(r"[(\[](.*)[)\]]", heading)) or heading
    if is_garbled(unit) or (is_garbled(heading) and not unit.isascii()):
        raise OpenQuestionError(
            f"{column} may state a unit, but its letters could not be decoded",
            "Name the file's encoding with --encoding, such as shift_jis, gbk or cp1251"
            if table.is_encoding_guessed
            else unit_remedy(kind),
        )


def _title_phrases(rows: Iterable[Row], kind: Kind) -> dict[str, str]:
    """The parts of the titles that may be about the values, each with its title."""
    found = {}
    for title in (",".join(filter(None, row)) for row in rows):
        text = respelled(title)
        for phrase in re.split("[,;]| and ", re.sub(AMOUNT, "", text)):
            is_price = re.search(f"{PER}[km]wh|{OTHER_MONEY}", phrase) is not None
            if is_price == (kind == "prices") and not re.search(_DETAIL, text):
                # A W is watts in a cell of its own, but not in "Site W".
                found["(w)" if phrase == "w" else f"{phrase}."] = title
    return found
