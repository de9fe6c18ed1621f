"""A log's energy and power, to kWh and kW."""

import re
from itertools import chain

import numpy as np

from driftwind.domain.series import ReadOptions
from driftwind.errors import InputError
from driftwind.readers.errors import OpenQuestionError
from driftwind.readers.requests.columns import LogColumns
from driftwind.readers.spelling import counted, key, quoted, words
from driftwind.readers.table import Cells, Columns, Floats, Table
from driftwind.readers.values.numbers import parse_numbers
from driftwind.readers.values.stated_units import in_one_unit, split_units

KWH_PER = {"kwh": 1.0, "mwh": 1000.0, "wh": 0.001}
_KW_PER = {"kw": 1.0, "mw": 1000.0, "w": 0.001}


def read_energy_kwh(
    table: Table, columns: LogColumns, cells: Columns, options: ReadOptions
) -> tuple[Floats, str]:
    """And the unit that the file has. Of two meter readings, the energy is the difference."""
    labels = None if columns.unit is None else cells[columns.unit]
    amounts = [_amounts(table, cells[at], labels, options) for at in columns.energy]
    stated = [
        by_rows or _energy_unit_in(cells[at].heading)
        for at, (_, by_rows) in zip(columns.energy, amounts, strict=True)
    ]
    column = f"{table.source}, column {quoted(cells[columns.energy[-1]].heading)}"
    if not (usual := options.unit or next(filter(None, stated), None)):
        raise OpenQuestionError(f"{column} does not say its unit", "Give --unit kwh, wh or mwh")
    kwh = []
    for at, (values, by_rows), said in zip(columns.energy, amounts, stated, strict=True):
        if by_rows and by_rows not in KWH_PER:
            raise InputError(f"{column} holds no energy. Name the right one with --energy-column.")
        claims = {by_rows, _energy_unit_in(cells[at].heading)} - {None}
        if by_rows and options.unit not in claims and (options.unit or len(claims) > 1):
            cause = f"{column} is in {by_rows} according to its rows"
            raise OpenQuestionError(cause, f"If they are right, give --unit {by_rows}")
        kwh.append(values * KWH_PER[options.unit or said or usual])
    # Rounding takes off what the subtraction of two large readings adds.
    return kwh[0] if len(kwh) == 1 else (kwh[1] - kwh[0]).round(7), usual


def read_power_kw(
    table: Table, cells: Cells, options: ReadOptions, strict: bool, notes: list[str]
) -> Floats:
    power, unit = _amounts(table, cells, None, options)
    is_watts = words(cells.heading) & {"w", "watt", "watts"} and "kw" not in key(cells.heading)
    # Operators often write the rating of a charger as 22 kWh.
    power_kw = power / (1 / _KW_PER.get((unit or ("w" if is_watts else "kw")).rstrip("h"), np.nan))
    if strict:
        cells.refuse(power_kw <= 0, "is not above 0. Correct it, or leave it empty")
    if unknown := int((power_kw <= 0).sum()):
        notes.append(
            f"The power of {counted(unknown, 'row')} is not above 0, so the default holds."
        )
    return np.where(power_kw > 0, power_kw, np.nan)


def _amounts(
    table: Table, cells: Cells, labels: Cells | None, options: ReadOptions
) -> tuple[Floats, str | None]:
    """The numbers, and the unit that their own cells or a column of labels give them."""
    cells, in_cells = split_units(cells, "demand")
    values = parse_numbers(cells, options.decimal, chain(*table.sample))
    if (labels := in_cells or labels) is None:
        return values, None
    unit, values = in_one_unit(labels, values, "demand")
    return values, unit


def _energy_unit_in(heading: str) -> str | None:
    said = re.search("[km]wh", key(heading))
    return said[0] if said else "wh" if "wh" in words(heading) else None
