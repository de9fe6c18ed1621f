"""XML as a stream of records, in bounded memory."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple
from xml.parsers import expat

from driftwind.errors import InputError
from driftwind.readers.formats import limits

_CHUNK_BYTES = 1 << 18
_DEPTH = limits.Limit(20, "levels of XML", "Check that it is the right file")
_FIELDS = limits.Limit(100, "fields in a record", "Check that it is the right file")
_VALUE_NAMES = ("VALUE", "value")


class Element(NamedTuple):
    name: str
    line: int  # Of its value, where it has one.
    fields: dict[str, str]  # Its attributes, and the text of each element inside it, by name.


def root_name(utf8: bytes) -> str:
    opening = re.sub(rb"(?s)<!--.*?-->", b"", utf8[:_CHUNK_BYTES])
    return match[1].decode() if (match := re.search(rb"<(?:\w+:)?(\w+)", opening)) else ""


def elements(utf8: bytes, source: str, names: Collection[str]) -> Iterator[Element]:
    """Those with these names, as each closes. Namespaces differ by version, and are ignored."""
    return _Parser(source, names).elements(utf8)


class _Parser:
    def __init__(self, source: str, names: Collection[str]) -> None:
        self._source, self._names = source, names
        self._depth = self._line = 0
        self._text = ""
        self._open: list[dict[str, str]] = []
        self._ready: list[Element] = []
        self._expat = expat.ParserCreate("utf-8")
        self._expat.buffer_text = True
        self._expat.StartDoctypeDeclHandler = self._refuse_doctype
        self._expat.StartElementHandler = self._start
        self._expat.CharacterDataHandler = self._add_text
        self._expat.EndElementHandler = self._end

    def elements(self, utf8: bytes) -> Iterator[Element]:
        try:
            for at in range(utf8.index(b"<"), len(utf8), _CHUNK_BYTES):
                self._expat.Parse(utf8[at : at + _CHUNK_BYTES], at + _CHUNK_BYTES >= len(utf8))
                limits.LINE_BYTES.check(at - self._expat.CurrentByteIndex, self._source)
                yield from self._ready
                self._ready.clear()
        except expat.ExpatError as error:
            raise InputError(
                f"{self._source} is cut-off or broken XML ({error}). Download it again."
            ) from error

    def _refuse_doctype(self, *_: object) -> None:
        raise InputError(
            f"{self._source} has a DOCTYPE, which can define entities that expand without limit. "
            "No OASIS report or Green Button file has one. Check that it is the right file."
        )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        self._depth += 1
        _DEPTH.check(self._depth, self._source)
        self._text = ""
        if name in self._names:
            self._open.append(attributes)
        if name in self._names or name in _VALUE_NAMES:
            self._line = self._expat.CurrentLineNumber

    def _add_text(self, text: str) -> None:
        self._text = (self._text + text).lstrip()[:500]

    def _end(self, tag: str) -> None:
        name = tag.rpartition(":")[2]
        self._depth -= 1
        if name in self._names:
            self._ready.append(Element(name, self._line, self._open.pop()))
        elif self._open:
            self._open[-1][name] = self._text.strip()
            _FIELDS.check(len(self._open[-1]), self._source)
        self._text = ""
