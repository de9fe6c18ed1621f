"""clean/: one Parquet file of 10-minute slots per series, derived from raw/ alone."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from driftwind.schema import SLOT_START, VALUE_OF, clean_columns, to_table
from driftwind.series import SeriesKey
from driftwind.store.atomic import Writer
from driftwind.store.home import Home
from driftwind.store.raw import Entry, safe_name

_SEAL = b"driftwind.seal"


def path_of(home: Home, key: SeriesKey) -> Path:
    label = safe_name(f"{key.name}-{key.market}" if key.market else key.name)
    # The digest keeps apart the names that look alike once made safe, or when case is ignored.
    digest = hashlib.sha256(ascii((key.name, key.market)).encode()).hexdigest()[:8]
    return home.clean / key.kind / f"{label}-{digest}.parquet"


def read(home: Home, key: SeriesKey, entries: Sequence[Entry]) -> pd.DataFrame | None:
    """The slots, or None unless the file is whole and was made from exactly these entries."""
    try:
        table = pq.ParquetFile(path_of(home, key)).read()
        slots: pd.DataFrame = table.to_pandas().set_index(SLOT_START.name)
        slots = slots.rename(columns={VALUE_OF[key.kind].name: "value"})
        return slots if table.schema.metadata[_SEAL] == _seal(slots, entries) else None
    except (OSError, pa.ArrowException, KeyError, TypeError, ValueError):
        return None


def write(
    home: Home, writer: Writer, key: SeriesKey, entries: Sequence[Entry], slots: pd.DataFrame
) -> None:
    frame = slots.rename(columns={"value": VALUE_OF[key.kind].name}).reset_index()
    table = to_table(frame, clean_columns(key.kind))
    sealed = table.replace_schema_metadata({_SEAL: _seal(slots, entries)})
    writer.write_file(path_of(home, key), parquet_bytes(sealed))


def parquet_bytes(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(
        table,
        sink,
        compression="zstd",
        use_dictionary=False,
        column_encoding={SLOT_START.name: "DELTA_BINARY_PACKED"},
    )
    return bytes(sink.getvalue())


def _seal(slots: pd.DataFrame, entries: Sequence[Entry]) -> bytes:
    """Ties the values to their raw files, so that both damage and staleness show."""
    origins = (f"{entry.folder_name} {entry.stored_at_utc.isoformat()}" for entry in entries)
    digest = hashlib.sha256(" ".join(origins).encode())
    digest.update(slots.index.to_numpy("datetime64[us]").tobytes())
    digest.update(slots["value"].to_numpy().tobytes())
    digest.update(slots["partial"].to_numpy().tobytes())
    return digest.hexdigest().encode()
