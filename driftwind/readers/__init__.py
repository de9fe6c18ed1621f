"""Files as people and services have them, read by their content.

    bytes -> formats -> Table -> Layout -> times and values -> intervals -> Series

`formats/` opens archives, finds the tables in each document, and gives them a row for each time.
`opening.py` picks those that are worth reading.
`series/` works out what the columns mean, by the known publishers' layouts where it can, and has
`times/` and `values/` read them. `requests/` reads the same tables as a log of charging sessions.
"""

from driftwind.readers.errors import DamagedArchiveError, NoRowsError, OasisErrorReply
from driftwind.readers.formats.containers import load_file
from driftwind.readers.requests.overlaps import merge_logs
from driftwind.readers.requests.reader import read_requests, read_requests_table
from driftwind.readers.series.reader import read_series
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
