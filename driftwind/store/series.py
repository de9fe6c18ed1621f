"""Storing and reading series. raw/ is the record, and clean/ always follows from it."""

import logging
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from driftwind.domain.series import RawFile, SeriesKey, Span, StoredSeries
from driftwind.errors import DriftwindError, StoreError
from driftwind.readers import read_series
from driftwind.store import clean, kept, raw
from driftwind.store.home import Home
from driftwind.store.layers import Addition, RawLayers

log = logging.getLogger(__name__)


def stored_keys(home: Home) -> list[SeriesKey]:
    return sorted({span.key for entry in raw.list_entries(home) for span in entry.spans})


def fetched_spans(home: Home, key: SeriesKey) -> list[Span]:
    """The stretches for which a service has answered."""
    replies = (entry for entry in raw.list_entries(home) if entry.fetched)
    return [span for entry in replies if (span := entry.span_of(key))]


def read(home: Home, key: SeriesKey) -> StoredSeries | None:
    """The series' slots, rebuilt from raw/ if need be, or None if it is not stored."""
    layers = RawLayers(home)
    if not layers.of(key):
        return None
    file = clean.read(home, key, layers.of(key))
    if file and file.read_by_todays_readers:
        slots = file.slots
    else:
        with home.writing("series") as writer:
            layers = RawLayers(home)
            slots = layers.slots(writer, key)
    entries = layers.of(key)
    return StoredSeries(
        key,
        slots,
        spans=tuple(span for entry in entries if (span := entry.span_of(key))),
        warnings=tuple(kept.warning(home, entry, key) for entry in entries if entry.refusal),
    )


def require(home: Home, key: SeriesKey, blame: type[DriftwindError] = StoreError) -> StoredSeries:
    """The series with its warnings logged, or an error that says how to get it."""
    stored = read(home, key)
    for warning in stored.warnings if stored else ():
        log.warning("%s", warning)
    if stored and len(stored.slots):
        return stored
    others = [str(other) for other in stored_keys(home) if other.kind == key.kind and other != key]
    held = f"It holds {', '.join(others[:10])}. " if others else ""
    raise blame(
        f"The home {home.root} has no {key}. {held}Check the settings under [{key.kind}], "
        f"or add it with `driftwind import {key.kind} FILE`."
    )


def preview(home: Home, files: Sequence[RawFile]) -> list[Addition]:
    """What `add` would take, with nothing written."""
    layers = RawLayers(home)
    added = (layers.append(file, raw.sha256_of(file), read_series(file), False) for file in files)
    return [each for _, in_file in added for each in in_file]


def add(home: Home, files: Sequence[RawFile], *, fetched: bool = False) -> list[Addition]:
    """Store the files, later ones winning. If one is refused, none is stored."""
    with ThreadPoolExecutor(1) as aside:  # Hashing a large file takes as long as reading it.
        digests = aside.map(raw.sha256_of, files)
        found = [read_series(file) for file in files]
    with home.writing("series") as writer:
        layers = RawLayers(home)
        keys = sorted({series.key for in_file in found for series in in_file})
        before = {key: layers.slots(writer, key) for key in keys}
        added = [layers.append(*each, fetched) for each in zip(files, digests, found, strict=True)]
        entries = [entry for entry, _ in added]
        raw.keep_all(home, writer, entries, files)
        entries += [old for entry in entries for old in layers.drop_superseded(writer, entry)]
        for key in keys:
            spans = [span for entry in entries if (span := entry.span_of(key))]
            clean.write(home, writer, key, layers.of(key), layers.updated(before[key], spans))
    return [each for _, in_file in added for each in in_file]
