"""Parquet files, whose columns keep their types."""

import json
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from driftwind.readers.errors import unpacking
from driftwind.readers.formats import limits
from driftwind.readers.table import PADDING, SAMPLE_ROWS, Batch, Table


def read_parquet(content: bytes, source: str, rows: limits.Tally, unpacked: limits.Tally) -> Table:
    import pyarrow.parquet as pq  # Slow to load, and most files are not Parquet.

    reading = partial(unpacking, source, "a damaged or cut-off Parquet file", "Write it again")
    with reading():
        file = pq.ParquetFile(pa.BufferReader(content))
        groups = [file.metadata.row_group(at) for at in range(file.num_row_groups)]
        rows.add(sum(group.num_rows for group in groups))
        unpacked.add(sum(group.total_byte_size for group in groups))
        limits.COLUMNS.check(file.metadata.num_columns, source)
        names = [field.name for field in file.schema_arrow if _is_plain(field.type)]
        attrs = json.loads((file.metadata.metadata or {}).get(b"PANDAS_ATTRS", "{}"))
        # As dictionaries, so that a long text in every row is measured before it is spelled out.
        file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=names)
        head = next(file.iter_batches(SAMPLE_ROWS, columns=names), None)
        texts = [_decode(column, unpacked).cast(pa.string()) for column in head or ()]
        sample = [
            [(cell or "").strip(PADDING) for cell in row]
            for row in zip(*(text.to_pylist() for text in texts), strict=True)
        ]

    def load(columns: Sequence[int]) -> Iterator[Batch]:
        with reading():
            table = file.read([names[column] for column in columns])
            loaded = [_decode(table[names[column]], unpacked) for column in columns]
        yield loaded, np.arange(1, table.num_rows + 1)

    return Table(source, "Parquet", names, sample, load, row_word="row", attrs=attrs)


def _is_plain(kind: pa.DataType) -> bool:
    is_text = kind in (pa.string(), pa.large_string(), pa.string_view())
    if pa.types.is_dictionary(kind):
        return _is_plain(kind.value_type)
    return bool(is_text or pa.types.is_primitive(kind) or pa.types.is_decimal(kind))


def _decode(column: pa.Array | pa.ChunkedArray, unpacked: limits.Tally) -> pa.ChunkedArray:
    column = pa.chunked_array([column]) if isinstance(column, pa.Array) else column
    if pa.types.is_timestamp(column.type) and column.type.tz:
        return column.cast(pa.timestamp(column.type.unit, "UTC"))
    if pa.types.is_timestamp(column.type) or column.type in (pa.float64(), pa.int64()):
        return column
    if pa.types.is_dictionary(column.type):
        for chunk in column.chunks:
            lengths = pc.binary_length(chunk.dictionary.cast(pa.string()))
            unpacked.add(pc.sum(lengths.take(chunk.indices)).as_py() or 0)
    # As text, a float32 is the number that was written: 45.18881, not 45.188812255859375.
    text = column.cast(pa.string())
    text.validate(full=True)
    return text
