"""Storing and reading series. raw/ is the record, and clean/ always follows from it."""

import logging
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import pandas as pd

from driftwind.domain.series import RawFile, Series, SeriesKey, Span, StoredSeries
from driftwind.errors import DriftwindError, InputError, StoreError
from driftwind.readers import read_series
from driftwind.slots.resample import count_replaced
from driftwind.store import clean, kept, raw
from driftwind.store.atomic import Writer
from driftwind.store.forms import form_of, series_layers
from driftwind.store.home import Home
from driftwind.store.layers import RawLayers, read_rows
from driftwind.store.raw import Entry

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Addition:
    """One series of one file, and what it does to the rows stored before it."""

    file_name: str
    series: Series
    replaced_rows: int
    changed_rows: int


def stored_keys(home: Home) -> list[SeriesKey]:
    return sorted({span.key for entry in raw.list_entries(home) for span in entry.spans})


def fetched_spans(home: Home, key: SeriesKey) -> list[Span]:
    """The stretches for which a service has answered."""
    replies = (entry for entry in raw.list_entries(home) if entry.fetched)
    return [span for entry in replies if (span := entry.span_of(key))]


def read(home: Home, key: SeriesKey) -> StoredSeries | None:
    """The series' slots, rebuilt from raw/ if need be, or None if it is not stored."""
    if (stored := read_rows(home, key)) is None:
        return None
    slots, entries = stored
    spans = tuple(span for entry in entries if (span := entry.span_of(key)))
    return StoredSeries(key, slots, spans, kept.warnings(home, entries, key))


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
    added = (_append(layers, file, raw.sha256_of(file), read_series(file), False) for file in files)
    return [each for _, in_file in added for each in in_file]


def add(home: Home, files: Sequence[RawFile], *, fetched: bool = False) -> list[Addition]:
    """Store the files, later ones winning. If one is refused, none is stored."""
    with ThreadPoolExecutor(1) as aside:  # Hashing a large file takes as long as reading it.
        digests = aside.map(raw.sha256_of, files)
        found = [read_series(file) for file in files]
    with home.writing("series") as writer:
        layers = RawLayers(home)
        keys = sorted({series.key for in_file in found for series in in_file})
        before = {key: layers.rows(writer, key) for key in keys}
        added = [
            _append(layers, *each, fetched) for each in zip(files, digests, found, strict=True)
        ]
        entries = [entry for entry, _ in added]
        raw.keep_all(home, writer, entries, files)
        entries += [old for key in keys for old in layers.drop_reread(writer, key)]
        for reply, _ in added if fetched else ():
            _drop_redundant(layers, writer, reply)
        for key in keys:
            spans = [span for entry in entries if (span := entry.span_of(key))]
            clean.write(home, writer, key, layers.of(key), _updated(layers, before[key], spans))
    return [each for _, in_file in added for each in in_file]


def _append(
    layers: RawLayers, file: RawFile, sha256: str, found: Sequence[Series], fetched: bool
) -> tuple[Entry, list[Addition]]:
    entry, additions = layers.append(file, sha256, series_layers(found), fetched=fetched), []
    for series, span in zip(found, entry.spans, strict=True):
        earlier = layers.touching(span)[:-1]
        if not fetched and file.options.step_minutes is None:
            others = [old for old in earlier if not entry.rereads(old)]
            _refuse_another_step(file, series, _intervals(layers, span, others))
        replaced = count_replaced(_intervals(layers, span, earlier), series.intervals)
        additions.append(Addition(file.name, series, *replaced))
    return entry, additions


def _intervals(layers: RawLayers, span: Span, entries: Sequence[Entry]) -> list[pd.DataFrame]:
    return [layer.rows for layer in layers.layers(span.key, entries)]


def _updated(layers: RawLayers, slots: pd.DataFrame, spans: Sequence[Span]) -> pd.DataFrame:
    """`slots`, worked out anew over the spans of the files just added or dropped."""
    first, last = min(span.start_utc for span in spans), max(span.end_utc for span in spans)
    whole = replace(spans[0], start_utc=first, end_utc=last)
    outside = slots[~form_of(whole.key.kind).within(slots, whole)]
    return pd.concat([outside, _slots_over(layers, whole, layers.touching(whole))]).sort_index()


def _drop_redundant(layers: RawLayers, writer: Writer, reply: Entry) -> None:
    """Drop the earlier replies without which no slot would differ. A user's file always stays.

    Each night reads 13 days again, so keeping every reply would store each day 14 times.
    """
    touched = {old.number: old for span in reply.spans for old in layers.touching(span)}
    for number, old in sorted(touched.items(), reverse=True):
        if old.fetched and number < reply.number and _is_redundant(layers, old):
            layers.drop(writer, old)


def _is_redundant(layers: RawLayers, reply: Entry) -> bool:
    """Also among the replies alone, since a user may undo an import."""
    for span in reply.spans:
        touching = layers.touching(span)
        replies = [entry for entry in touching if entry.fetched]
        for entries in [replies] if replies == touching else [replies, touching]:
            others = [entry for entry in entries if entry is not reply]
            if not _slots_over(layers, span, others).equals(_slots_over(layers, span, entries)):
                return False
    return True


def _slots_over(layers: RawLayers, span: Span, entries: Sequence[Entry]) -> pd.DataFrame:
    slots = layers.merged(span.key, entries)
    return slots[form_of(span.key.kind).within(slots, span)]


def _refuse_another_step(file: RawFile, series: Series, layers: Sequence[pd.DataFrame]) -> None:
    """A few corrections look like long intervals, and would replace all that lies between them."""
    step = _step_minutes(series.intervals)
    for layer in reversed(layers):
        if count_replaced([layer], series.intervals)[0]:
            if (stored := _step_minutes(layer)) != step:
                raise InputError(
                    f"{file.name} has a step of {step:g} minutes, but would replace {stored:g}-"
                    f"minute rows of {series.key}. Give --step-minutes {stored:g} if it corrects "
                    f"single rows, or --step-minutes {step:g} to replace all that it spans."
                )
            return


def _step_minutes(intervals: pd.DataFrame) -> float:
    return float((intervals["end_utc"] - intervals["start_utc"]).dt.total_seconds().median()) / 60
