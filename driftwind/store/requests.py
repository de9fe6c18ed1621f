"""Storing and reading the log of requests. As for a series, clean/ always follows from raw/."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from driftwind.domain.schema import ARRIVAL, DEPARTURE, REQUEST_COLUMNS, to_table
from driftwind.domain.series import REQUESTS_KEY, LogReading, RawFile, Span
from driftwind.errors import DriftwindError, InputError, StoreError
from driftwind.readers import merge_logs, read_requests
from driftwind.store import clean, kept, raw
from driftwind.store.atomic import Writer
from driftwind.store.home import Home
from driftwind.store.parquet import requests_file
from driftwind.store.raw import Entry

# A reader's own words can quote a cell, and so a name. They are neither stored nor logged.
_REFUSAL = "Import it again to see why."

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class LogAddition:
    """One file, and what it does to the requests stored before it."""

    file_name: str
    reading: LogReading
    repeated: int
    changed: int
    replaces_a_reading: bool  # Of the same file.


def read(home: Home) -> pd.DataFrame | None:
    """The requests in order of arrival, rebuilt from raw/ if need be. None if there are none."""
    if not (entries := _entries(home)):
        return None
    requests, is_current = _read_clean(home, entries)
    if not is_current:
        with home.writing("series") as writer:
            requests = _renewed(home, writer)
    return requests


def require(home: Home, blame: type[DriftwindError] = StoreError) -> pd.DataFrame:
    """The requests with any warnings logged, or an error that says how to get them."""
    requests = read(home)
    for warning in warnings(home):
        log.warning("%s", warning)
    if requests is None:
        raise blame(
            f"The home {home.root} has no requests. Add them with `driftwind import requests FILE`."
        )
    return requests


def warnings(home: Home) -> list[str]:
    return [kept.warning(home, entry, REQUESTS_KEY) for entry in _entries(home) if entry.refusal]


def preview(home: Home, files: Sequence[RawFile]) -> list[LogAddition]:
    """What `add` would take, with nothing written."""
    readings, entries = [read_requests(file) for file in files], _entries(home)
    requests, is_current = _read_clean(home, entries)
    before = requests if is_current else _merged(home, entries)
    return _lay_over(before, entries, _describe(home, files, readings), readings)[1]


def add(home: Home, files: Sequence[RawFile]) -> list[LogAddition]:
    """Store the files, later ones winning. If one is refused, none is stored."""
    readings = [read_requests(file) for file in files]
    with home.writing("series") as writer:
        before, new = _renewed(home, writer), _describe(home, files, readings)
        requests, additions = _lay_over(before, _entries(home), new, readings)
        raw.keep_all(home, writer, new, files)
        if any(each.replaces_a_reading for each in additions):
            _drop_replaced(home, writer)
            requests = _merged(home, _entries(home))
        _write_clean(home, writer, requests)
    return additions


def _entries(home: Home) -> list[Entry]:
    return [entry for entry in raw.list_entries(home) if entry.span_of(REQUESTS_KEY)]


def _describe(home: Home, files: Sequence[RawFile], readings: Sequence[LogReading]) -> list[Entry]:
    first = max((entry.number for entry in raw.list_entries(home)), default=0) + 1
    return [
        raw.describe(file, raw.sha256_of(file), _spans(reading.requests), number, fetched=False)
        for number, (file, reading) in enumerate(zip(files, readings, strict=True), first)
    ]


def _spans(requests: pd.DataFrame) -> tuple[Span, ...]:
    first, last = requests[ARRIVAL.name].min(), requests[DEPARTURE.name].max()
    return (Span(REQUESTS_KEY, "file", first.to_pydatetime(), last.to_pydatetime()),)


def _lay_over(
    requests: pd.DataFrame | None,
    stored: Sequence[Entry],
    new: Sequence[Entry],
    readings: Sequence[LogReading],
) -> tuple[pd.DataFrame | None, list[LogAddition]]:
    additions = []
    for place, (entry, reading) in enumerate(zip(new, readings, strict=True)):
        requests, repeated, changed = merge_logs(requests, reading.requests)
        rereads = any(map(entry.rereads, (*stored, *new[:place])))
        additions.append(LogAddition(entry.name, reading, repeated, changed, rereads))
    return requests, additions


def _drop_replaced(home: Home, writer: Writer) -> None:
    entries = _entries(home)
    for place, old in enumerate(entries):
        if any(later.rereads(old) for later in entries[place + 1 :]):
            raw.drop(home, writer, old)


def _renewed(home: Home, writer: Writer) -> pd.DataFrame | None:
    if not (entries := _entries(home)):
        return None
    before, is_current = _read_clean(home, entries)
    if is_current:
        return before
    if before is None:
        log.warning("%s is damaged, missing or out of date: rebuilding it from raw/", _path(home))
    _drop_replaced(home, writer)  # An import may have been killed before it did.
    for entry in _entries(home):
        if entry.reader_version != raw.reader_version():
            _read_anew(home, writer, entry, before)
    requests = _merged(home, _entries(home))
    _write_clean(home, writer, requests)
    if before is not None and requests is not None and not before.equals(requests):
        log.warning(
            "The requests were read again by this version, which changed them. "
            "`driftwind backfill` renews the reports that hold them"
        )
    return requests


def _read_anew(home: Home, writer: Writer, entry: Entry, before: pd.DataFrame | None) -> None:
    """Bring a record up to today's readers. If they refuse its file, keep what was read of it."""
    found, span = _parse(home, entry), entry.spans[0]
    if found is None and before is not None:
        own = before[before[ARRIVAL.name].between(span.start_utc, span.end_utc)]
        kept.write_rows(home, writer, entry, REQUESTS_KEY, own)
    now = {"refusal": _REFUSAL} if found is None else {"refusal": None, "spans": _spans(found)}
    raw.amend(
        home, writer, entry.model_copy(update={**now, "reader_version": raw.reader_version()})
    )


def _parse(home: Home, entry: Entry) -> pd.DataFrame | None:
    try:
        return read_requests(raw.load(home, entry)).requests
    except InputError:
        return None


def _merged(home: Home, entries: Sequence[Entry]) -> pd.DataFrame | None:
    requests = None
    for entry in entries:
        found = _parse(home, entry)
        if (layer := kept.read(home, entry, REQUESTS_KEY) if found is None else found) is not None:
            requests = merge_logs(requests, layer).requests
    return requests


def _path(home: Home) -> Path:
    return clean.path_of(home, REQUESTS_KEY)


def _read_clean(home: Home, entries: Sequence[Entry]) -> tuple[pd.DataFrame | None, bool]:
    """None unless it is whole and made from these entries; and whether by today's readers."""
    try:
        table = pq.ParquetFile(_path(home)).read()
        requests, metadata = table.to_pandas(), table.schema.metadata
        if metadata[clean.SEAL] != _seal(requests, entries):
            return None, False
    except (OSError, pa.ArrowException, KeyError, TypeError, ValueError):
        return None, False
    return requests, metadata.get(clean.READER) == raw.reader_version().encode()


def _write_clean(home: Home, writer: Writer, requests: pd.DataFrame | None) -> None:
    if requests is not None:
        seal = _seal(requests, _entries(home))
        metadata = {clean.SEAL: seal, clean.READER: raw.reader_version().encode()}
        writer.write_file(_path(home), requests_file(requests, metadata))


def _seal(requests: pd.DataFrame, entries: Sequence[Entry]) -> bytes:
    columns = to_table(requests, REQUEST_COLUMNS).columns
    return clean.seal(entries, *(column.to_numpy() for column in columns))
