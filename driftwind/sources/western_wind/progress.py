"""How far a long download is: a bar on a terminal, and plain lines in the log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn

from driftwind.sources.transport import MB, Log

_LINE_EVERY_S = 30  # And at each tenth.


@contextmanager
def showing_progress(title: str, total_bytes: int, log: Log) -> Iterator[Callable[[int], None]]:
    """Gives the function to call with each number of bytes that arrives."""
    bar = Progress(
        *(title, BarColumn(), DownloadColumn(), TimeRemainingColumn(), "left"),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=2,
        redirect_stdout=False,
        redirect_stderr=False,
        disable=not sys.stderr.isatty(),
    )
    task = bar.add_task(title, total=total_bytes)
    started_s = logged_s = time.monotonic()
    done_bytes = logged_tenths = 0

    def advance(size_bytes: int) -> None:
        nonlocal done_bytes, logged_s, logged_tenths
        done_bytes += size_bytes
        bar.advance(task, size_bytes)
        now_s, tenths = time.monotonic(), 10 * done_bytes // total_bytes
        if done_bytes < total_bytes and (
            tenths > logged_tenths or now_s > logged_s + _LINE_EVERY_S
        ):
            logged_s, logged_tenths = now_s, tenths
            left_s = (now_s - started_s) * (total_bytes - done_bytes) / done_bytes
            left = f"{left_s:.0f} s" if left_s < 100 else f"{left_s / 60:.0f} minutes"
            share = f"{done_bytes / total_bytes:.0%} of {total_bytes / MB:,.1f} MB"
            bar.stop()  # The log may go to the same terminal.
            log(f"{title}: {share}, about {left} left.")
            bar.start()

    with bar:
        yield advance
