"""Units, to $/MWh and MW, and whether the values make physical sense."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from driftwind.errors import InputError
from driftwind.readers.errors import OpenQuestionError
from driftwind.readers.spelling import counted, fold, quoted
from driftwind.readers.table import Cells, Floats, Ints, Row
from driftwind.series import Kind, ReadOptions

SITE_MW = 30.0  # Ten Vestas V90 turbines of 3 MW, as in the Western Wind Dataset.
LARGEST_MW = 200_000.0  # More than all the wind, or all the load, of any one market.

# One V90's published output, from 3 m/s in steps of 1 m/s. It shuts down above 25 m/s.
_V90_KW = (0, 77, 190, 353, 581, 886, 1273, 1710, 2145, 2544, 2837, 2965, 2995, 3000)
_V90_CUT_OUT_M_PER_S = 25.0
_FASTEST_M_PER_S = 120.0
_LARGE_PLANT_MW = 1500.0
OTHER_MONEY = "other_money"  # Stated in place of a unit, by prices that are not in US dollars.


@dataclass(frozen=True)
class Unit:
    label: str
    pattern: str  # How a heading states it.
    factor: float = 1.0
    is_energy: bool = False  # Per interval, so the interval's length divides it.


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
SPEED = Unit("m/s", r"m/s|" + _word("mps|m per s|m_per_s"))
UNITS: dict[Kind, dict[str, Unit]] = {
    "prices": {
        "cents_per_kwh": Unit("cents/kWh", rf"(?:¢|{_word('cents?|ct|c')}).{{0,6}}kwh", 10),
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
_OTHER_MONEY = "|".join(
    (
        r"[£¥\u20a0-\u20bf]",
        _word("eur|gbp|aud|cad|nzd|chf|[dns][koe]k|jpy|cny|rmb|inr|krw|mxn|brl|zar|pln|czk|huf"),
        _word("euros?|eurocents?|pence|pounds?|yen|yuan|rupees?|pesos?|canadian|australian"),
        r"(?<![a-z])(?:a|au|c|ca|can|hk|mx|nt|nz|r|s)\$",
        _word("p|rs|kr") + rf"\.?{_PER}[km]wh",
        # Whatever else stands alone where the money belongs.
        rf"[(\[](?!(?:{_US_MONEY}){_PER})[^\W\d]+\.?{_PER}[km]wh",
        r"(?:¢|(?:in |[(\[_])cents(?![a-z]))(?!.{0,6}kwh)|cents?" + _PER + "mwh",
    )
)
# In a title, these are about something other than the values: "30 MW", "Capacity (kW), 1500".
_AMOUNT = r"\d[ -]?(?:[kmg]?wh?|watts?)(?![a-z])"
_DETAIL = r"(?:capacity|nameplate|rated|size|total|peak|max)[^,]*[,:=] ?\d"


def stated_unit(text: str, kind: Kind) -> str | None:
    """The name of the unit that a heading states."""
    text = _respelled(text)
    if kind == "prices" and re.search(_OTHER_MONEY, text):
        return OTHER_MONEY
    return next((name for name, unit in UNITS[kind].items() if re.search(unit.pattern, text)), None)


def units_in_titles(rows: Iterable[Row], kind: Kind) -> dict[str, str]:
    """The units that the rows above a table give its values, each with the title that does."""
    found = {}
    for title in (",".join(filter(None, row)) for row in rows):
        text = _respelled(title)
        if re.search(_DETAIL, text):
            continue
        for phrase in re.split("[,;]| and ", re.sub(_AMOUNT, "", text)):
            unit = stated_unit(f"{phrase}.", kind)  # The stop keeps "Site W" from being watts.
            is_price = unit == OTHER_MONEY or re.search(f"{_PER}[km]wh", phrase) is not None
            if unit and unit != "m_per_s" and is_price == (kind == "prices"):
                found[unit] = title
    return found


def _respelled(text: str) -> str:
    text = fold(re.sub(r"(?<=[a-z])(?=[KMG][Ww]|kW)|(?<=[a-z]{2})(?<![kmg])(?=Wh\b)", " ", text))
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text)
    return text


def choose_unit(
    stated: str | None, cells: Cells, values: Floats, options: ReadOptions, notes: list[str]
) -> Unit:
    units = UNITS[options.kind]
    column = f"{cells.source}, column {quoted(cells.heading)}"
    if stated in units and options.unit and stated != options.unit:
        raise InputError(
            f"{column} is in {units[stated].label}, but --unit says {options.unit}. "
            "Drop --unit, or correct the heading."
        )
    if options.unit:
        return units[options.unit]
    if options.kind == "prices":
        _check_dollars(column, values, stated)
    elif not stated and re.search("speed|%|percent|factor|" + _word("pu|cf"), fold(cells.heading)):
        cause = f"{column} does not look like power in MW"
        raise OpenQuestionError(cause, f"Give --unit, one of {', '.join(units)}")
    elif not stated and options.kind == "wind" and np.nanmax(values) > _LARGE_PLANT_MW:
        cause = f"{column} reaches {np.nanmax(values):,g}, which looks more like kW than MW"
        raise OpenQuestionError(cause, "Say which with --unit kw or --unit mw")
    if stated:
        return units[stated]
    usual = units["usd_per_mwh" if options.kind == "prices" else "mw"]
    notes.append(f"The file states no unit, so {usual.label} was taken. --unit sets another.")
    return usual


def convert(unit: Unit, cells: Cells, values: Floats, lengths_s: Ints) -> Floats:
    if unit is SPEED:
        impossible = (values < 0) | (values > _FASTEST_M_PER_S)
        cells.refuse(impossible, "is not a wind speed in m/s. Correct it, or leave it empty")
        turbine_kw = np.interp(values, np.arange(len(_V90_KW)) + 3, _V90_KW)
        return np.where(values > _V90_CUT_OUT_M_PER_S, 0.0, turbine_kw * SITE_MW / _V90_KW[-1])
    scaled = values * unit.factor if unit.factor >= 1 else values / round(1 / unit.factor)
    return scaled * (3600 / lengths_s) if unit.is_energy else scaled


def check_power(
    cells: Cells, mw: Floats, kind: Kind, most_mw: float | None, notes: list[str]
) -> Floats:
    """Idle turbines draw a little power, which counts as no output. Demand is never negative.

    With no `most_mw` the values are a publisher's, which the user cannot correct, so one that is
    far below zero becomes a gap.
    """
    idle_draw_mw = max(0.05 * np.nanmax(mw), 0.5) if kind == "wind" else 0
    negative = mw < -idle_draw_mw
    if most_mw is not None:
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


def _check_dollars(column: str, values: Floats, stated: str | None) -> None:
    if stated == OTHER_MONEY:
        raise OpenQuestionError(
            f"{column} is not in US dollars",
            "Convert it, or take its numbers as US money with --unit usd_per_mwh, usd_per_kwh "
            "or cents_per_kwh",
        )
    sizes = np.abs(values[np.abs(values) > 0])
    if not stated and len(sizes) and (typical := np.median(sizes)) < 1:
        raise OpenQuestionError(
            f"{column} looks like $/kWh, not $/MWh: its typical price is {typical:.3g}",
            "Say which with --unit usd_per_kwh or --unit usd_per_mwh",
        )
