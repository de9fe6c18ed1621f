"""How the home's tables are written."""

import json

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from driftwind.domain.schema import REQUEST_COLUMNS, SLOT_START, SLOTS, to_table


def slots_file(slots: pd.DataFrame) -> bytes:
    """With the frame's `attrs`, where pandas looks for them."""
    table = to_table(slots, tuple(column for column in SLOTS if column.name in slots))
    return parquet_bytes(table.replace_schema_metadata({"PANDAS_ATTRS": json.dumps(slots.attrs)}))


def requests_file(requests: pd.DataFrame) -> bytes:
    return parquet_bytes(to_table(requests, REQUEST_COLUMNS))


def parquet_bytes(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(
        table,
        sink,
        compression="zstd",
        use_dictionary=[field.name for field in table.schema if field.type == pa.string()],
        column_encoding=dict.fromkeys(
            {SLOT_START.name} & {*table.column_names}, "DELTA_BINARY_PACKED"
        ),
    )
    return bytes(sink.getvalue())
