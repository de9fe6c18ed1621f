"""OASIS's XML reports, and the error documents that come in the same wrapper."""

from collections.abc import Iterator
from itertools import chain, islice

from driftwind.readers.errors import NoRowsError, OasisErrorReply
from driftwind.readers.formats import limits
from driftwind.readers.formats.xml_stream import elements
from driftwind.readers.table import SAMPLE_ROWS, Row, Table, collect

_Record = dict[str, str]


def read_oasis_xml(utf8: bytes, source: str, rows: limits.Tally) -> Table:
    """A row for each REPORT_DATA element, with the fields of its REPORT_HEADER."""
    records = _records(utf8, source, rows)
    head = list(islice(records, SAMPLE_ROWS))
    if not head:
        raise NoRowsError(f"{source} is an OASIS report with no data. Download it again.")
    headings = list(dict.fromkeys(name for _, record in head for name in record))

    def as_row(record: _Record) -> Row:
        return [record.get(name, "") for name in headings]

    body = ((line, as_row(record)) for line, record in chain(head, records))
    sample = [as_row(record) for _, record in head]
    return Table(source, "XML", headings, sample, lambda columns: collect(body, columns))


def _records(utf8: bytes, source: str, rows: limits.Tally) -> Iterator[tuple[int, _Record]]:
    header: _Record = {}
    for name, line, fields in elements(utf8, source, {"REPORT_HEADER", "REPORT_DATA", "ERROR"}):
        if name == "REPORT_DATA":
            rows.add(1)
            yield line, header | fields
        elif name == "REPORT_HEADER":
            header = fields
        else:
            code = fields.get("ERR_CODE", "")
            description = " ".join(fields.get("ERR_DESC", "no description").split())
            raise OasisErrorReply(
                source, int(code) if code.isdecimal() else 0, description.rstrip(".")
            )
