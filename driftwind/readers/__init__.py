"""Files as people and services have them, read by their content.

    bytes -> containers -> Table -> Layout -> typed cells -> intervals -> Series

`containers` opens archives and hands each document to `delimited`, `workbook`, `parquet` or
`oasis_xml`, which all give tables, and `reshape` gives those a row for each time. `layout` says
what the columns mean, by `publishers` where it can. `extract` applies that: `selection` picks each
series' rows, and `timing` and `units` give them meaning. `intervals` makes one ordered series.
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
