"""The values of a raw file that today's readers refuse, kept beside it as they were last read."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from driftwind.domain.series import SeriesKey
from driftwind.store import clean
from driftwind.store.atomic import Writer
from driftwind.store.home import Home
from driftwind.store.raw import Entry, damaged


def write(home: Home, writer: Writer, entry: Entry, key: SeriesKey, rows: pd.DataFrame) -> None:
    """Rows that are kept already stay: they are nearer to the file."""
    path = _path_of(home, entry, key)
    if not (path.exists() or rows.empty):
        writer.write_file(path, rows.to_parquet())


def read(home: Home, entry: Entry, key: SeriesKey) -> pd.DataFrame | None:
    """As a reader would give them, or None if no earlier reading was there to be kept."""
    path = _path_of(home, entry, key)
    try:
        return pd.read_parquet(path) if path.exists() else None
    except (OSError, ValueError) as error:
        raise damaged(path) from error


def warnings(home: Home, entries: Sequence[Entry], key: SeriesKey) -> tuple[str, ...]:
    return tuple(_warning(home, entry, key) for entry in entries if entry.refusal)


def _warning(home: Home, entry: Entry, key: SeriesKey) -> str:
    fate = "keeps the values that an earlier version read from"
    if not _path_of(home, entry, key).exists():
        fate = "has no values from"
    return (
        f"The series {key} {fate} {entry.name}, which this version refuses: {entry.refusal} "
        f"To be rid of the earlier reading, delete {home.raw / entry.folder_name}."
    )


def _path_of(home: Home, entry: Entry, key: SeriesKey) -> Path:
    return home.raw / entry.folder_name / f"kept-{clean.path_of(home, key).name}"
