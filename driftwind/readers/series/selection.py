"""The rows of each series in a table: by their labels, by node or site, and by market."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice

import numpy as np

from driftwind.domain.series import ReadOptions
from driftwind.readers.errors import NoRowsError, OpenQuestionError, OtherSeriesError
from driftwind.readers.formats import limits
from driftwind.readers.formats.header import data_rows
from driftwind.readers.options import known_market, name_flag
from driftwind.readers.series.layout import Layout
from driftwind.readers.spelling import argument, fold, key, listed, quoted, words
from driftwind.readers.table import PADDING, Cells, Columns, Ints, Table, distinct, keep
from driftwind.readers.times.stamps import looks_like_stamp, looks_like_time_of_day
from driftwind.readers.values.numbers import is_missing, looks_like_number

_NUMBERED = {"id", "ptid", "number", "code", "type", "version", "channel"}
_NUMBERED |= {"site", "zone", "node", "meter", "turbine", "customer", "account"}


def select_series(
    table: Table, layout: Layout, options: ReadOptions, notes: list[str]
) -> Iterator[tuple[str | None, str | None, Columns]]:
    """The name, market and cells of each series. What the rows do not say is None."""
    wanted = _wanted_rows(table, layout, options, notes)
    for name, named in _by_name(table, wanted, layout, options):
        for market, cells in _by_market(named, layout, options):
            yield name, market, cells


def tell_apart(pair: Sequence[tuple[Cells, int]], reopen: Callable[[str], Table]) -> str | None:
    """The option that picks between two rows of one time, if their sheets or labels differ."""
    tables = [reopen(cells.source) for cells, _ in pair]
    if tables[0].sheet != tables[1].sheet:
        choices = " or ".join(f"--sheet {argument(table.sheet or '')}" for table in tables)
        parts = "lists" if tables[0].format == "JSON" else "sheets"
        return f"The {parts} hold different series. Pick one, as with {choices}"
    if tables[0].heading_line != tables[1].heading_line:
        option = pick_a_table(table.heading_line for table in tables)
        return f"The rows are in different tables. {option}"
    rows = [_row(table, cells.lines[at]) for table, (cells, at) in zip(tables, pair, strict=True)]
    headings, other_headings = (table.headings for table in tables)
    labels = list(zip(*rows, strict=False))
    differing = [
        at
        for at, (one, other) in enumerate(labels)
        if one != other and headings[at] != pair[0][0].heading
        if _is_label(one, tables[0], at) and _is_label(other, tables[1], at)
        if headings[at] == other_headings[at] or headings[at] not in other_headings
    ]
    if not differing:
        return None
    at = min(differing, key=lambda at: looks_like_number(labels[at][0]))
    option = _pick_one(
        table.option_for(at, row[at]) for table, row in zip(tables, rows, strict=True)
    )
    return f"The rows are of different series, by column {quoted(headings[at] or at + 1)}. {option}"


def pick_a_table(heading_lines: Iterable[int | None]) -> str:
    return _pick_one(
        f"--header-row {line}" for line in islice(heading_lines, 4) if line is not None
    )


def _row(table: Table, line: int) -> list[str]:
    def on_the_line(cells: Columns) -> Columns:
        return keep(cells, cells[0].lines == line)

    cells = table.load(range(len(table.headings)), on_the_line)
    return ["".join(column.text()[:1].to_pylist()) for column in cells.values()]


def _is_label(text: str, table: Table, column: int) -> bool:
    """A number is one under a heading such as `site`, or if it is long and keeps coming back."""
    examples = table.examples(column)
    is_id = text.isdecimal() and len(text) > 4 and 2 * len(set(examples)) <= len(examples)
    is_amount = looks_like_number(text) and not (is_id or words(table.headings[column]) & _NUMBERED)
    return not (
        is_amount or is_missing(text) or looks_like_stamp(text) or looks_like_time_of_day(text)
    )


def _pick_one(options: Iterable[str]) -> str:
    return f"Pick one, as with {' or '.join(options)}"


def rows_labelled(
    table: Table, columns: Iterable[int], only: Mapping[int, Sequence[str]]
) -> tuple[Columns, dict[int, dict[str, bool]]]:
    """The rows that have one of each column's labels, and whether each label met was taken."""
    seen: dict[int, dict[str, bool]] = {column: {} for column in only}

    def thin(cells: Columns) -> Columns:
        for column, labels in only.items():
            spellings, codes = distinct(cells[column].values)
            wanted = [_plain(spelling) in map(_plain, labels) for spelling in spellings]
            seen[column].update(zip((s.strip(PADDING) for s in spellings), wanted, strict=True))
            cells = keep(cells, np.array(wanted, bool)[codes])
        return cells

    return table.load(columns, thin), seen


