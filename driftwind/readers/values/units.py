"""Units, to $/MWh and MW, and whether the values make physical sense."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from driftwind.domain.series import Kind, ReadOptions
from driftwind.errors import InputError
from driftwind.readers.errors import NoColumnError, OpenQuestionError
from driftwind.readers.spelling import counted, fold, listed, quoted
from driftwind.readers.table import Cells, Floats, Row, Table

_SITE_MW = 30.0  # Ten Vestas V90 turbines of 3 MW, as in the Western Wind Dataset.
_LARGEST_MW = 200_000.0  # More than all the wind, or all the load, of any one market.

# One V90's published output, from 3 m/s in steps of 1 m/s. It shuts down above 25 m/s.
_V90_KW = (0, 77, 190, 353, 581, 886, 1273, 1710, 2145, 2544, 2837, 2965, 2995, 3000)
_V90_CUT_OUT_M_PER_S = 25.0
_FASTEST_M_PER_S = 120.0
_LARGE_PLANT_MW = 1500.0


@dataclass(frozen=True)
class Unit:
    label: str
    pattern: str  # How a heading states it.
    factor: float = 1.0
    is_energy: bool = False  # Per interval, so the interval's length divides it.


@dataclass(frozen=True)
class StatedUnit:
    name: str | None
    other_money: str | None  # The words that put prices in something other than US dollars.


def _word(pattern: str) -> str:
    return rf"(?<![a-z])(?:{pattern})(?![a-z])"


_POWER = {
    "mw": Unit("MW", _word("mw")),
    "kw": Unit("kW", _word("kw"), 1e-3),
    "gw": Unit("GW", _word("gw"), 1e3),
    "w": Unit("W", r"[(\[]w[)\]]|[ _]w$|" + _word("watts?"), 1e-6),
    "mwh": Unit("MWh per interval", _word("mwh"), is_energy=True),
    "kwh": Unit("kWh per interval", _word("kwh"), 1e-3, is_energy=True),
    "gwh": Unit("GWh per interval", _word("gwh"), 1e3, is_energy=True),
    "wh": Unit("Wh per interval", _word("wh"), 1e-6, is_energy=True),
}
_HUNDREDTHS = "(?:euro)?cents?|ct|c|p(?= ?/|[ _]per)|pence|[oöø]re"
SPEED = Unit("m/s", r"m/s|" + _word("mps|m per s|m_per_s"))
UNITS: dict[Kind, dict[str, Unit]] = {
    "prices": {
        "cents_per_kwh": Unit("cents/kWh", rf"(?:¢|{_word(_HUNDREDTHS)}).{{0,6}}kwh", 10),
        "usd_per_kwh": Unit("$/kWh", "kwh", 1000),
        "usd_per_mwh": Unit("$/MWh", "mwh"),
    },
    "wind": _POWER | {"m_per_s": SPEED},
    "demand": _POWER,
}
# Other spellings of units, brought in this order to those that the patterns know.
_SPELLINGS = (
    (r"(?:(k)ilo|(m)ega|(g)iga)[ _-]?watts?", r"\1\2\3w"),
    (_word(r"(?:([kmg]?)w|watt)[ _·-]?h(?:r|our)?s?"), r"\1wh"),
    (_word(r"([kmg])wh ?/ ?h(?:r|our)?"), r"\1w"),
    (_word(r"mills?(?: ?/ ?|[ _]per[ _])kwh"), "$/mwh"),  # A mill is a thousandth of a dollar.
)
_PER = r"(?: ?/ ?|[ _]per[ _])"
_US_MONEY = r"(?:u\.?s\.?d? ?)?(?:\$|¢|dollars?|cents?|ct|c)|usd|\$ ?usd?|price|cost"
_CURRENCIES = "eur|gbp|aud|cad|nzd|chf|[dns][koe]k|jpy|cny|rmb|inr|krw|mxn|brl|zar|pln|czk|huf"
_OTHER_MONEY = "|".join(
    (
        r"[£¥\u20a0-\u20bf]",
        _word(f"(?:[a-z]*(?:price|pris|preis))?(?:{_CURRENCIES})(?:(?:per)?[km]wh)?"),
        _word(
            "euros?|eurocents?|pence|pounds?|yen|yuan|rupees?|pesos?|kron[eo]r|canadian|australian"
        ),
        r"(?<![a-z])(?:a|au|c|ca|can|hk|mx|nt|nz|r|s)\$",
        _word("p|rs|kr") + rf"\.?{_PER}[km]wh",
        # Whatever else stands alone where the money belongs.
        rf"[(\[](?!(?:{_US_MONEY}){_PER})[^\W\d]+\.?{_PER}[km]wh",
        r"(?:¢|(?:in |[(\[_])cents(?![a-z]))(?!.{0,6}kwh)|cents?" + _PER + "mwh",
    )
)
_GAS = _word("therms?|ccf|mcf")
# In a title, these are about something other than the values: "30 MW", "Capacity (kW), 1500".
_AMOUNT = r"\d[ -]?(?:[kmg]?wh?|watts?)(?![a-z])"
_DETAIL = r"(?:capacity|nameplate|rated|size|total|peak|max)[^,]*[,:=] ?\d"


def find_unit(
    table: Table, value: int, usual: str | None, options: ReadOptions, notes: list[str]
) -> StatedUnit:
    """From the heading, else a column of units, else the publisher's habit, else a title."""
    kind, heading = options.kind, table.headings[value]
    columns = table.matching("unit|units|uom|*unit of measure*|read type")
    columns = [at for at in columns if at > value] or columns
    labels = sorted({f"({label})" for at in columns[:1] for label in table.examples(at)})
    if len(units := {_unit_in(label, kind) for label in labels} - {None}) > 1:
        raise InputError(f"{table.source} mixes the units {listed(labels)}. Convert them to one.")
    unit = _unit_in(heading, kind) or next(iter(units), usual)
    # A title may be about another column, so --unit overrules it.
    phrases = {} if options.unit else _title_phrases(table.preamble, kind)
    titles = {_unit_in(phrase, kind): title for phrase, title in phrases.items() if not unit}
    titles = {name: title for name, title in titles.items() if name not in (None, "m_per_s")}
    if len(titles) > 1:
        cause = f"{table.source} has several units in {listed(dict.fromkeys(titles.values()))}"
        raise OpenQuestionError(cause, "Say which the values have with --unit")
    notes.extend(f"Took the unit from the title {quoted(title)}." for title in titles.values())
    monies = [f"({money}/MWh)" for at in table.matching("currency") for money in table.examples(at)]
    texts = [
        heading,
        *labels,
        *monies,
        *table.examples(value)[:1],
        *([] if re.search(r"(?i)\$|usd", heading) else phrases),
    ]
    if not (unit or titles or options.unit) and re.search(_GAS, fold(" ".join(texts))):
        raise NoColumnError(f"{table.source} holds gas. If it is electricity, give its --unit.")
    others = (text for text in texts if re.search(_OTHER_MONEY, _respelled(text)))
    money = next(others, None) if kind == "prices" else None
    return StatedUnit(unit or next(iter(titles), None), money and phrases.get(money, money))


