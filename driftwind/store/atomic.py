"""Writes that a kill, a power cut or a full disk cannot leave half done."""

import ctypes
import errno
import os
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from driftwind.errors import StoreError

_AT_FDCWD = -100
_RENAME_EXCHANGE = 2  # RENAME_SWAP on macOS has the same value.


class Writer:
    """Builds each file or folder in `staging`, then gives it its name in one rename.

    One process owns a staging folder at a time, so whatever is there at the start is debris.
    """

    def __init__(self, staging: Path) -> None:
        self._staging = staging
        with explained(staging):
            self._restore_set_aside()
            shutil.rmtree(staging, ignore_errors=True)
            staging.mkdir(parents=True)

    def write_file(self, path: Path, content: bytes) -> None:
        with self._draft(path) as draft:
            _write_durably(draft, content)
            draft.replace(path)

    def update_file(self, path: Path, content: bytes) -> None:
        if not path.is_file() or path.read_bytes() != content:
            self.write_file(path, content)

    def write_folder(self, path: Path, files: Mapping[str, bytes]) -> None:
        """Create the folder, or replace it whole."""
        with self._draft(path) as draft:
            draft.mkdir()
            for name, content in files.items():
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                _write_durably(draft / name, content)
            _sync_folder(draft)
            if not path.exists():
                draft.rename(path)
            elif not _exchange(draft, path):
                self._replace_in_two_steps(draft, path)

    def remove_folder(self, path: Path) -> None:
        with self._draft(path) as draft:
            path.rename(draft)

    @contextmanager
    def _draft(self, path: Path) -> Iterator[Path]:
        draft = self._staging / uuid4().hex
        try:
            with explained(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                yield draft
                _sync_folder(path.parent)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
            draft.unlink(missing_ok=True)

    def _replace_in_two_steps(self, draft: Path, path: Path) -> None:
        """For file systems that cannot swap. The note lets the next writer undo half of it."""
        note = self._staging / "set-aside.txt"
        _write_durably(note, os.fsencode(os.path.relpath(path, self._staging)))
        path.rename(self._staging / "set-aside")
        draft.rename(path)
        (self._staging / "set-aside").rename(draft)

    def _restore_set_aside(self) -> None:
        aside = self._staging / "set-aside"
        if aside.exists():
            path = self._staging / os.fsdecode((self._staging / "set-aside.txt").read_bytes())
            if not path.exists():
                aside.rename(path)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write `path` into a message."""
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        advice = "Free some disk space" if full else "Check --home and its permissions"
        raise StoreError(
            f"Cannot write {path}: {error.strerror}. Nothing stored is lost. "
            f"{advice}, then run again."
        ) from error


def _write_durably(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _sync_folder(path: Path) -> None:
    if sys.platform != "win32":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _exchange(one: Path, other: Path) -> bool:
    """Swap two folders in one step, if the system can. Python has no call for it."""
    if sys.platform == "win32":
        return False
    libc, names = ctypes.CDLL(None), (os.fsencode(one), os.fsencode(other))
    if hasattr(libc, "renameat2"):
        return not libc.renameat2(_AT_FDCWD, names[0], _AT_FDCWD, names[1], _RENAME_EXCHANGE)
    return hasattr(libc, "renamex_np") and not libc.renamex_np(*names, _RENAME_EXCHANGE)
