"""tables/: the reports' results and decisions, as Parquet data sets for pandas and DuckDB.

They follow from the reports, as clean/ does from raw/. Each file names the reports that it holds,
so whatever a kill or a deletion leaves behind is found and mended.
"""

import json
import logging
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from types import NoneType
from typing import NamedTuple, get_args

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from driftwind.domain.clock import market_zone
from driftwind.domain.window import Window
from driftwind.records.day import Publication
from driftwind.records.figures import PolicyFigures
from driftwind.store import decisions
from driftwind.store.atomic import Writer
from driftwind.store.decisions import DECISIONS, FINAL_DECISIONS
from driftwind.store.home import Home
from driftwind.store.parquet import parquet_bytes
from driftwind.store.reports import SUMMARY, Reports

Published = Mapping[date, Publication]

_HELD = b"driftwind.reports"
_IDENTITY = pa.schema({"scenario": pa.string(), "date": pa.date32(), "synthetic": pa.bool_()})
_PROVISIONAL = pa.field("provisional", pa.bool_())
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


class _Source(NamedTuple):
    """Where a day's rows come from."""

    report: date
    file: str


@dataclass(frozen=True)
class _DataSet:
    name: str
    sources: Callable[[Published], dict[date, _Source]]
    read: Callable[[bytes, Publication, _Source], pa.Table]
    schema: pa.Schema
    period: str  # The days that share a file: few files to open, and none slow to rewrite.

    def period_of(self, day: date) -> str:
        return day.strftime(self.period)


def _sources_of_results(published: Published) -> dict[date, _Source]:
    return {day: _Source(day, SUMMARY) for day in published}


def _sources_of_decisions(published: Published) -> dict[date, _Source]:
    final = decisions.final_reports(published)
    return {
        day: _Source(final[day], FINAL_DECISIONS) if day in final else _Source(day, DECISIONS)
        for day in published
    }


def _read_results(content: bytes, *_: object) -> pa.Table:
    return pa.Table.from_pylist(list(json.loads(content)["policies"].values()), _FIGURES)


def _read_decisions(content: bytes, record: Publication, source: _Source) -> pa.Table:
    day = Window(record.date, record.date, market_zone(record.timezone))
    rows = decisions.read_decisions(content, day)
    return rows.append_column(_PROVISIONAL, pa.repeat(source.file == DECISIONS, len(rows)))


_FIGURES = _figures_schema()
_DATA_SETS = (
    _DataSet("results", _sources_of_results, _read_results, _FIGURES, "%Y"),
    _DataSet(
        "decisions",
        _sources_of_decisions,
        _read_decisions,
        decisions.SCHEMA.append(_PROVISIONAL),
        "%Y-%m",
    ),
)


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

    def renew(without: date | None = None) -> None:
        if day in reports.published:
            days.update(reports.published[day].final_days)
        for data_set in _DATA_SETS:
            for period in set(map(data_set.period_of, days)):
                _renew(home, writer, reports, data_set, period, without)

    days = {day}
    if day in reports.published:
        renew(without=day)
    try:
        yield
    finally:
        renew()


def _renew(
    home: Home,
    writer: Writer,
    reports: Reports,
    data_set: _DataSet,
    period: str,
    without: date | None = None,
) -> None:
    path = home.tables / data_set.name / f"{reports.scenario}.{period}.parquet"
    published = {day: record for day, record in reports.published.items() if day != without}
    sources = data_set.sources(published)
    wanted = {
        day.isoformat(): sha256
        for day, source in sources.items()
        if data_set.period_of(day) == period
        and (sha256 := published[source.report].files.get(source.file))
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
        if content := reports.file_of(*sources[day]):
            rows = data_set.read(content, published[day], sources[day])
            identity = (reports.scenario, day, reports.published[day].synthetic)
            columns = [pa.repeat(value, len(rows)) for value in identity] + rows.columns
            parts.append(pa.table(columns, schema))
            current.add(day.isoformat())
        else:
            log.warning(
                "%s leaves out %s: the report of %s is damaged", path, day, sources[day].report
            )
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
