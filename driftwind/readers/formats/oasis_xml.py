"""OASIS's XML reports, and the error documents that come in the same wrapper."""

from collections.abc import Iterator
from itertools import chain, islice
from xml.parsers import expat

from driftwind.errors import InputError
from driftwind.readers.errors import NoRowsError, NoTableError, OasisErrorReply
from driftwind.readers.formats import limits
from driftwind.readers.table import SAMPLE_ROWS, Row, Table, collect

_CHUNK_BYTES = 1 << 18
_DEPTH = limits.Limit(20, "levels of XML", "Check that it is an OASIS report")
_FIELDS = limits.Limit(100, "fields in a record", "Check that it is an OASIS report")

_Record = dict[str, str]


def read_oasis_xml(utf8: bytes, source: str, rows: limits.Tally) -> Table:
    """A row for each REPORT_DATA element, with the fields of its REPORT_HEADER."""
    records = _Parser(source, rows).records(utf8)
    head = list(islice(records, SAMPLE_ROWS))
    if not head:
        raise NoRowsError(f"{source} is an OASIS report with no data. Download it again.")
    headings = list(dict.fromkeys(name for _, record in head for name in record))

    def as_row(record: _Record) -> Row:
        return [record.get(name, "") for name in headings]

    body = ((line, as_row(record)) for line, record in chain(head, records))
    sample = [as_row(record) for _, record in head]
    return Table(source, "XML", headings, sample, lambda columns: collect(body, columns))


class _Parser:
    """Streams, and matches on local names, since the schema's versions differ in namespace."""

    def __init__(self, source: str, rows: limits.Tally) -> None:
        self._source, self._rows = source, rows
        self._depth = self._value_line = 0
        self._text = ""
        self._header: _Record = {}
        self._fields: _Record = {}
        self._ready: list[tuple[int, _Record]] = []
        self._expat = expat.ParserCreate("utf-8")
        self._expat.buffer_text = True
        self._expat.StartDoctypeDeclHandler = self._refuse_doctype
        self._expat.StartElementHandler = self._start
        self._expat.CharacterDataHandler = self._add_text
        self._expat.EndElementHandler = self._end

    def records(self, utf8: bytes) -> Iterator[tuple[int, _Record]]:
        try:
            for at in range(utf8.index(b"<"), len(utf8), _CHUNK_BYTES):
                self._expat.Parse(utf8[at : at + _CHUNK_BYTES], at + _CHUNK_BYTES >= len(utf8))
                limits.LINE_BYTES.check(at - self._expat.CurrentByteIndex, self._source)
                self._rows.add(len(self._ready))
                yield from self._ready
                self._ready.clear()
        except expat.ExpatError as error:
            raise InputError(
                f"{self._source} is cut-off or broken XML ({error}). Download it again."
            ) from error

    def _refuse_doctype(self, *_: object) -> None:
        raise InputError(
            f"{self._source} has a DOCTYPE, which can define entities that expand without limit. "
            "No OASIS report has one: check that it is the right file."
        )

    def _start(self, tag: str, _attributes: object) -> None:
        name = tag.rpartition(":")[2]
        if self._depth == 0 and name != "OASISReport":
            raise NoTableError(f"{self._source} is XML, but no OASIS report. Save it as CSV.")
        self._depth += 1
        _DEPTH.check(self._depth, self._source)
        self._text = ""
        if name in ("REPORT_HEADER", "REPORT_DATA", "ERROR"):
            self._fields = {}
        if name in ("REPORT_DATA", "VALUE"):
            self._value_line = self._expat.CurrentLineNumber

    def _add_text(self, text: str) -> None:
        self._text = (self._text + text).lstrip()[:500]

    def _end(self, tag: str) -> None:
        name = tag.rpartition(":")[2]
        self._depth -= 1
        if name == "REPORT_DATA":
            self._ready.append((self._value_line, self._header | self._fields))
        elif name == "REPORT_HEADER":
            self._header = self._fields
        elif name == "ERROR":
            code = self._fields.get("ERR_CODE", "")
            description = " ".join(self._fields.get("ERR_DESC", "no description").split())
            number = int(code) if code.isdecimal() else 0
            raise OasisErrorReply(self._source, number, description.rstrip("."))
        else:
            self._fields[name] = self._text.strip()
            _FIELDS.check(len(self._fields), self._source)
