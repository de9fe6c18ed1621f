"""JSON that lists records, as most APIs do, or that has one record to a line."""

import io
import json
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from driftwind.domain.series import ReadOptions
from driftwind.errors import InputError
from driftwind.readers.errors import NoTableError
from driftwind.readers.formats import limits
from driftwind.readers.formats.header import names_a_time
from driftwind.readers.spelling import key, listed, quoted
from driftwind.readers.table import SAMPLE_ROWS, Batch, Row, Table, collect
from driftwind.readers.times.stamps import looks_like_stamp

_DEPTH = limits.Limit(20, "levels of JSON", "Check that it is the right file")
_LISTS = limits.Limit(2_000, "lists of records", "Save the one that you need as CSV")
_WINDOW = limits.LINE_BYTES.most  # In characters. A value that is longer is read in pieces.
_SPACE = re.compile(r"\s*")
_ITEM = "[]"  # The step of a path that leads into a list.

_Path = tuple[str, ...]
_Record = dict[str, str]


@dataclass
class _List:
    headings: dict[str, None] = field(default_factory=dict)
    sample: list[_Record] = field(default_factory=list)
    length: int = 0


def read_json_records(
    utf8: bytes, source: str, rows: limits.Tally, options: ReadOptions
) -> list[Table]:
    """A table for each list of records with times. Of a log, only the outermost list counts."""
    is_log = options.kind == "requests"
    lists: dict[_Path, _List] = {}
    details: list[Row] = []

    def records() -> Iterator[tuple[_Path, _Record]]:
        try:
            for path, value in _Reader(utf8, source).values():
                yield from _records(path, value, {}, is_log)
        except RecursionError:
            _DEPTH.check(math.inf, source)

    for path, record in records():
        if _ITEM not in path:
            details += map(list, list(record.items())[: SAMPLE_ROWS - len(details)])
            continue
        found = lists.setdefault(path, _List())
        found.headings |= dict.fromkeys(record)
        found.sample += [record] * (found.length < SAMPLE_ROWS)
        found.length += 1
        rows.add(1)
        limits.COLUMNS.check(len(found.headings), source)
        _LISTS.check(len(lists), source)

    def load(wanted: _Path, columns: Sequence[int]) -> Iterator[Batch]:
        own = (record for path, record in records() if path == wanted)
        return collect(enumerate((as_row(wanted, record) for record in own), 1), columns)

    def as_row(path: _Path, record: _Record) -> Row:
        return [record.get(heading, "") for heading in lists[path].headings]

    paths = _chosen(lists, source, options)
    return [
        Table(
            f"{source}, list {quoted(_name(path))}" if len(paths) > 1 else source,
            "JSON",
            list(lists[path].headings),
            [as_row(path, record) for record in lists[path].sample],
            partial(load, path),
            () if is_log else details,
            row_word="record",
            sheet=_name(path) if len(paths) > 1 else None,
        )
        for path in paths
    ]


def _chosen(lists: dict[_Path, _List], source: str, options: ReadOptions) -> list[_Path]:
    def has_times(path: _Path) -> bool:
        fields = lists[path].sample[0].items()
        return any(names_a_time(name) or looks_like_stamp(text) for name, text in fields)

    if not lists:
        raise NoTableError(f"{source} is JSON with no list of records. Save the table as CSV.")
    if options.sheet and (named := [at for at in lists if key(_name(at)) == key(options.sheet)]):
        return named
    if options.kind == "requests":
        return [min(lists, key=lambda path: (path.count(_ITEM), -lists[path].length))]
    if options.sheet:
        names = listed(map(_name, lists))
        raise InputError(
            f"{source} has no list {quoted(options.sheet)}. Give --sheet one of {names}."
        )
    timed = list(filter(has_times, lists)) or list(lists)
    # Records that each hold a longer list, such as days with their hours, only describe it.
    return [
        path
        for path in timed
        if not any(
            at[: len(path)] == path and lists[at].length > lists[path].length for at in timed
        )
    ]


