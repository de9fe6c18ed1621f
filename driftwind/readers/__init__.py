"""Files as people and services have them, read by their content.

    bytes -> containers -> Table -> Layout -> typed cells -> intervals -> Series

`containers` opens archives and hands each document to `delimited`, `workbook`, `parquet` or
`oasis_xml`, which all give tables, and `reshape` gives those a row for each time. `layout` says
what the columns mean, by `publishers` where it can. `extract` applies that: `selection` picks each
series' rows, and `timing` and `units` give them meaning. `intervals` makes one ordered series.
`requests` reads the same tables as a log, in which each row has its own stay.
"""

from driftwind.readers.containers import load_file
from driftwind.readers.errors import DamagedArchiveError, NoRowsError, OasisErrorReply
from driftwind.readers.reader import read_series
from driftwind.readers.request_overlaps import merge_logs
from driftwind.readers.requests import read_requests, read_requests_table
from driftwind.readers.slots import read_slots

__all__ = [
    "DamagedArchiveError",
    "NoRowsError",
    "OasisErrorReply",
    "load_file",
    "merge_logs",
    "read_requests",
    "read_requests_table",
    "read_series",
    "read_slots",
]
