"""tables/: the reports' results and decisions, as Parquet data sets for pandas and DuckDB.

They follow from the reports, as clean/ does from raw/. Each file names the reports that it holds,
so whatever a kill or a deletion leaves behind is found and mended.
"""

import io
import json
import logging
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from types import NoneType
from typing import get_args

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from driftwind.domain.schema import DECISION_COLUMNS, to_table
from driftwind.records.figures import PolicyFigures
from driftwind.store.atomic import Writer
from driftwind.store.home import Home
from driftwind.store.parquet import parquet_bytes
from driftwind.store.reports import SUMMARY, Reports

DECISIONS = "decisions.parquet"

_HELD = b"driftwind.reports"
_IDENTITY = pa.schema({"scenario": pa.string(), "date": pa.date32(), "synthetic": pa.bool_()})
_ARROW_TYPES: dict[object, pa.DataType] = {
    str: pa.string(),
    int: pa.int64(),
    float: pa.float64(),
    bool: pa.bool_(),
}

log = logging.getLogger(__name__)


def _figures_schema() -> pa.Schema:
    """Every figure of a policy that fits in a cell."""
    fields = {}
    for name, field in PolicyFigures.model_fields.items():
        kinds = [kind for kind in get_args(field.annotation) if kind is not NoneType]
        if arrow_type := _ARROW_TYPES.get(kinds[0] if kinds else field.annotation):
            fields[name] = arrow_type
    return pa.schema(fields)


def _read_results(content: bytes, schema: pa.Schema) -> pa.Table:
    return pa.Table.from_pylist(list(json.loads(content)["policies"].values()), schema)


def _read_decisions(content: bytes, schema: pa.Schema) -> pa.Table:
    table = pq.ParquetFile(io.BytesIO(content)).read()
    columns = (
        table[field.name] if field.name in table.column_names else pa.nulls(len(table), field.type)
        for field in schema
    )
    return pa.table(list(columns), schema)


@dataclass(frozen=True)
class _DataSet:
    name: str
    report_file: str  # The file of a day's report that its rows come from.
    read: Callable[[bytes, pa.Schema], pa.Table]
    schema: pa.Schema
    period: str  # The days that share a file: few files to open, and none slow to rewrite.

    def period_of(self, day: date) -> str:
        return day.strftime(self.period)


_DATA_SETS = (
    _DataSet("results", SUMMARY, _read_results, _figures_schema(), "%Y"),
    _DataSet(
        "decisions",
        DECISIONS,
        _read_decisions,
        pa.schema({column.name: column.type for column in DECISION_COLUMNS}),
        "%Y-%m",
    ),
)


def decisions_file(traces: Mapping[str, pd.DataFrame]) -> bytes:
    """The day's own slots under each policy, as its report keeps them."""
    rows = pd.concat(traces, names=["policy"]).reset_index("policy")
    names = [column.name for column in DECISION_COLUMNS]
    return parquet_bytes(to_table(rows.reindex(columns=names), DECISION_COLUMNS))


def follow_reports(home: Home, writer: Writer, reports: Reports) -> None:
    """Bring all of a scenario's files in line with its reports."""
    for data_set in _DATA_SETS:
        found = (home.tables / data_set.name).glob(f"{reports.scenario}.*.parquet")
        periods = {path.stem.rpartition(".")[2] for path in found}
        for period in periods.union(map(data_set.period_of, reports.published)):
            _renew(home, writer, reports, data_set, period)


@contextmanager
def replacing(home: Home, writer: Writer, reports: Reports, day: date) -> Iterator[None]:
    """Put this around publishing a day.

    Its rows are out meanwhile, so that none contradicts a report wherever the run is killed.
    """
    for data_set in _DATA_SETS if day in reports.published else ():
        _renew(home, writer, reports, data_set, data_set.period_of(day), without=day)
    try:
        yield
    finally:
        for data_set in _DATA_SETS:
            _renew(home, writer, reports, data_set, data_set.period_of(day))


def _renew(
    home: Home,
    writer: Writer,
    reports: Reports,
    data_set: _DataSet,
    period: str,
    without: date | None = None,
) -> None:
    path = home.tables / data_set.name / f"{reports.scenario}.{period}.parquet"
    wanted = {
        day.isoformat(): record.files[data_set.report_file]
        for day, record in reports.published.items()
        if day != without
        and data_set.period_of(day) == period
        and data_set.report_file in record.files
    }
    schema = pa.unify_schemas([_IDENTITY, data_set.schema])
    held = _held(path, schema)
    if not wanted:
        path.unlink(missing_ok=True)
    if not wanted or held == wanted:
        return
    current = {day for day, sha256 in wanted.items() if held.get(day) == sha256}
    parts = list(_rows_of(path, current))
    current = current if parts else set()
    for day in map(date.fromisoformat, sorted(wanted.keys() - current)):
        if content := reports.file_of(day, data_set.report_file):
            rows = data_set.read(content, data_set.schema)
            identity = (reports.scenario, day, reports.published[day].synthetic)
            columns = [pa.repeat(value, len(rows)) for value in identity] + rows.columns
            parts.append(pa.table(columns, schema))
            current.add(day.isoformat())
        else:
            log.warning("%s leaves out %s, whose report is damaged", path, day)
    table = pa.concat_tables(parts).sort_by("date") if parts else schema.empty_table()
    metadata = {_HELD: json.dumps({day: wanted[day] for day in sorted(current)})}
    writer.write_file(path, parquet_bytes(table.replace_schema_metadata(metadata)))


def _held(path: Path, schema: pa.Schema) -> dict[str, str]:
    """The digest of each report in the file. One with other columns counts as empty."""
    try:
        stored = pq.read_schema(path)
        return dict(json.loads(stored.metadata[_HELD])) if stored.equals(schema) else {}
    except (OSError, pa.ArrowException, KeyError, TypeError, ValueError):
        return {}


def _rows_of(path: Path, days: Collection[str]) -> Iterable[pa.Table]:
    try:
        table = pq.ParquetFile(path).read() if days else None
    except (OSError, pa.ArrowException):
        table = None
    if table is not None:
        yield table.filter(pc.is_in(table["date"], pa.array(map(date.fromisoformat, days))))