def _wanted_rows(table: Table, layout: Layout, options: ReadOptions, notes: list[str]) -> Columns:
    cells, seen = rows_labelled(table, layout.columns, layout.only)
    for column, labels in seen.items():
        taken = [label for label in labels if labels[label]]
        left = sorted(label for label in labels if label and not labels[label])
        if left and not taken:
            is_forecast = layout.publisher.forecast and "DAM" in left and not options.forecast
            remedy = "Give --forecast" if is_forecast else "Check the file, or pick with --where"
            raise NoRowsError(
                f"{table.source} has no rows whose {table.headings[column]} is "
                f"{quoted(layout.only[column][0])}, only {listed(left)}. {remedy}."
            )
        if left:
            notes.append(f"Took the rows of {listed(taken)}, and left {listed(left)}.")
    cells = keep(cells, data_rows(table, cells, layout.clock.date[0], notes))
    if not len(cells[layout.value]):
        raise NoRowsError(f"{table.source} has headings but no rows. Export or download it again.")
    return cells


def _plain(label: str) -> str:
    return re.sub(r"[\s_]+", " ", fold(label.strip(PADDING))).removesuffix(".0")


def _by_name(
    table: Table, cells: Columns, layout: Layout, options: ReadOptions
) -> Iterator[tuple[str | None, Columns]]:
    """Each node's or site's rows, or only those of the one that was asked for."""
    source, wanted = cells[layout.value].source, options.name or layout.publisher.usual_name
    columns = (cells[column] for column in layout.name_columns)
    holding = (c for c in columns if fold(wanted or "") in map(fold, distinct(c.text())[0]))
    first = cells[layout.name_columns[0]] if layout.name_columns else None
    column = next(holding, first) if wanted and len(layout.name_columns) > 1 else first
    names, codes = _labels(column, fold)
    if layout.publisher.dataset in ("oasis", "caiso_actual"):
        names = [name.upper() for name in names]
    if options.kind == "demand":
        # Rows with stated ends may be a log of requests, or else they overlap.
        is_open = layout.clock.end is None and not set(layout.name_columns) & set(layout.only)
        if column is not None and len(names) > 1 and is_open:
            cause = f"{source} holds {len(names)} series, {listed(names)}"
            cause += ", but only one can be the demand"
            at = layout.name_columns[0]
            raise OpenQuestionError(cause, _pick_one(table.option_for(at, n) for n in names[:2]))
        names = []
    picked = [code for code, name in enumerate(names) if not wanted or fold(name) == fold(wanted)]
    limits.SERIES.check(len(picked), source)
    # --site overrides a file's own site, but prices never move to another node.
    renames = options.kind == "wind" and len(names) == 1 and not layout.publisher.usual_name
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
    source, column = cells[layout.value].source, layout.market_column
    labels, codes = _labels(None if column is None else cells[column], key)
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


def _labels(column: Cells | None, sameness: Callable[[str], str]) -> tuple[list[str], Ints]:
    """A column's different labels, each as first spelled, and the place of each row's own."""
    spellings, codes = ([], None) if column is None else distinct(column.values)
    spellings = [spelling.strip(PADDING) for spelling in spellings]
    if column is None or not any(spellings):
        return [], np.empty(0, np.int64)
    labels: dict[str, str] = {}
    for spelling in spellings:
        labels.setdefault(sameness(spelling), spelling)
    places = {label: place for place, label in enumerate(labels)}
    rows = np.array([places[sameness(spelling)] for spelling in spellings], np.int64)[codes]
    column.refuse(rows == places.get("", -1), "names no series, as others do. Fill it in")
    return list(labels.values()), rows


def _not_among(source: str, labels: list[str], wanted: str, flag: str) -> OtherSeriesError:
    return OtherSeriesError(
        f"{source} holds {listed(labels)}, not {quoted(wanted)}. "
        f"Give {flag} a name that the file has, or leave it out."
    )
