"""The raw files in order, and the clean rows that follow from them, for series and logs alike."""

import logging
from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from driftwind.domain.series import RawFile, SeriesKey, Span
from driftwind.errors import InputError
from driftwind.store import clean, kept, raw
from driftwind.store.atomic import Writer
from driftwind.store.forms import Layer, Layers, form_of, whole_slots
from driftwind.store.home import Home
from driftwind.store.raw import Entry

log = logging.getLogger(__name__)


def read_rows(home: Home, key: SeriesKey) -> tuple[pd.DataFrame, list[Entry]] | None:
    """The clean rows and their raw files' records, or None if nothing is stored under the key."""
    layers = RawLayers(home)
    if not layers.of(key):
        return None
    file = clean.read(home, key, layers.of(key))
    if file and file.read_by_todays_readers:
        return file.rows, layers.of(key)
    with home.writing("series") as writer:
        layers = RawLayers(home)
        return layers.rows(writer, key), layers.of(key)


class RawLayers:
    """Each file is parsed at most once, and only when it is needed."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._entries = raw.list_entries(home)
        self._parsed: dict[int, dict[SeriesKey, pd.DataFrame]] = {}

    def of(self, key: SeriesKey) -> list[Entry]:
        return [entry for entry in self._entries if entry.span_of(key)]

    def touching(self, span: Span) -> list[Entry]:
        """The entries that share a slot with the span."""
        start, end = whole_slots(span)
        return [
            entry
            for entry in self._entries
            if (held := entry.span_of(span.key)) and held.start_utc < end and start < held.end_utc
        ]

    def layers(self, key: SeriesKey, entries: Sequence[Entry]) -> list[Layer]:
        for entry in entries:
            if entry.number not in self._parsed:
                self._parse(entry)
        layers = ((self._parsed[entry.number].get(key), entry.options) for entry in entries)
        return [Layer(rows, options) for rows, options in layers if rows is not None]

    def merged(self, key: SeriesKey, entries: Sequence[Entry]) -> pd.DataFrame:
        return form_of(key.kind).merge(self.layers(key, entries))

    def rows(self, writer: Writer, key: SeriesKey) -> pd.DataFrame:
        """The clean rows, rebuilt if they do not follow from the files as they are read today."""
        if not (entries := self.of(key)):
            return self.merged(key, [])
        before = clean.read(self._home, key, entries)
        if before and before.read_by_todays_readers:
            return before.rows
        if before is None:
            path = clean.path_of(self._home, key)
            log.warning("%s is damaged, missing or out of date: rebuilding it from raw/", path)
        # Newest first, so that it is known what covers a file by the time it is refused.
        for entry in reversed(entries):
            if entry.reader_version != raw.reader_version():
                self._read_anew(writer, entry)
        self.drop_reread(writer, key)  # An import may have been killed before it did.
        rows = self.merged(key, self.of(key))
        clean.write(self._home, writer, key, self.of(key), rows)
        if before and (change := form_of(key.kind).change(before.rows, rows)):
            advice = "`driftwind backfill` renews the reports that hold them"
            log.warning("%s: read again by this version, which changed %s. %s", key, change, advice)
        elif before:
            log.info("%s: read again by this version, with no change", key)
        return rows

    def append(self, file: RawFile, sha256: str, layers: Layers, *, fetched: bool) -> Entry:
        """Take in a new file. Nothing is written yet."""
        number = self._entries[-1].number + 1 if self._entries else 1
        self._entries.append(raw.describe(file, sha256, tuple(layers), number, fetched=fetched))
        self._parsed[number] = {span.key: layer for span, layer in layers.items()}
        return self._entries[-1]

    def drop_reread(self, writer: Writer, key: SeriesKey) -> list[Entry]:
        """Drop, and return, the earlier readings of a file that was imported again."""
        entries, readings = self.of(key), defaultdict(list)
        for entry in entries:
            readings[entry.origin].append(entry)
        reread = [old for old in entries if any(new.rereads(old) for new in readings[old.origin])]
        for entry in reread:
            self.drop(writer, entry)
        return reread

    def drop(self, writer: Writer, entry: Entry) -> None:
        raw.drop(self._home, writer, entry)
        self._entries.remove(entry)

    def _parse(self, entry: Entry) -> Entry:
        """Read the file, and give its record as today's readers would have it."""
        keys = [span.key for span in entry.spans]
        try:
            layers = form_of(keys[0].kind).parse(raw.load(self._home, entry), keys)
        except InputError as error:
            earlier = {key: kept.read(self._home, entry, key) for key in keys}
            self._parsed[entry.number] = {k: v for k, v in earlier.items() if v is not None}
            return entry.model_copy(update={"refusal": str(error)})
        self._parsed[entry.number] = {span.key: layer for span, layer in layers.items()}
        return entry.model_copy(update={"refusal": None, "spans": tuple(layers)})

    def _read_anew(self, writer: Writer, old: Entry) -> None:
        """Bring the record of a file that other readers described up to today's."""
        new = self._parse(old).model_copy(update={"reader_version": raw.reader_version()})
        if new.refusal:
            for span in old.spans:
                if before := clean.read(self._home, span.key, self.of(span.key)):
                    kept.write(self._home, writer, old, span.key, self._own(old, span, before.rows))
            del self._parsed[old.number]
        raw.amend(self._home, writer, new)
        self._entries[self._entries.index(old)] = new

    def _own(self, refused: Entry, span: Span, merged: pd.DataFrame) -> pd.DataFrame:
        """The layer of a file that can no longer be read: the rows that no other file explains.

        Otherwise the values of a bad import would outlast its undoing.
        """
        form, others = form_of(span.key.kind), self.touching(span)
        earlier = self.merged(span.key, [it for it in others if it.number < refused.number])
        later = self.layers(span.key, [it for it in others if it.number > refused.number])
        own = form.as_layer(_without(merged[form.within(merged, span)], earlier))
        if own.empty:
            return own
        with_own = form.merge([Layer(own, refused.options), *later])
        return form.as_layer(_without(with_own, form.merge(later)))


def _without(rows: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """The rows that are not among the others. Equal rows pair off one to one."""

    def identities(frame: pd.DataFrame) -> pd.MultiIndex:
        hashes = pd.util.hash_pandas_object(frame, index=frame.index.name is not None)
        return pd.MultiIndex.from_arrays([hashes, hashes.groupby(hashes.to_numpy()).cumcount()])

    return rows[~identities(rows).isin(identities(others))]
