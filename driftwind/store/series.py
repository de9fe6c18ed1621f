"""Storing and reading series. raw/ is the record, and clean/ always follows from it."""

import logging
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.clock import SLOT
from driftwind.errors import InputError
from driftwind.readers import read_series
from driftwind.series import RawFile, Series, SeriesKey, Span, StoredSeries
from driftwind.slots.resample import count_replaced, resample
from driftwind.store import clean, raw
from driftwind.store.atomic import Writer
from driftwind.store.home import Home
from driftwind.store.raw import Entry

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Taken:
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
    ledger = _Ledger(home)
    if not ledger.of(key):
        return None
    slots = clean.read(home, key, ledger.of(key))
    if slots is None:
        with home.writing("series") as writer:
            ledger = _Ledger(home)
            slots = ledger.slots(writer, key)
    spans = (span for entry in ledger.of(key) for span in entry.spans if span.key == key)
    return StoredSeries(key, slots, tuple(spans))


def preview(home: Home, files: Sequence[RawFile]) -> list[Taken]:
    """What `add` would take, with nothing written."""
    ledger = _Ledger(home)
    return [taken for file in files for taken in ledger.append(file, read_series(file), False)[1]]


def add(home: Home, files: Sequence[RawFile], *, fetched: bool = False) -> list[Taken]:
    """Store the files, later ones winning. If one is refused, none is stored."""
    found = [read_series(file) for file in files]
    with home.writing("series") as writer:
        ledger = _Ledger(home)
        keys = sorted({series.key for in_file in found for series in in_file})
        before = {key: ledger.slots(writer, key) for key in keys}
        added = [ledger.append(*pair, fetched) for pair in zip(files, found, strict=True)]
        entries = [entry for entry, _ in added]
        with ExitStack() as undo:  # A full disk must not leave some of the files stored.
            for entry, file in zip(entries, files, strict=True):
                raw.keep(home, writer, entry, file.content)
                undo.callback(raw.drop, home, writer, entry)
            undo.pop_all()
        entries += [old for entry in entries for old in ledger.drop_superseded(writer, entry)]
        for key in keys:
            spans = [span for entry in entries if (span := entry.span_of(key))]
            clean.write(home, writer, key, ledger.of(key), ledger.updated(before[key], spans))
    return [taken for _, in_file in added for taken in in_file]


class _Ledger:
    """The raw files in order, each parsed at most once and only when it is needed."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._entries = raw.list_entries(home)
        self._parsed: dict[int, Sequence[Series]] = {}

    def of(self, key: SeriesKey) -> list[Entry]:
        return [entry for entry in self._entries if entry.span_of(key)]

    def slots(self, writer: Writer, key: SeriesKey) -> pd.DataFrame:
        entries = self.of(key)
        if not entries:
            return resample([])
        slots = clean.read(self._home, key, entries)
        if slots is None:
            path = clean.path_of(self._home, key)
            log.warning("%s is damaged, missing or out of date: rebuilding it from raw/", path)
            slots = resample(self._layers(key, entries))
            clean.write(self._home, writer, key, entries, slots)
        return slots

    def append(
        self, file: RawFile, found: Sequence[Series], fetched: bool
    ) -> tuple[Entry, list[Taken]]:
        number = self._entries[-1].number + 1 if self._entries else 1
        entry = raw.describe(file, found, number, fetched=fetched)
        taken = []
        for series, span in zip(found, entry.spans, strict=True):
            touching = self._touching(span)
            if not fetched and file.options.step_minutes is None:
                others = [old for old in touching if not entry.rereads(old)]
                _refuse_another_step(file, series, self._layers(span.key, others))
            earlier = self._layers(span.key, touching)
            taken.append(Taken(file.name, series, *count_replaced(earlier, series.intervals)))
        self._entries.append(entry)
        self._parsed[number] = found
        return entry, taken

    def updated(self, slots: pd.DataFrame, spans: Sequence[Span]) -> pd.DataFrame:
        """`slots`, worked out anew over the spans of the files just added or dropped."""
        first, last = min(span.start_utc for span in spans), max(span.end_utc for span in spans)
        whole = replace(spans[0], start_utc=first, end_utc=last)
        fresh = self._slots_over(whole, self._touching(whole))
        return pd.concat([slots[~_inside(slots, whole)], fresh]).sort_index()

    def drop_superseded(self, writer: Writer, new: Entry) -> list[Entry]:
        """Drop earlier readings of the same file, which are returned, and redundant replies.

        A reply is redundant when no slot would differ without it.
        Each night reads 13 days again, so keeping every reply would store each day 14 times.
        A user's own file is never dropped in favour of a different one.
        """
        touched = {old.number for span in new.spans for old in self._touching(span)}
        rereadings = []
        for old in reversed([entry for entry in self._entries if entry.number < new.number]):
            if new.rereads(old):
                rereadings.append(old)
            elif not (
                new.fetched and old.fetched and old.number in touched and self._redundant(old)
            ):
                continue
            raw.drop(self._home, writer, old)
            self._entries.remove(old)
        return rereadings

    def _redundant(self, reply: Entry) -> bool:
        """Also among the replies alone, since a user may undo an import."""
        for span in reply.spans:
            touching = self._touching(span)
            replies = [entry for entry in touching if entry.fetched]
            for entries in [replies] if replies == touching else [replies, touching]:
                others = [entry for entry in entries if entry is not reply]
                if not self._slots_over(span, others).equals(self._slots_over(span, entries)):
                    return False
        return True

    def _touching(self, span: Span) -> list[Entry]:
        """The entries that share a slot with the span."""
        start, end = _whole_slots(span)
        return [
            entry
            for entry in self._entries
            if (held := entry.span_of(span.key)) and held.start_utc < end and start < held.end_utc
        ]

    def _slots_over(self, span: Span, entries: Sequence[Entry]) -> pd.DataFrame:
        slots = resample(self._layers(span.key, entries))
        return slots[_inside(slots, span)]

    def _layers(self, key: SeriesKey, entries: Sequence[Entry]) -> list[pd.DataFrame]:
        for entry in entries:
            if entry.number not in self._parsed:
                self._parsed[entry.number] = read_series(raw.load(self._home, entry))
        return [
            series.intervals
            for entry in entries
            for series in self._parsed[entry.number]
            if series.key == key
        ]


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


def _inside(slots: pd.DataFrame, span: Span) -> NDArray[np.bool_]:
    start, end = _whole_slots(span)
    return np.asarray((slots.index >= start) & (slots.index < end))


def _whole_slots(span: Span) -> tuple[pd.Timestamp, pd.Timestamp]:
    return pd.Timestamp(span.start_utc).floor(SLOT), pd.Timestamp(span.end_utc).ceil(SLOT)
