"""The raw files in order, and the slots that follow from them."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.domain.clock import SLOT
from driftwind.domain.series import RawFile, Series, SeriesKey, Span
from driftwind.errors import InputError
from driftwind.readers import read_series
from driftwind.slots.resample import count_replaced, resample
from driftwind.store import clean, kept, raw
from driftwind.store.atomic import Writer
from driftwind.store.home import Home
from driftwind.store.raw import Entry

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Addition:
    """One series of one file, and what it does to the rows stored before it."""

    file_name: str
    series: Series
    replaced_rows: int
    changed_rows: int


class RawLayers:
    """Each file is parsed at most once, and only when it is needed."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._entries = raw.list_entries(home)
        self._parsed: dict[int, dict[SeriesKey, pd.DataFrame]] = {}

    def of(self, key: SeriesKey) -> list[Entry]:
        return [entry for entry in self._entries if entry.span_of(key)]

    def slots(self, writer: Writer, key: SeriesKey) -> pd.DataFrame:
        """The series' clean slots, rebuilt if they do not follow from its files as read today."""
        entries = self.of(key)
        if not entries:
            return resample([])
        before = clean.read(self._home, key, entries)
        if before and before.read_by_todays_readers:
            return before.slots
        if before is None:
            path = clean.path_of(self._home, key)
            log.warning("%s is damaged, missing or out of date: rebuilding it from raw/", path)
        for entry in entries:
            if entry.reader_version != raw.reader_version():
                self._read_anew(writer, entry)
        slots = resample(self._layers(key, self.of(key)))
        clean.write(self._home, writer, key, entries, slots)
        if before:
            _log_change(key, before.slots, slots)
        return slots

    def append(
        self, file: RawFile, sha256: str, found: Sequence[Series], fetched: bool
    ) -> tuple[Entry, list[Addition]]:
        number = self._entries[-1].number + 1 if self._entries else 1
        entry = raw.describe(file, sha256, raw.spans_of(found), number, fetched=fetched)
        additions = []
        for series, span in zip(found, entry.spans, strict=True):
            touching = self._touching(span)
            if not fetched and file.options.step_minutes is None:
                others = [old for old in touching if not entry.rereads(old)]
                _refuse_another_step(file, series, self._layers(span.key, others))
            earlier = self._layers(span.key, touching)
            replaced = count_replaced(earlier, series.intervals)
            additions.append(Addition(file.name, series, *replaced))
        self._entries.append(entry)
        self._parsed[number] = {series.key: series.intervals for series in found}
        return entry, additions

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
                self._parse(entry)
        layers = (self._parsed[entry.number].get(key) for entry in entries)
        return [layer for layer in layers if layer is not None]

    def _parse(self, entry: Entry) -> Entry:
        """Read the file, and give its record as today's readers would have it."""
        keys = [span.key for span in entry.spans]
        try:
            found = _as_stored(read_series(raw.load(self._home, entry)), keys)
        except InputError as error:
            earlier = {key: kept.read(self._home, entry, key) for key in keys}
            self._parsed[entry.number] = {k: v for k, v in earlier.items() if v is not None}
            return entry.model_copy(update={"refusal": str(error)})
        self._parsed[entry.number] = {series.key: series.intervals for series in found}
        return entry.model_copy(update={"refusal": None, "spans": raw.spans_of(found)})

    def _read_anew(self, writer: Writer, old: Entry) -> None:
        """Bring the record of a file that other readers described up to today's."""
        new = self._parse(old).model_copy(update={"reader_version": raw.reader_version()})
        if new.refusal:
            for span in old.spans:
                if before := clean.read(self._home, span.key, self.of(span.key)):
                    own = before.slots[_inside(before.slots, span)]
                    kept.write(self._home, writer, old, span.key, own)
            del self._parsed[old.number]
        raw.amend(self._home, writer, new)
        self._entries[self._entries.index(old)] = new


def _as_stored(found: Sequence[Series], keys: Sequence[SeriesKey]) -> list[Series]:
    """A stored file keeps its series, which settings name, also if readers now name them anew."""

    def match(key: SeriesKey) -> Series:
        same = [series for series in found if series.key == key]
        namesakes = [series for series in found if series.key.name == key.name]
        for candidates in (same, namesakes, found if len(keys) == 1 else []):
            if len(candidates) == 1:
                return replace(candidates[0], key=key)
        raise InputError(f"It is no longer read as {key}. Import it again.")

    return [match(key) for key in keys]


def _log_change(key: SeriesKey, before: pd.DataFrame, after: pd.DataFrame) -> None:
    old, new = before["value"].align(after["value"])
    changed = old.index[~np.isclose(old, new, rtol=1e-9, atol=0)]
    if changed.empty:
        log.info("%s: read again by this version, with no change", key)
        return
    log.warning(
        "%s: read again by this version, which changed %s of its %s slots, from %s to %s UTC. "
        "`driftwind backfill` renews the reports that hold them",
        key,
        f"{len(changed):,}",
        f"{len(old):,}",
        f"{changed[0]:%Y-%m-%d %H:%M}",
        f"{changed[-1] + SLOT:%Y-%m-%d %H:%M}",
    )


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
