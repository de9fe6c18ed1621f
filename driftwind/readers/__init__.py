"""Files as people and services have them, read by their content.

    bytes -> containers -> Table -> Layout -> typed cells -> intervals -> Series

`containers` opens archives and hands each document to `delimited`, `workbook`, `parquet` or
`oasis_xml`, which all give a `Table`. `oasis`, `nrel` and `plain` each say, as a `Layout`, what a
table's columns mean. `extract` applies it: `selection` picks each series' rows, and `timing` and
`units` give them meaning. `intervals` makes one ordered series of them.
"""

from driftwind.readers.containers import load_file
from driftwind.readers.errors import DamagedArchiveError, NoRowsError, OasisErrorReply
from driftwind.readers.reader import read_series
from driftwind.readers.slots import read_slots

__all__ = [
    "DamagedArchiveError",
    "NoRowsError",
    "OasisErrorReply",
    "load_file",
    "read_series",
    "read_slots",
]
