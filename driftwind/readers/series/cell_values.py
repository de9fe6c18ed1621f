"""A series' cells to numbers, with the unit that the file gives them."""

from dataclasses import replace
from itertools import chain

import numpy as np
import pyarrow.compute as pc

from driftwind.domain.series import ReadOptions
from driftwind.readers.series.layout import Layout
from driftwind.readers.table import Cells, Columns, Floats, Table
from driftwind.readers.values import stated_units, units
from driftwind.readers.values.numbers import blanked, parse_numbers
from driftwind.readers.values.stated_units import StatedUnit


def read_values(
    table: Table, layout: Layout, cells: Columns, options: ReadOptions, notes: list[str]
) -> tuple[Floats, StatedUnit | None]:
    """The numbers, all in one unit, and that unit. It is None if there is no number."""
    kind, column = options.kind, blanked(cells[layout.value], options.missing)
    if layout.publisher.missing:
        column = _without_errors(column, layout.publisher.missing)
    column, in_cells = stated_units.split_units(column, kind)
    are_small = layout.usual_unit == "m_per_s" or layout.publisher.dataset == "western_wind"
    are_small |= units.unit_in(column.heading, kind) == "m_per_s"
    values = parse_numbers(column, options.decimal, chain(*table.sample), are_small=are_small)
    if np.isnan(values).all():
        return values, None
    by_rows, labels = None, []
    for each in (in_cells, *(cells[at] for at in layout.unit_columns)):
        if each is not None:
            labels += stated_units.labels_in_use(each, ~np.isnan(values), kind)
            if by_rows is None:
                by_rows, values = stated_units.in_one_unit(each, values, kind)
    return values, stated_units.find_unit(
        table, column, by_rows, labels, layout.usual_unit, options, notes
    )


def _without_errors(cells: Cells, pattern: str) -> Cells:
    text = cells.text()
    return replace(cells, values=pc.if_else(pc.match_substring_regex(text, pattern), "", text))
