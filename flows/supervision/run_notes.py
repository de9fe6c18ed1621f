"""What a home knows of its runs until their ends are dealt with.

Prefect cannot tell a killed run from a live one, and hears nothing while it is away. So each run
keeps a note in the home, and holds a lock beside it that ends with its process. A notice that
could not be delivered waits in the same folder.
"""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, TypeVar
from uuid import UUID

from filelock import BaseFileLock, FileLock, Timeout
from pydantic import BaseModel, ValidationError

from driftwind.store.home import Home

_Stored = TypeVar("_Stored", bound=BaseModel)

log = logging.getLogger(__name__)


class RunNote(BaseModel):
    run_id: UUID
    name: str
    is_night: bool
    due: datetime
    parameters: dict[str, Any]  # As Prefect holds them.
    make_ups_left: int
    # A note is written at the start, so it begins with what is true if nothing more is heard.
    ending: Literal["completed", "failed", "crashed", "cancelled"] = "crashed"
    cause: str = "Its process was killed, or its machine stopped."
    told: bool = False

    @property
    def is_interrupted(self) -> bool:
        return self.ending in ("crashed", "cancelled")

    @property
    def is_owed(self) -> bool:
        return self.is_night and self.is_interrupted and self.make_ups_left > 0


class Notice(BaseModel):
    run_id: UUID
    subject: str
    body: str
    config: str | None  # The settings file that names the notification block.
    written: datetime


class RunNotes:
    def __init__(self, home: Home) -> None:
        self._folder = home.root / ".work"
        self._folder.mkdir(parents=True, exist_ok=True)

    @contextmanager
    def alone(self) -> Iterator[None]:
        """A run, its runner and the next run may all come upon the same end."""
        with FileLock(self._folder / "run-notes.lock"):
            yield

    def life_of(self, run_id: UUID) -> BaseFileLock:
        return FileLock(self._folder / f"run-{run_id}.lock", timeout=0, thread_local=False)

    def read(self, run_id: UUID) -> RunNote | None:
        return _read(RunNote, self._folder / f"run-{run_id}.json")

    def write(self, note: RunNote) -> None:
        _write(note, self._folder / f"run-{note.run_id}.json")

    def remove(self, note: RunNote) -> None:
        for path in self._folder.glob(f"run-{note.run_id}.*"):
            path.unlink(missing_ok=True)

    def of_ended_runs(self) -> list[RunNote]:
        """The notes whose processes are gone, oldest first."""
        notes = (_read(RunNote, path) for path in self._folder.glob("run-*.json"))
        ended = (note for note in notes if note and not self._is_alive(note))
        return sorted(ended, key=lambda note: note.due)

    def keep_notice(self, notice: Notice) -> None:
        _write(notice, self._folder / f"notice-{notice.run_id}.json")

    def kept_notices(self) -> list[Notice]:
        notices = (_read(Notice, path) for path in self._folder.glob("notice-*.json"))
        return sorted(filter(None, notices), key=lambda notice: notice.written)

    def remove_notice(self, notice: Notice) -> None:
        (self._folder / f"notice-{notice.run_id}.json").unlink(missing_ok=True)

    def _is_alive(self, note: RunNote) -> bool:
        try:
            with self.life_of(note.run_id):
                return False
        except Timeout:
            return True


def _read(kind: type[_Stored], path: Path) -> _Stored | None:
    try:
        return kind.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return None
    except ValidationError:
        log.warning("%s is damaged, and is dropped", path)
        path.unlink()
        return None


def _write(content: BaseModel, path: Path) -> None:
    draft = path.with_suffix(".draft")
    with draft.open("w", encoding="utf-8") as file:
        file.write(content.model_dump_json())
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
