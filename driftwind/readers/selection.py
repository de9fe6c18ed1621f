"""The rows of each series in a table: by component, by node or site, and by market."""

from collections.abc import Callable, Iterator

import numpy as np

from driftwind.readers import limits
from driftwind.readers.errors import NoRowsError, OtherSeriesError
from driftwind.readers.header import data_rows
from driftwind.readers.layout import Layout
from driftwind.readers.options import known_market, name_flag
from driftwind.readers.spelling import fold, key, listed, quoted
from driftwind.readers.table import PADDING, Columns, Ints, Table, distinct, keep
from driftwind.series import ReadOptions


def select_series(
    table: Table, layout: Layout, options: ReadOptions, notes: list[str]
) -> Iterator[tuple[str | None, str | None, Columns]]:
    """The name, market and cells of each series. What the rows do not say is None."""
    for name, named in _by_name(_wanted_rows(table, layout, notes), layout, options):
        for market, cells in _by_market(named, layout, options):
            yield name, market, cells


def _wanted_rows(table: Table, layout: Layout, notes: list[str]) -> Columns:
    seen: dict[int, set[str]] = {column: set() for column in layout.only}

    def thin(cells: Columns) -> Columns:
        for column, label in layout.only.items():
            spellings, codes = distinct(cells[column].values)
            seen[column].update(spelling.strip(PADDING) for spelling in spellings)
            wanted = np.array([key(spelling) == key(label) for spelling in spellings], bool)
            cells = keep(cells, wanted[codes])
        return cells

    cells = table.load(layout.columns, thin)
    for column, label in layout.only.items():
        others = sorted(each for each in seen[column] if key(each) not in ("", key(label)))
        if others and key(label) not in map(key, seen[column]):
            raise NoRowsError(
                f"{table.source} has no rows whose {table.headings[column]} is {label}, only "
                f"{listed(others)}. Download the report that has them."
            )
        if others:
            notes.append(f"Took the {label} rows, and left {listed(others)}.")
    cells = keep(cells, data_rows(cells, layout.clock.date[0], notes))
    if not len(cells[layout.value]):
        raise NoRowsError(f"{table.source} has headings but no rows. Export or download it again.")
    return cells


def _by_name(
    cells: Columns, layout: Layout, options: ReadOptions
) -> Iterator[tuple[str | None, Columns]]:
    """Each node's or site's rows, or only those of the one that was asked for."""
    source, wanted = cells[layout.value].source, options.name or layout.usual_name
    names, codes = _labels(cells, layout.name_column, fold)
    if layout.dataset in ("oasis", "caiso_actual"):
        names = [name.upper() for name in names]
    picked = [code for code, name in enumerate(names) if not wanted or fold(name) == fold(wanted)]
    limits.SERIES.check(len(picked), source)
    # --site overrides a file's own site, but prices never move to another node.
    renames = options.kind == "wind" and len(names) == 1 and not layout.usual_name
    if picked:
        yield from ((names[code], keep(cells, codes == code)) for code in picked)
    elif not names or renames:
        yield wanted, cells
    elif options.name:
        raise _not_among(source, names, options.name, name_flag(options))
    else:
        raise NoRowsError(
            f"{source} has no rows for {wanted}. Pick one of {listed(names)} with --site."
        )


def _by_market(
    cells: Columns, layout: Layout, options: ReadOptions
) -> Iterator[tuple[str | None, Columns]]:
    source = cells[layout.value].source
    labels, codes = _labels(cells, layout.market_column, key)
    limits.SERIES.check(len(labels), source)
    markets = [known_market(label) for label in labels]
    wanted = options.market if any(markets) else None
    if wanted and wanted not in markets:
        raise _not_among(source, labels, wanted, "--market")
    if not labels:
        yield None, cells
    for code, market in enumerate(markets):
        if wanted in (None, market):
            yield market, keep(cells, codes == code)


def _labels(
    cells: Columns, column: int | None, sameness: Callable[[str], str]
) -> tuple[list[str], Ints]:
    """A column's different labels, each as first spelled, and the place of each row's own."""
    spellings, codes = ([], None) if column is None else distinct(cells[column].values)
    spellings = [spelling.strip(PADDING) for spelling in spellings]
    if column is None or not any(spellings):
        return [], np.empty(0, np.int64)
    labels: dict[str, str] = {}
    for spelling in spellings:
        labels.setdefault(sameness(spelling), spelling)
    places = {label: place for place, label in enumerate(labels)}
    rows = np.array([places[sameness(spelling)] for spelling in spellings], np.int64)[codes]
    cells[column].refuse(rows == places.get("", -1), "names no series, as others do. Fill it in")
    return list(labels.values()), rows


def _not_among(source: str, labels: list[str], wanted: str, flag: str) -> OtherSeriesError:
    return OtherSeriesError(
        f"{source} holds {listed(labels)}, not {quoted(wanted)}. "
        f"Give {flag} a name that the file has, or leave it out."
    )
