"""raw/: every file as it arrived, each in a numbered folder with a record of how to read it."""

import hashlib
import re
from collections.abc import Hashable, Sequence
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

from pydantic import BaseModel, ConfigDict, ValidationError

from driftwind.domain.series import RawFile, ReadOptions, SeriesKey, Span
from driftwind.errors import StoreError
from driftwind.store.atomic import Writer
from driftwind.store.home import Home

_RECORD = "record.json"
_FOLDER = re.compile(r"\d{6,}-[0-9a-f]{8}")


class Entry(BaseModel):
    """The record of one raw file. A higher number is newer."""

    model_config = ConfigDict(frozen=True)

    number: int
    name: str
    sha256: str
    options: ReadOptions
    fetched: bool  # From a service, rather than imported.
    stored_at_utc: datetime
    spans: tuple[Span, ...]
    reader_version: str = ""  # Of the reading that gave the spans.
    refusal: str | None = None  # Why today's readers do not take it. Its values are then kept.

    @property
    def folder_name(self) -> str:
        return f"{self.number:06d}-{self.sha256[:8]}"

    @property
    def file_name(self) -> str:
        return f"file-{safe_name(self.name)}"

    @property
    def origin(self) -> Hashable:
        """It is equal for the same file as the same series, even with mended options."""
        return self.sha256, self.fetched, self.options.sheet, tuple(it.key for it in self.spans)

    def rereads(self, other: "Entry") -> bool:
        """Whether it takes the other's place. With --add, other rows of one file are new ones."""
        adds_rows = self.options.same_times == "add" and self.options.where != other.options.where
        return self.number > other.number and self.origin == other.origin and not adds_rows

    def span_of(self, key: SeriesKey) -> Span | None:
        return next((span for span in self.spans if span.key == key), None)


def safe_name(name: str) -> str:
    """A name from outside, reduced to what can be one part of a path on any system."""
    return re.sub(r"[^A-Za-z0-9_.-]+", "_", name)[-80:].strip(".")


@cache
def reader_version() -> str:
    """A digest of the code between raw/ and clean/, so that no mending of it can go unnoticed."""
    package = Path(__file__).parents[1]
    files = [*sorted(package.glob("readers/**/*.py")), package / "support" / "text.py"]
    code = b"".join(path.read_bytes() for path in (*files, package / "slots" / "resample.py"))
    return hashlib.sha256(code).hexdigest()[:16]


def sha256_of(file: RawFile) -> str:
    return hashlib.sha256(file.content).hexdigest()


def describe(
    file: RawFile, sha256: str, spans: tuple[Span, ...], number: int, *, fetched: bool
) -> Entry:
    return Entry(
        number=number,
        name=file.name,
        sha256=sha256,
        options=file.options,
        fetched=fetched,
        stored_at_utc=datetime.now(UTC),
        spans=spans,
        reader_version=reader_version(),
    )


def list_entries(home: Home) -> list[Entry]:
    """Every raw file's record, oldest first."""
    entries = []
    for folder in home.raw.glob("*"):
        if not _FOLDER.fullmatch(folder.name):
            continue
        try:
            entries.append(Entry.model_validate_json((folder / _RECORD).read_bytes()))
        except (OSError, ValidationError) as error:
            if folder.exists():  # Otherwise another process has just dropped it as redundant.
                raise damaged(folder / _RECORD) from error
    return sorted(entries, key=lambda entry: entry.number)


def keep_all(
    home: Home, writer: Writer, entries: Sequence[Entry], files: Sequence[RawFile]
) -> None:
    with ExitStack() as undo:  # A full disk must not leave some of the files stored.
        for entry, file in zip(entries, files, strict=True):
            record = entry.model_dump_json(indent=1).encode()
            contents = {entry.file_name: file.content, _RECORD: record}
            writer.write_folder(home.raw / entry.folder_name, contents)
            undo.callback(drop, home, writer, entry)
        undo.pop_all()


def amend(home: Home, writer: Writer, entry: Entry) -> None:
    record = entry.model_dump_json(indent=1).encode()
    writer.write_file(home.raw / entry.folder_name / _RECORD, record)


def drop(home: Home, writer: Writer, entry: Entry) -> None:
    writer.remove_folder(home.raw / entry.folder_name)


def load(home: Home, entry: Entry) -> RawFile:
    path = home.raw / entry.folder_name / entry.file_name
    try:
        content = path.read_bytes()
    except OSError as error:
        raise damaged(path) from error
    if hashlib.sha256(content).hexdigest() != entry.sha256:
        raise damaged(path)
    return RawFile(entry.name, content, entry.options)


def damaged(path: Path) -> StoreError:
    return StoreError(
        f"The raw file {path} is damaged or unreadable. Restore it from a backup, or delete its "
        "folder: what it held is then fetched again, or can be imported again."
    )