def without_currency(cells: Cells) -> Cells:
    """For prices written like €45.20 or 45.20 EUR."""
    bare = pc.replace_substring_regex(cells.text(), rf"(?i)\s*([€£¥]|{_CURRENCIES})\s*", "")
    return replace(cells, values=bare)


def _unit_in(text: str, kind: Kind) -> str | None:
    """One that follows a number counts last, as in Energinet's "OnshoreWindGe50kW_MWh"."""
    text, units = _respelled(text), UNITS[kind]
    parts = (re.sub(_AMOUNT, "", text), text) if kind != "prices" else (text,)
    return next((n for part in parts for n in units if re.search(units[n].pattern, part)), None)


def _title_phrases(rows: Iterable[Row], kind: Kind) -> dict[str, str]:
    """The parts of the titles that may be about the values, each with its title."""
    found = {}
    for title in (",".join(filter(None, row)) for row in rows):
        text = _respelled(title)
        for phrase in re.split("[,;]| and ", re.sub(_AMOUNT, "", text)):
            is_price = re.search(f"{_PER}[km]wh|{_OTHER_MONEY}", phrase) is not None
            if is_price == (kind == "prices") and not re.search(_DETAIL, text):
                found[f"{phrase}."] = title  # The stop keeps "Site W" from being watts.
    return found


def _respelled(text: str) -> str:
    text = fold(
        re.sub(r"(?<=[a-z])(?=[KMG][Ww]|kW|[A-Z]{3})|(?<=[a-z]{2})(?<![kmg])(?=Wh\b)", " ", text)
    )
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text)
    return text


