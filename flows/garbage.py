"""Keeping the memory of a long run of days flat.

Prefect's futures and Great Expectations' parser hold a finished day's frames in reference cycles.
Python collects by the count of objects, not by their size, and would let weeks of days pile up.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def quick_collections() -> Iterator[None]:
    """Here `gc.collect` passes over the frameworks' objects, so it can run after each day."""
    if gc.get_freeze_count():  # By `import_for_good`, or by the program that calls the flow.
        yield
        return
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
