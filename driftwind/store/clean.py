"""clean/: one Parquet file of 10-minute slots per series, derived from raw/ alone."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from driftwind.domain.inputs import WIND_FORECAST
from driftwind.domain.schema import IDENTITY_OF, PARTIAL, SLOT_START, VALUE_OF, to_table
from driftwind.domain.series import SeriesKey
from driftwind.store.atomic import Writer
from driftwind.store.home import Home
from driftwind.store.parquet import parquet_bytes
from driftwind.store.raw import Entry, reader_version, safe_name

SEAL, READER = b"driftwind.seal", b"driftwind.reader"


@dataclass(frozen=True)
class CleanFile:
    slots: pd.DataFrame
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
    names = [SLOT_START.name, VALUE_OF[key.kind].name, PARTIAL.name]
    try:
        table = pq.ParquetFile(path_of(home, key)).read(names)
        slots = table.to_pandas().set_index(SLOT_START.name).rename(columns={names[1]: "value"})
        if table.schema.metadata[SEAL] != _seal(slots, entries):
            return None
    except (OSError, pa.ArrowException, KeyError, TypeError, ValueError):
        return None
    return CleanFile(slots, table.schema.metadata.get(READER) == reader_version().encode())


def write(
    home: Home, writer: Writer, key: SeriesKey, entries: Sequence[Entry], slots: pd.DataFrame
) -> None:
    value = VALUE_OF[key.kind]
    frame = slots.rename(columns={"value": value.name}).reset_index()
    table = to_table(frame, (SLOT_START, value, PARTIAL))
    for column, label in zip(IDENTITY_OF.get(key.kind, ()), (key.name, key.market), strict=False):
        table = table.append_column(column.name, pa.repeat(label, len(table)))
    metadata = {SEAL: _seal(slots, entries), READER: reader_version().encode()}
    writer.write_file(path_of(home, key), parquet_bytes(table.replace_schema_metadata(metadata)))


def seal(entries: Sequence[Entry], *columns: NDArray[Any]) -> bytes:
    """Ties the values to their raw files, so that both damage and staleness show."""
    origins = (f"{entry.folder_name} {entry.stored_at_utc.isoformat()}" for entry in entries)
    digest = hashlib.sha256(" ".join(origins).encode())
    for column in columns:
        digest.update(column.tobytes())
    return digest.hexdigest().encode()


def _seal(slots: pd.DataFrame, entries: Sequence[Entry]) -> bytes:
    starts = slots.index.to_numpy("datetime64[us]")
    return seal(entries, starts, slots["value"].to_numpy(), slots["partial"].to_numpy())