def choose_unit(
    stated: StatedUnit, cells: Cells, values: Floats, options: ReadOptions, notes: list[str]
) -> Unit:
    units, name = UNITS[options.kind], options.unit or stated.name
    column = f"{cells.source}, column {quoted(cells.heading)}"
    if stated.name and name != stated.name and not stated.other_money:
        raise InputError(
            f"{column} is in {units[stated.name].label}, but --unit says {options.unit}. "
            "Drop --unit, or correct the heading."
        )
    if stated.other_money and not (options.exchange_rate or options.unit):
        cause = f"{column} is not in US dollars, by {quoted(stated.other_money)}"
        raise OpenQuestionError(
            cause, "Give the dollars for one unit of that currency with --exchange-rate"
        )
    if options.cumulative and not (name and units[name].is_energy):
        cause = f"{column} is not known to be energy, as a running total is"
        raise OpenQuestionError(cause, "Leave out --cumulative, or give --unit kwh, mwh or wh")
    unit = units[name] if name else _usual_unit(column, cells.heading, values, options.kind, notes)
    if rate := options.exchange_rate:
        label = f"{unit.label} in the file's currency, at ${rate:g} for each whole unit of it"
        return Unit(
            label.replace("$/", "per ").replace("cents", "hundredths"), "", unit.factor * rate
        )
    return unit


def _usual_unit(column: str, heading: str, values: Floats, kind: Kind, notes: list[str]) -> Unit:
    if kind == "prices":
        sizes = np.abs(values[np.abs(values) > 0])
        if len(sizes) and (typical := np.median(sizes)) < 1:
            cause = f"{column} looks like $/kWh, not $/MWh: its typical price is {typical:.3g}"
            raise OpenQuestionError(
                cause, "Say which with --unit usd_per_kwh or --unit usd_per_mwh"
            )
    elif re.search("speed|%|percent|factor|" + _word("pu|cf"), fold(heading)):
        cause = f"{column} does not look like power in MW"
        raise OpenQuestionError(cause, f"Give --unit, one of {', '.join(UNITS[kind])}")
    elif kind == "wind" and np.nanmax(values) > _LARGE_PLANT_MW:
        cause = f"{column} reaches {np.nanmax(values):,g}, which looks more like kW than MW"
        raise OpenQuestionError(cause, "Say which with --unit kw or --unit mw")
    usual = UNITS[kind]["usd_per_mwh" if kind == "prices" else "mw"]
    notes.append(f"The file states no unit, so {usual.label} was taken. --unit sets another.")
    return usual


def convert(unit: Unit, cells: Cells, values: Floats) -> Floats:
    """To $/MWh, MW or MWh."""
    if unit is SPEED:
        impossible = (values < 0) | (values > _FASTEST_M_PER_S)
        cells.refuse(impossible, "is not a wind speed in m/s. Correct it, or leave it empty")
        turbine_kw = np.interp(values, np.arange(len(_V90_KW)) + 3, _V90_KW)
        return np.where(values > _V90_CUT_OUT_M_PER_S, 0.0, turbine_kw * _SITE_MW / _V90_KW[-1])
    per_unit = 1 / unit.factor  # Dividing by 1,000 is exact where multiplying by 0.001 is not.
    return values / per_unit if per_unit.is_integer() else values * unit.factor


def check_power(cells: Cells, mw: Floats, kind: Kind, dataset: str, notes: list[str]) -> Floats:
    """Idle turbines draw a little power, which counts as no output. Demand is never negative.

    The user cannot correct CAISO's own values, so one that is far below zero becomes a gap.
    """
    most_mw = _SITE_MW if dataset == "western_wind" else _LARGEST_MW
    idle_draw_mw = max(0.05 * np.nanmax(mw), 0.5) if kind == "wind" else 0
    negative = mw < -idle_draw_mw
    if dataset != "caiso_actual":
        cells.refuse(
            mw > most_mw * 1.001,
            f"is more than the {most_mw:,g} MW that this {kind} can reach. "
            "Correct it, or check --column and --unit",
        )
        cells.refuse(negative, f"is negative {kind}. Correct it, or leave it empty for a gap")
    if faulty := int(negative.sum()):
        notes.append(f"Took {counted(faulty, 'value')} far below zero as N/A.")
    if idle := int(np.sum(mw < 0)) - faulty:
        notes.append(f"Took {counted(idle, 'negative value')}, the turbines' own use, as 0 MW.")
    return np.where(negative, np.nan, np.maximum(mw, 0.0))
