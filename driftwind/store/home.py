"""The folder that holds everything: its layout, its format version and its locks."""

import json
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

from filelock import FileLock, Timeout

from driftwind.errors import InputError, StoreError
from driftwind.store.atomic import Writer, explained
from driftwind.support.paths import user_path

FORMAT_VERSION = 1
_MARKER = "format.json"
_WAITING_FOR = {"series": "an import or a download", "reports": "another run"}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Home:
    root: Path
    synthetic: bool = False

    @classmethod
    def open(cls, root: str | Path | None = None) -> Self:
        """Check the folder, which need not exist yet, without writing to it."""
        path = user_path(root or os.environ.get("DRIFTWIND_HOME") or "data")
        if path.exists() and not path.is_dir():
            raise InputError(f"The home {path} is a file. Give --home a folder.")
        return cls(path, bool(_read_marker(path / _MARKER).get("synthetic")))

    @property
    def raw(self) -> Path:
        return self.root / "raw"

    @property
    def clean(self) -> Path:
        return self.root / "clean"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def tables(self) -> Path:
        return self.root / "tables"

    @contextmanager
    def writing(self, part: Literal["series", "reports"]) -> Iterator[Writer]:
        """Be the only writer of raw/ and clean/, or of reports/ and tables/.

        The lock is the operating system's, so it ends with its process however that ends.
        """
        work = self.root / ".work"
        lock = FileLock(work / f"{part}.lock")
        with explained(work):
            work.mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(timeout=1)
            except Timeout:
                log.info("Waiting for %s in %s to finish", _WAITING_FOR[part], self.root)
                lock.acquire()
        try:
            writer = Writer(work / part)
            if not _read_marker(self.root / _MARKER):
                marker = {"format_version": FORMAT_VERSION, "synthetic": self.synthetic}
                writer.write_file(self.root / _MARKER, to_json(marker))
            yield writer
        finally:
            lock.release()


def to_json(content: object) -> bytes:
    return json.dumps(content, indent=1, allow_nan=False).encode() + b"\n"


def _read_marker(path: Path) -> dict[str, Any]:
    try:
        marker: dict[str, Any] = json.loads(path.read_bytes())
        version = int(marker["format_version"])
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise StoreError(
            f"Cannot read the home's format version from {path} ({error}). Restore the file, "
            "or delete it if this version of driftwind wrote the home."
        ) from error
    if version > FORMAT_VERSION:
        raise StoreError(
            f"The home {path.parent} has format version {version}, which is newer than this "
            f"driftwind reads ({FORMAT_VERSION}). It is left untouched. Upgrade driftwind."
        )
    return marker
