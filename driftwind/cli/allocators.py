"""How this process and those that it starts get their memory, unless the user has said."""

import ctypes
import os
import platform

_M_ARENA_MAX = -8  # glibc's number for the option.
_ARENAS = 2


def choose_allocators() -> None:
    """Call before Arrow is imported, and before any thread starts."""
    # Arrow's own allocator reserves a gigabyte at the start, which counts against a memory cap.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # glibc keeps what each thread has freed, and a backfill's days pass through many threads.
    if "MALLOC_ARENA_MAX" not in os.environ and platform.libc_ver()[0] == "glibc":
        os.environ["MALLOC_ARENA_MAX"] = str(_ARENAS)
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, _ARENAS)
