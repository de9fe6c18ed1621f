"""Units and their spellings, and the conversion to $/MWh and MW."""

import re
from dataclasses import dataclass

import numpy as np

from driftwind.domain.series import Kind
from driftwind.readers.spelling import fold
from driftwind.readers.table import Cells, Floats

SITE_MW = 30.0  # Ten Vestas V90 turbines of 3 MW, as in the Western Wind Dataset.

# One V90's published output, from 3 m/s in steps of 1 m/s. It shuts down above 25 m/s.
_V90_KW = (0, 77, 190, 353, 581, 886, 1273, 1710, 2145, 2544, 2837, 2965, 2995, 3000)
_V90_CUT_OUT_M_PER_S = 25.0
_FASTEST_M_PER_S = 120.0


@dataclass(frozen=True)
class Unit:
    label: str
    pattern: str  # How a heading states it.
    factor: float = 1.0
    is_energy: bool = False  # Per interval, so the interval's length divides it.


def word(pattern: str) -> str:
    return rf"(?<![a-z])(?:{pattern})(?![a-z])"


_POWER = {
    "mw": Unit("MW", word("mw")),
    "10mw": Unit("10 MW", "万 ?kw(?!h)", 10),  # As Japan's utilities count.
    "kw": Unit("kW", word("kw"), 1e-3),
    "gw": Unit("GW", word("gw"), 1e3),
    "w": Unit("W", r"[(\[]w[)\]]|[ _]w$|" + word("watts?"), 1e-6),
    "mwh": Unit("MWh per interval", word("mwh"), is_energy=True),
    "kwh": Unit("kWh per interval", word("kwh"), 1e-3, is_energy=True),
    "gwh": Unit("GWh per interval", word("gwh"), 1e3, is_energy=True),
    "wh": Unit("Wh per interval", word("wh"), 1e-6, is_energy=True),
}
_HUNDREDTHS = "(?:euro)?cents?|ct|c|p(?= ?/|[ _]per)|pence|[oöø]re"
SPEED = Unit("m/s", r"m/s|" + word("mps|m per s|m_per_s"))
UNITS: dict[Kind, dict[str, Unit]] = {
    "prices": {
        "cents_per_kwh": Unit("cents/kWh", rf"(?:¢|{word(_HUNDREDTHS)}).{{0,6}}kwh", 10),
        "usd_per_kwh": Unit("$/kWh", "kwh", 1000),
        "usd_per_mwh": Unit("$/MWh", "mwh"),
    },
    "wind": _POWER | {"m_per_s": SPEED},
    "demand": _POWER,
}
# Other spellings of units, brought in this order to those that the patterns know.
_SPELLINGS = (
    (word(r"([kmg]) (wh?)"), r"\1\2"),
    (r"(?:(k)ilo|(m)ega|(g)iga)[ _-]?watts?", r"\1\2\3w"),
    (word(r"(?:([kmg]?)w|watt)[ _·-]?h(?:r|our)?s?"), r"\1wh"),
    (
        r"(?:千|[x×*] ?1[,. ]?000|'000|thousands?(?: of)?) ?kw",
        "mw",
    ),
    (word(r"([kmg])wh ?/ ?h(?:r|our)?"), r"\1w"),
    (word(r"mills?(?: ?/ ?|[ _]per[ _])kwh"), "$/mwh"),  # A mill is a thousandth of a dollar.
)
PER = r"(?: ?/ ?|[ _]per[ _])"
_US_MONEY = r"(?:u\.?s\.?d? ?)?(?:\$|¢|dollars?|cents?|ct|c)|usd|\$ ?usd?|price|cost"
CURRENCIES = "eur|gbp|aud|cad|nzd|chf|[dns][koe]k|jpy|cny|rmb|inr|krw|mxn|brl|zar|pln|czk|huf"
OTHER_MONEY = "|".join(
    (
        r"[£¥\u20a0-\u20bf]",
        word(f"(?:[a-z]*(?:price|pris|preis))?(?:{CURRENCIES})(?:(?:per)?[km]wh)?"),
        word(
            "euros?|eurocents?|pence|pounds?|yen|yuan|rupees?|pesos?|kron[eo]r|canadian|australian"
        ),
        r"(?<![a-z])(?:a|au|c|ca|can|hk|mx|nt|nz|r|s)\$",
        word("p|rs|kr") + rf"\.?{PER}[km]wh",
        # Whatever else stands alone where the money belongs.
        rf"[^\0-\x7f¢]{PER}[km]wh",
        rf"[(\[](?!(?:{_US_MONEY}){PER})[^\s\d$¢(\[]+?[³3]?{PER}[km]wh",
        r"(?:¢|(?:in |[(\[_])cents(?![a-z]))(?!.{0,6}kwh)|cents?" + PER + "mwh",
    )
)
AMOUNT = r"\d[ -]?(?:[kmg]?wh?|watts?)(?![a-z])"  # Such as "30 MW", which states no unit.


def unit_in(text: str, kind: Kind) -> str | None:
    """One that follows a number counts last, as in Energinet's "OnshoreWindGe50kW_MWh"."""
    text, units = respelled(text), UNITS[kind]
    parts = (re.sub(AMOUNT, "", text), text) if kind != "prices" else (text,)
    return next((n for part in parts for n in units if re.search(units[n].pattern, part)), None)


def respelled(text: str) -> str:
    text = fold(
        re.sub(r"(?<=[a-z])(?=[KMG][Ww]|kW|[A-Z]{3})|(?<=[a-z]{2})(?<![kmg])(?=Wh\b)", " ", text)
    )
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text)
    return text


def convert(unit: Unit, cells: Cells, values: Floats) -> Floats:
    """To $/MWh, MW or MWh."""
    if unit is SPEED:
        impossible = (values < 0) | (values > _FASTEST_M_PER_S)
        cells.refuse(impossible, "is not a wind speed in m/s. Correct it, or leave it empty")
        turbine_kw = np.interp(values, np.arange(len(_V90_KW)) + 3, _V90_KW)
        return np.where(values > _V90_CUT_OUT_M_PER_S, 0.0, turbine_kw * SITE_MW / _V90_KW[-1])
    per_unit = 1 / unit.factor  # Dividing by 1,000 is exact where multiplying by 0.001 is not.
    return values / per_unit if per_unit.is_integer() else values * unit.factor
