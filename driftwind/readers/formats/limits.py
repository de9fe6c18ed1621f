"""How much one file may hold. Each limit is checked before the memory is spent."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from driftwind.errors import InputError

MB = 1_000_000


@dataclass(frozen=True)
class Limit:
    most: int
    counted: str
    remedy: str = "Split it and import the parts"
    shown_in: int = 1

    def check(self, amount: float, source: str) -> None:
        if amount > self.most:
            raise InputError(
                f"{source} is past the limit of {self.most // self.shown_in:,} {self.counted}. "
                f"{self.remedy}."
            )


FILE_BYTES = Limit(1000 * MB, "MB on file size", shown_in=MB)
UNPACKED_BYTES = Limit(1000 * MB, "MB on unpacked size", shown_in=MB)
WORKBOOK_BYTES = Limit(200 * MB, "MB on a workbook's unpacked size", "Save it as CSV", MB)
MEMBERS = Limit(10_000, "files in an archive")
NESTING = Limit(3, "archives inside each other", "Unpack it first")
ROWS = Limit(10_000_000, "rows")
COLUMNS = Limit(2_000, "columns", "Keep only the columns that you need")
LINE_BYTES = Limit(1 * MB, "MB on one line", "Check that it is the right file", MB)
SERIES = Limit(200, "series", "Pick one by its name, or with --where")
SPAN_YEARS = Limit(50, "years of time span", "Check those times, or split the file")
FIRST_YEAR, LAST_YEAR = 1970, 2099


@dataclass
class Tally:
    """A limit that all the members of an archive share."""

    limit: Limit
    source: str
    used: int = 0

    def add(self, amount: int) -> None:
        self.used += amount
        self.limit.check(self.used, self.source)


def is_capped() -> bool:
    """Whether the address space is limited, of which each thread reserves 70 MB."""
    if sys.platform == "win32":
        return False
    import resource

    return resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY


@contextmanager
def within_memory(source: str) -> Iterator[None]:
    """A file inside the limits can still be too much for a small machine."""
    try:
        yield
    except MemoryError as error:
        raise InputError(
            f"{source} is too large for the memory that is free. Split it and import the parts."
        ) from error
