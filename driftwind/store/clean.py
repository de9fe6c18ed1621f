"""clean/: one Parquet file for each series or log, derived from raw/ alone."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from driftwind.domain.inputs import WIND_FORECAST
from driftwind.domain.series import SeriesKey
from driftwind.store.atomic import Writer
from driftwind.store.forms import form_of
from driftwind.store.home import Home
from driftwind.store.parquet import parquet_bytes
from driftwind.store.raw import Entry, reader_version, safe_name

_SEAL, _READER = b"driftwind.seal", b"driftwind.reader"


@dataclass(frozen=True)
class CleanFile:
    rows: pd.DataFrame
    read_by_todays_readers: bool


def path_of(home: Home, key: SeriesKey) -> Path:
    label = safe_name(f"{key.name}-{key.market}" if key.market else key.name)
    # The digest keeps apart the names that look alike once made safe, or when case is ignored.
    digest = hashlib.sha256(ascii((key.name, key.market)).encode()).hexdigest()[:8]
    # A query over a folder of measurements must not meet a forecast.
    folder = f"{key.kind}_forecast" if key.market == WIND_FORECAST.market else key.kind
    return home.clean / folder / f"{label}-{digest}.parquet"


def read(home: Home, key: SeriesKey, entries: Sequence[Entry]) -> CleanFile | None:
    """None unless the file is whole and was made from exactly these entries."""
    try:
        table = pq.ParquetFile(path_of(home, key)).read()
        rows = form_of(key.kind).from_table(key, table)
        if table.schema.metadata[_SEAL] != _seal(key, rows, entries):
            return None
    except (OSError, pa.ArrowException, KeyError, TypeError, ValueError):
        return None
    return CleanFile(rows, table.schema.metadata.get(_READER) == reader_version().encode())


def write(
    home: Home, writer: Writer, key: SeriesKey, entries: Sequence[Entry], rows: pd.DataFrame
) -> None:
    metadata = {_SEAL: _seal(key, rows, entries), _READER: reader_version().encode()}
    table = form_of(key.kind).to_table(key, rows).replace_schema_metadata(metadata)
    writer.write_file(path_of(home, key), parquet_bytes(table))


def _seal(key: SeriesKey, rows: pd.DataFrame, entries: Sequence[Entry]) -> bytes:
    """Ties the values to their raw files, so that both damage and staleness show."""
    origins = (f"{entry.folder_name} {entry.stored_at_utc.isoformat()}" for entry in entries)
    digest = hashlib.sha256(" ".join(origins).encode())
    for column in form_of(key.kind).sealed_columns(rows):
        digest.update(column.tobytes())
    return digest.hexdigest().encode()
