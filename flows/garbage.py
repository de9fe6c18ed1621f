"""Keeping the memory of a long run of days flat.

Prefect's futures and Great Expectations' parser hold a finished day's frames in reference cycles.
Python collects by the count of objects, not by their size, and would let weeks of days pile up.
"""

import gc
from typing import Self


class Collector:
    """Quick enough to run after each day, as it passes over all that outlived the first."""

    def __init__(self, *, needed: bool) -> None:
        self._needed = self.awaits_first_day = needed
        self._must_thaw = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._must_thaw:
            gc.unfreeze()

    def collect(self) -> None:
        """A day that is still held at the first call stays for good, so let it be only one."""
        if self._needed:
            gc.collect()
        if self.awaits_first_day:
            # What `import_for_good` or the calling program froze is to stay so.
            self.awaits_first_day, self._must_thaw = False, not gc.get_freeze_count()
            gc.freeze()
