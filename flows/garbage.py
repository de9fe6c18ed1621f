"""Keeping a long run's memory flat.

Prefect's futures and Great Expectations' parser hold a finished day's frames in reference cycles.
Python collects by the count of objects, not their size, and would let weeks of days pile up.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def quick_collector() -> Iterator[Callable[[], object]]:
    """Gives a collector that passes over the frameworks' objects, and so can run after each day."""
    if gc.get_freeze_count():  # By `import_for_good`, or by the program that calls the flow.
        yield gc.collect
        return
    gc.freeze()
    try:
        yield gc.collect
    finally:
        gc.unfreeze()
