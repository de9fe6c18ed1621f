"""A slots file: what `simulate` reads and each report publishes."""

import re
from collections.abc import Mapping, Sequence
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from driftwind.domain import schema
from driftwind.domain.clock import SLOT
from driftwind.domain.series import ReadOptions
from driftwind.errors import InputError
from driftwind.readers.errors import NoRowsError, OpenQuestionError, without_options
from driftwind.readers.formats import limits
from driftwind.readers.formats.containers import Unpacker, load_file
from driftwind.readers.formats.header import data_rows
from driftwind.readers.series.intervals import as_utc
from driftwind.readers.spelling import key, listed
from driftwind.readers.table import Cells, Floats, Ints, Mask, Table, as_mask
from driftwind.readers.times.stamps import parse_stamps
from driftwind.readers.values.numbers import parse_numbers

_START = schema.SLOT_START.name
_PRICE, _SUPPLY, _DEMAND = schema.PRICE.name, schema.SUPPLY.name, schema.DEMAND.name
_KNOWN_AHEAD = (schema.DAY_AHEAD.name, schema.SUPPLY_FORECAST.name)
_FLAGS = (schema.PRICE_FILLED.name, schema.SUPPLY_FILLED.name)
_CLASS_DEMAND = re.compile(r"demand[ _](.+?)[ _][(\[]?mw[)\]]?", re.IGNORECASE)


def read_slots(path: Path, *, with_demand: bool = True) -> pd.DataFrame:
    """The slot columns in time order, with any optional ones and a Parquet file's `attrs`.

    Without `with_demand`, as for a charging log, demand is ignored and wind is optional.
    """
    raw = load_file(path, ReadOptions("prices"))
    unpacker = Unpacker(raw)
    try:
        with limits.within_memory(raw.name):
            documents = islice(unpacker.documents(), 2)
            tables = [table for document in documents for table in unpacker.tables(document)]
            tables = [table for table in tables if table.sample] or tables
            if len(tables) != 1:
                raise InputError(f"{raw.name} must hold exactly one table of slots. Save it alone.")
            return _read_table(tables[0], _value_columns(tables[0], with_demand))
    except OpenQuestionError as error:  # No option reaches a slots file.
        raise InputError(
            f"{error.cause}. Save one table, with dates like 2024-01-31 and numbers like 1234.5."
        ) from error
    except InputError as error:
        raise InputError(without_options(error)) from error


def _value_columns(table: Table, with_demand: bool) -> Sequence[str]:
    if with_demand:
        return _PRICE, _SUPPLY, _DEMAND
    has_wind = key(_SUPPLY) in map(key, table.headings)
    return (_PRICE, _SUPPLY) if has_wind else (_PRICE,)


def _read_table(table: Table, values: Sequence[str]) -> pd.DataFrame:
    classes = _find_classes(table)
    columns = {**_find_columns(table, values), **classes}
    loaded = table.load(columns.values())
    rows = data_rows(table, loaded, columns[_START], notes=[])
    if not rows.any():
        raise NoRowsError(f"{table.source} has headings but no slots. Write it again.")
    cells = {name: loaded[column].keep(rows) for name, column in columns.items()}
    with_gaps = [name for name in (*_KNOWN_AHEAD, *classes) if name in cells]
    slots = pd.DataFrame(
        {
            _START: as_utc(_read_starts(cells[_START])),
            **{name: _read_values(cells[name], table) for name in values},
            **{name: _read_flags(cells[name]) for name in _FLAGS if name in cells},
            # Only what reads one of these needs it whole, so `simulate` judges its gaps.
            **{name: parse_numbers(cells[name], None, chain(*table.sample)) for name in with_gaps},
        }
    )
    slots.attrs.update(table.attrs.items())
    return slots.sort_values(_START, kind="stable", ignore_index=True)


def _find_columns(table: Table, values: Sequence[str]) -> Mapping[str, int]:
    keys = [key(heading) for heading in table.headings]
    for name in (_START, *values):
        if keys.count(key(name)) != 1:
            raise InputError(
                f"{table.source} has {'more than one' if key(name) in keys else 'no'} column "
                f"{name} among {listed(table.headings)}. "
                f"A slots file needs {_START}, {', '.join(values)}."
            )
    names = (_START, *values, *_FLAGS, *_KNOWN_AHEAD)
    return {name: keys.index(key(name)) for name in names if key(name) in keys}


def _find_classes(table: Table) -> Mapping[str, int]:
    """Columns such as `demand_cars_mw`, with each class's name spelled as the file has it."""
    classes: dict[str, int] = {}
    for column, heading in enumerate(table.headings):
        if match := _CLASS_DEMAND.fullmatch(heading):
            name = f"demand_{match[1]}_mw"
            if classes.setdefault(name, column) != column:
                raise InputError(f"{table.source} has more than one column {name}. Keep one.")
    return classes


def _read_starts(cells: Cells) -> Ints:
    """If day and month could be either way round, only one way may give an unbroken grid."""
    try:
        return parse_stamps(cells, None).seconds
    except OpenQuestionError:
        readings = [parse_stamps(cells, order).seconds for order in ("dmy", "mdy")]
        unbroken = [each for each in readings if (np.diff(np.sort(each)) == SLOT.seconds).all()]
        if len(unbroken) != 1:
            raise
        return unbroken[0]


def _read_values(cells: Cells, table: Table) -> Floats:
    values = parse_numbers(cells, None, chain(*table.sample))
    cells.refuse(np.isnan(values), "is a missing value, but every slot needs one. Fill it in")
    return values


def _read_flags(cells: Cells) -> Mask:
    text = pc.utf8_lower(cells.text())
    is_true = as_mask(pc.is_in(text, pa.array(["true", "yes", "1", "1.0"])))
    is_false = as_mask(pc.is_in(text, pa.array(["false", "no", "0", "0.0", ""])))
    cells.refuse(~(is_true | is_false), "is neither true nor false. Correct it")
    return is_true
