"""Whether values make sense in the unit that they were taken to have."""

import re

import numpy as np

from driftwind.domain.series import Kind, ReadOptions
from driftwind.errors import InputError
from driftwind.readers.errors import OpenQuestionError
from driftwind.readers.spelling import counted, fold, quoted
from driftwind.readers.table import Cells, Floats
from driftwind.readers.values.numbers import is_placeholder
from driftwind.readers.values.stated_units import StatedUnit, unit_remedy
from driftwind.readers.values.units import SITE_MW, UNITS, Unit, word

_LARGEST_MW = 200_000.0  # More than all the wind, or all the load, of any one market.
_LARGE_PLANT_MW = 1500.0
# After a heading's first word, letters of another alphabet than the Latin one.
_FOREIGN_UNIT = r"[(\[,/ ].*[\u0370-\u1dff\u3040-\ud7ff]"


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
    if re.search(_FOREIGN_UNIT, fold(heading)):
        cause = f"{column} may state a unit that is not known"
        raise OpenQuestionError(cause, unit_remedy(kind))
    if kind == "prices":
        sizes = np.abs(values[np.abs(values) > 0])
        if len(sizes) and (typical := np.median(sizes)) < 1:
            cause = f"{column} looks like $/kWh, not $/MWh: its typical price is {typical:.3g}"
            raise OpenQuestionError(
                cause, "Say which with --unit usd_per_kwh or --unit usd_per_mwh"
            )
    elif re.search("speed|%|percent|factor|" + word("pu|cf"), fold(heading)):
        cause = f"{column} does not look like power in MW"
        raise OpenQuestionError(cause, unit_remedy(kind))
    elif kind == "wind" and np.nanmax(values) > _LARGE_PLANT_MW:
        cause = f"{column} reaches {np.nanmax(values):,g}, which looks more like kW than MW"
        raise OpenQuestionError(cause, "Say which with --unit kw or --unit mw")
    usual = UNITS[kind]["usd_per_mwh" if kind == "prices" else "mw"]
    notes.append(f"The file states no unit, so {usual.label} was taken. --unit sets another.")
    return usual


def check_power(
    cells: Cells, values: Floats, mw: Floats, dataset: str, options: ReadOptions, notes: list[str]
) -> Floats:
    """Idle turbines draw a little power, which counts as no output. `values` are as written.

    The user cannot correct CAISO's own values, so one that is far below zero becomes a gap.
    """
    kind, most_mw = options.kind, SITE_MW if dataset == "western_wind" else _LARGEST_MW
    idle_draw_mw = max(0.05 * np.nanmax(mw), 0.5) if kind == "wind" else 0
    negative, too_high = mw < -idle_draw_mw, mw > most_mw * 1.001
    if dataset != "caiso_actual":
        if (placeholders := (negative | too_high) & is_placeholder(values)).any():
            option = f"--missing {values[placeholders][0]:.10g}"
            cells.refuse(placeholders, f"cannot be {kind}. If it means no value, give {option}")
        cells.refuse(
            too_high,
            f"is more than the {most_mw:,g} MW that this {kind} can reach. "
            "Correct it, or check --column and --unit",
        )
        if options.negative and negative.any():
            notes.append(f"Took {counted(negative.sum(), 'negative value')} as no demand.")
            return np.asarray(np.maximum(mw, 0.0))
        remedy = "If it means no value, name it with --missing"
        if kind == "demand":
            remedy = (
                f"If a net meter exported, count that as no demand with --negative zero. {remedy}"
            )
        cells.refuse(negative, f"is negative {kind}. {remedy}")
    if faulty := int(negative.sum()):
        notes.append(f"Took {counted(faulty, 'value')} far below zero as N/A.")
    if idle := int(np.sum(mw < 0)) - faulty:
        notes.append(f"Took {counted(idle, 'negative value')}, the turbines' own use, as 0 MW.")
    return np.where(negative, np.nan, np.maximum(mw, 0.0))