def _name(path: _Path) -> str:
    return ".".join(step for step in path if step != _ITEM) or "records"


def _records(
    path: _Path, value: object, outer: _Record, is_flat: bool
) -> Iterator[tuple[_Path, _Record]]:
    """A record inherits the fields of those around it. Outside any list, fields are details."""
    if isinstance(value, list):
        for item in value:
            if isinstance(item, dict | list):
                yield from _records((*path, _ITEM), item, outer, is_flat)
        return
    if not isinstance(value, dict):
        if path and _ITEM not in path:
            yield path, {path[-1]: _as_text(value)}
        return
    is_record = _ITEM in path
    fields = list(_fields(value, (), goes_deep=not (is_flat and is_record)))
    record = {".".join(at): _as_text(each) for at, each in fields if not isinstance(each, list)}
    if path[-1:] == (_ITEM,) or not is_record:
        yield path, (record := outer | record)
    for at, each in fields:
        if isinstance(each, list) and not (is_flat and is_record):
            yield from _records((*path, *at), each, record if is_record else {}, is_flat)


def _fields(
    members: dict[str, object], path: _Path, *, goes_deep: bool
) -> Iterator[tuple[_Path, object]]:
    for name, value in members.items():
        if isinstance(value, dict) and goes_deep:
            yield from _fields(value, (*path, name), goes_deep=True)
        else:
            yield (*path, name), value


def _as_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return value.strip()[:500] if isinstance(value, str) else ""


class _Reader:
    """Decodes a window at a time, since a whole file would take ten times its size in memory."""

    def __init__(self, utf8: bytes, source: str) -> None:
        self._stream, self._source = io.TextIOWrapper(io.BytesIO(utf8), "utf-8-sig"), source
        self._decode = json.JSONDecoder(parse_float=str, parse_int=str).raw_decode
        self._text, self._at, self._lines_before = "", 0, 0

    def values(self) -> Iterator[tuple[_Path, object]]:
        """Each value that fits in the window, with the path that leads to it."""
        values = self._value(())
        path, first = next(values, ((), None))
        is_by_line = not path and bool(self._peek())
        yield (_ITEM,) if is_by_line else path, first
        yield from values
        while self._peek():
            yield from self._value((_ITEM,))

    def _value(self, path: _Path) -> Iterator[tuple[_Path, object]]:
        _DEPTH.check(len(path), self._source)
        opening = self._peek()
        try:
            value, self._at = self._decode(self._text, self._at)
        except (ValueError, RecursionError):
            closing = {"[": "]", "{": "}"}[self._take("[{")]
        else:
            yield path, value
            return
        mark = ","
        while mark == ",":
            yield from self._value((*path, _ITEM if opening == "[" else self._member_name()))
            mark = self._take(f",{closing}")

    def _member_name(self) -> str:
        name = next(self._value(()))[1] if self._peek() == '"' else self._take("")
        self._take(":")
        return str(name)

    def _take(self, marks: str) -> str:
        if not (mark := self._peek()) or mark not in marks:
            line = self._lines_before + self._text.count("\n", 0, self._at) + 1
            raise InputError(
                f"{self._source} is damaged or cut-off JSON, or has a text of over 1 MB, at line "
                f"{line:,}. Download it again."
            )
        self._at += 1
        return mark

    def _peek(self) -> str:
        """The next character that is no space, with a window of text after it. "" at the end."""
        while True:
            self._at = space.end() if (space := _SPACE.match(self._text, self._at)) else self._at
            if len(self._text) - self._at >= _WINDOW or not (more := self._stream.read(_WINDOW)):
                return self._text[self._at : self._at + 1]
            self._lines_before += self._text.count("\n", 0, self._at)
            self._text, self._at = self._text[self._at :] + more, 0
