"""Storing and reading the log of requests."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from driftwind.domain.series import REQUESTS_KEY, LogReading, RawFile
from driftwind.errors import DriftwindError, InputError, StoreError
from driftwind.readers import merge_logs, read_requests
from driftwind.store import clean, kept, raw
from driftwind.store.forms import log_layers
from driftwind.store.home import Home
from driftwind.store.layers import RawLayers, read_rows

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class LogAddition:
    """One file, and what it does to the requests stored before it."""

    file_name: str
    reading: LogReading
    repeated: int
    changed: int
    doubled: int  # Rows that --add took for further requests although they equal stored ones.
    replaces_a_reading: bool  # Of the same file.


def read(home: Home) -> pd.DataFrame | None:
    """The requests in order of arrival, or None if there are none."""
    stored = read_rows(home, REQUESTS_KEY)
    return stored[0] if stored and len(stored[0]) else None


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


def warnings(home: Home) -> tuple[str, ...]:
    return kept.warnings(home, RawLayers(home).of(REQUESTS_KEY), REQUESTS_KEY)


def preview(home: Home, files: Sequence[RawFile]) -> list[LogAddition]:
    """What `add` would take, with nothing written."""
    layers = RawLayers(home)
    before = layers.merged(REQUESTS_KEY, layers.of(REQUESTS_KEY))
    return _append(layers, before, files, [read_requests(file) for file in files])[1]


def add(home: Home, files: Sequence[RawFile]) -> list[LogAddition]:
    """Store the files, later ones winning. If one is refused, none is stored."""
    readings = [read_requests(file) for file in files]
    with home.writing("series") as writer:
        layers = RawLayers(home)
        requests, additions = _append(layers, layers.rows(writer, REQUESTS_KEY), files, readings)
        raw.keep_all(home, writer, layers.of(REQUESTS_KEY)[-len(files) :], files)
        layers.drop_reread(writer, REQUESTS_KEY)
        clean.write(home, writer, REQUESTS_KEY, layers.of(REQUESTS_KEY), requests)
    return additions


def _append(
    layers: RawLayers,
    requests: pd.DataFrame,
    files: Sequence[RawFile],
    readings: Sequence[LogReading],
) -> tuple[pd.DataFrame, list[LogAddition]]:
    additions, current = [], layers.of(REQUESTS_KEY)
    for file, reading in zip(files, readings, strict=True):
        new = layers.append(file, raw.sha256_of(file), log_layers(reading.requests), fetched=False)
        others = [old for old in current if not new.rereads(old)]
        if is_reread := len(others) < len(current):
            requests = layers.merged(REQUESTS_KEY, others)
        earlier = requests if len(requests) else None
        merged = merge_logs(earlier, reading.requests, file.options.same_times)
        if disputed := reading.disputed + merged.disputed:
            raise InputError(
                f"{file.name} has {disputed:,} {'row' if disputed == 1 else 'rows'} with the "
                "arrival and departure of a request imported before, but another energy. If they "
                "are further requests, as from another site on the same timetable, give --add. "
                "If they are corrections, give --replace."
            )
        requests, current = merged.requests, [*others, new]
        counts = (merged.repeated, merged.changed, merged.doubled)
        additions.append(LogAddition(file.name, reading, *counts, is_reread))
    return requests, additions
