"""What has arrived of a download, kept so that a kill or a failure loses none of it."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from driftwind.errors import StoreError
from driftwind.sources.transport import Log

# With the exclusive lock, the write-ahead log needs no shared memory, which a network disk lacks.
# A power cut may lose the last commits, but leaves no half of one.
_SCHEMA = """
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
CREATE TABLE IF NOT EXISTS file (version TEXT);
CREATE TABLE IF NOT EXISTS cells (content BLOB);
CREATE TABLE IF NOT EXISTS parts (start INTEGER PRIMARY KEY, content BLOB);
"""


class Journal:
    """The cells read so far, and the parts of chunks that are not yet whole."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.executescript(_SCHEMA)

    def begin(self, version: str) -> bool:
        """Forget what came from another version of the file. Returns whether there was one."""
        (held,) = self._database.execute("SELECT max(version) FROM file").fetchone()
        if held != version:
            for table in ("file", "cells", "parts"):
                self._database.execute(f"DELETE FROM {table}")
            self._database.execute("INSERT INTO file VALUES (?)", [version])
            self.commit()
        return held not in (None, version)

    @property
    def is_empty(self) -> bool:
        any_row = "SELECT 1 FROM cells UNION ALL SELECT 1 FROM parts LIMIT 1"
        return self._database.execute(any_row).fetchone() is None

    def cells(self) -> bytes:
        return b"".join(row[0] for row in self._database.execute("SELECT content FROM cells"))

    def add_cells(self, content: bytes) -> None:
        self._database.execute("INSERT INTO cells VALUES (?)", [content])

    def part_starts(self) -> set[int]:
        return {row[0] for row in self._database.execute("SELECT start FROM parts")}

    def add_part(self, start: int, content: bytes) -> None:
        self._database.execute("INSERT INTO parts VALUES (?, ?)", [start, content])

    def part(self, start: int) -> bytes:
        query = "SELECT content FROM parts WHERE start = ?"
        return bytes(self._database.execute(query, [start]).fetchone()[0])

    def drop_parts(self, start: int, stop: int) -> None:
        self._database.execute("DELETE FROM parts WHERE start >= ? AND start < ?", [start, stop])

    def commit(self) -> None:
        self._database.commit()


@contextmanager
def passing_journal() -> Iterator[Journal]:
    """For a read that is too small to be worth resuming."""
    with closing(sqlite3.connect(":memory:")) as database:
        yield Journal(database)


@contextmanager
def open_journal(path: Path, log: Log) -> Iterator[Journal]:
    """One process or thread has it at a time. It is removed if the block runs to its end."""
    with ExitStack() as stack:
        try:
            stack.enter_context(_acquired(path, log))
        except OSError as error:
            raise _cannot_keep(path, error.strerror) from error
        try:
            if not _is_sound(path):
                log(f"{path} is damaged. The download starts anew.")
                _remove(path)
            with closing(sqlite3.connect(path)) as database:
                yield Journal(database)
        except sqlite3.Error as error:
            raise _cannot_keep(path, error) from error
        _remove(path)


@contextmanager
def _acquired(path: Path, log: Log) -> Iterator[None]:
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path.with_suffix(".lock"), thread_local=False)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        log(f"Waiting for another download into {path.parent} to finish.")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def _is_sound(path: Path) -> bool:
    with closing(sqlite3.connect(path)) as database:
        try:
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            return bool(database.execute("PRAGMA quick_check").fetchone() == ("ok",))
        except sqlite3.OperationalError:
            raise  # The disk is at fault, and not the file.
        except sqlite3.DatabaseError:
            return False


def _remove(path: Path) -> None:
    for file in (Path(f"{path}-wal"), path):
        file.unlink(missing_ok=True)


def _cannot_keep(path: Path, cause: object) -> StoreError:
    return StoreError(
        f"Cannot keep the download in {path}: {cause}. Check the free disk space, --home and its "
        "permissions, then run again."
    )
