"""What every benchmark shares: a stopwatch and the row it reports."""

import gc
import re
import time
import tracemalloc
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from timeit import timeit

Work = Callable[[], object]


@dataclass(frozen=True)
class Row:
    """One measured figure, with its target if it has one."""

    name: str
    value: float
    detail: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def holds(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )


def best_seconds(work: Work, repeats: int = 5) -> float:
    """The quickest of several runs, which is the one least disturbed by other processes."""

    def once() -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return min(once() for _ in range(repeats))


def peak_resident_mb(pid: int) -> float:
    """Linux's own high-water mark. getrusage would count this process's peak as its child's."""
    found = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) * 1024 / 1e6 if found else 0


def tenfold_rows(what: str, runs: Mapping[str, tuple[Work, Work]]) -> Iterator[Row]:
    """The growth in time and memory, from each policy's run on an input and on ten times that."""
    for name, growth_of in ("time", _growth_in_time), ("memory", _growth_in_memory):
        growth = {policy: growth_of(*pair) for policy, pair in runs.items()}
        worst = max(growth, key=growth.__getitem__)
        detail = f"the worst policy, {worst}"
        yield Row(f"{name} at ten times the {what}", growth[worst], detail, at_most=13)


def _growth_in_time(once: Work, ten: Work) -> float:
    """Ten small runs in turns with a large one, since a short run escapes noise more easily."""
    turns = [(best_seconds(ten, 1), timeit(once, gc.enable, number=10) / 10) for _ in range(5)]
    large_s, small_s = map(min, zip(*turns, strict=True))
    return large_s / small_s


def _growth_in_memory(once: Work, ten: Work) -> float:
    return _peak_bytes(ten) / _peak_bytes(once)


def _peak_bytes(work: Work) -> int:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
