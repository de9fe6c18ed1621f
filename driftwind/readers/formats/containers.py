"""From a path to bytes, and from bytes, however they are packed, to tables."""

import gzip
import io
import re
import stat
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO

from driftwind.domain.series import RawFile, ReadOptions
from driftwind.errors import InputError
from driftwind.readers.errors import NoRowsError, NoTableError, unpacking
from driftwind.readers.formats import limits
from driftwind.readers.formats.delimited import read_delimited
from driftwind.readers.formats.green_button_xml import read_green_button_xml
from driftwind.readers.formats.json_records import read_json_records
from driftwind.readers.formats.oasis_xml import read_oasis_xml
from driftwind.readers.formats.parquet import read_parquet
from driftwind.readers.formats.workbook import read_workbook
from driftwind.readers.formats.xml_stream import root_name
from driftwind.readers.table import Table
from driftwind.support.text import LEGACY_ENCODING, to_utf8

_CHUNK_BYTES = 1 << 20
_ENDINGS = re.compile(
    r"(\.(csv|tsv|txt|dat|xml|jsonl?|xlsx|xlsm|parquet|pq|zip|gz))+$", re.IGNORECASE
)
_XML_READERS = {"OASISReport": read_oasis_xml, "feed": read_green_button_xml}
_NOT_READ = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel file. Save it as plain .xlsx or CSV",
    rb"%PDF|\x89PNG|\xff\xd8\xff": "a PDF or a picture. Export the data as CSV",
    rb"\x89HDF|CDF[\x01\x02]|ARROW1": "an HDF5, netCDF or Arrow file. Export the series as CSV",
    rb"BZh\d|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|(?s:.{257})ustar": (
        "an archive other than zip or gzip. Unpack it first"
    ),
}


def load_file(path: Path, options: ReadOptions) -> RawFile:
    """The bytes of a file or a pipe."""
    try:
        status = path.stat()
        limits.FILE_BYTES.check(status.st_size, str(path))
        with path.open("rb") as stream, limits.within_memory(str(path)):
            if stat.S_ISREG(status.st_mode):
                return RawFile(path.name, stream.read(), options)
            tally = limits.Tally(limits.FILE_BYTES, str(path))
            return RawFile(path.name, _drain(stream, tally), options)
    except FileNotFoundError as error:
        raise InputError(f"{path} does not exist. Check the path.") from error
    except IsADirectoryError as error:
        raise InputError(f"{path} is a folder. Name the files in it.") from error
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check the path and its permissions."
        ) from error


@dataclass(frozen=True)
class Document:
    """A file, or one member of an archive."""

    source: str  # For messages: "download.zip: prices.csv".
    stem: str
    content: bytes


class Unpacker:
    """Opens one file. All that it holds counts against the same limits."""

    def __init__(self, raw: RawFile) -> None:
        limits.FILE_BYTES.check(len(raw.content), raw.name)
        self._raw = raw
        self._unpacked = limits.Tally(limits.UNPACKED_BYTES, raw.name)
        self._members = limits.Tally(limits.MEMBERS, raw.name)
        self._rows = limits.Tally(limits.ROWS, raw.name)

    def documents(self) -> Iterator[Document]:
        name = self._raw.name
        return self._unpack(Document(name, _stem(name), self._raw.content), depth=0)

    def tables(self, document: Document) -> list[Table]:
        tables = self._tables(document.source, document.content)
        if self._raw.options.header_row is not None and tables[0].format not in ("CSV", "Excel"):
            raise InputError(
                f"{document.source} is {tables[0].format}, which has no line of headings. "
                "Leave out --header-row."
            )
        return tables

    def _tables(self, source: str, content: bytes) -> list[Table]:
        if content.startswith(b"PAR1"):
            return [read_parquet(content, source, self._rows, self._unpacked)]
        if _is_zip(content):  # Every zip but a workbook has been unpacked.
            return read_workbook(content, source, self._raw.options)
        for signature, what in _NOT_READ.items():
            if re.match(signature, content):
                raise NoTableError(f"{source} is {what}.")
        utf8, encoding = to_utf8(content, source, self._raw.options.encoding)
        tables = self._text_tables(utf8, source)
        if encoding == LEGACY_ENCODING and not self._raw.options.encoding:
            note = "Not UTF-8, so read as Windows-1252. If names look wrong, give --encoding."
            return [
                replace(table, notes=(note, *table.notes), is_encoding_guessed=True)
                for table in tables
            ]
        return tables

    def _text_tables(self, utf8: bytes, source: str) -> list[Table]:
        opening = utf8[:_CHUNK_BYTES].lstrip(b"\xef\xbb\xbf \t\r\n")[:2000].lower()
        if not opening and len(utf8) <= _CHUNK_BYTES:
            raise NoRowsError(f"{source} is empty. Check that it was saved or downloaded in full.")
        if opening.startswith(b"<") and re.search(rb"<(!doctype )?html|<body", opening):
            what = "OASIS's rate-limit page" if b"acceptable use" in opening else "a web page"
            raise NoTableError(f"{source} is {what}, not data. Download the file again.")
        if re.match(rb"<(\?xml|!|(\w+:)?(oasis|feed)|[\w:]+\s+xmlns)", opening):
            if (root := root_name(utf8)) not in _XML_READERS:
                raise NoTableError(
                    f"{source} is XML, but no OASIS report or Green Button file. Save it as CSV."
                )
            return [_XML_READERS[root](utf8, source, self._rows)]
        if re.match(rb'[\[{]\s*["\[{\]]', opening):
            return read_json_records(utf8, source, self._rows, self._raw.options)
        return read_delimited(utf8, source, self._rows, self._raw.options)

    def _unpack(self, document: Document, depth: int) -> Iterator[Document]:
        limits.NESTING.check(depth, self._raw.name)
        if document.content.startswith(b"\x1f\x8b"):
            yield from self._unpack(self._gunzip(document), depth + 1)
        elif _is_zip(document.content):
            yield from self._unzip(document, depth)
        else:
            yield document

    def _gunzip(self, document: Document) -> Document:
        # Only unpacking tells a gzip's size, so a first pass measures it and keeps nothing.
        packed = io.BytesIO(document.content)
        with unpacking(document.source, "a damaged gzip archive"), gzip.open(packed) as stream:
            is_markup = stream.peek(1).startswith((b"<", b"[", b"{"))  # Whose lines are not rows.
            rows = limits.Tally(limits.ROWS, self._raw.name)
            while chunk := stream.read(_CHUNK_BYTES):
                self._unpacked.add(len(chunk))
                rows.add(0 if is_markup else chunk.count(b"\n"))
            stream.seek(0)
            return replace(document, content=_drain(stream))

    def _unzip(self, document: Document, depth: int) -> Iterator[Document]:
        source = document.source
        # Counted by their signatures, because listing millions of members is itself too slow.
        self._members.add(document.content.count(b"PK\x01\x02"))
        with unpacking(source, "a damaged zip archive"):
            archive = zipfile.ZipFile(io.BytesIO(document.content))
        # The stated sizes can be trusted: zipfile gives no member more bytes than it states.
        size = sum(member.file_size for member in archive.infolist())
        self._unpacked.add(size)
        if "xl/workbook.xml" in archive.namelist():
            limits.WORKBOOK_BYTES.check(size, source)
            yield document
            return
        if "mimetype" in archive.namelist():
            raise NoTableError(f"{source} is an OpenDocument file. Save it as .xlsx or CSV.")
        members = [member for member in archive.infolist() if _is_content(member)]
        for member in members:
            if member.flag_bits & 1:
                raise InputError(f"{source} needs a password. Unpack it first.")
            with unpacking(source, "a damaged zip archive"), archive.open(member) as stream:
                content = _drain(stream)
            name = "".join(filter(str.isprintable, member.filename))[-100:]
            stem = _stem(name) if len(members) > 1 else document.stem
            yield from self._unpack(Document(f"{source}: {name}", stem, content), depth + 1)


def _is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def _is_content(member: zipfile.ZipInfo) -> bool:
    """Not a folder, nor one of the hidden files that macOS adds."""
    name = member.filename
    return not (name.endswith("/") or PurePosixPath(name).name.startswith("."))


def _stem(name: str) -> str:
    base = PurePosixPath(name.replace("\\", "/"))
    return _ENDINGS.sub("", base.name) if _ENDINGS.search(base.name) else base.stem


def _drain(stream: IO[bytes] | gzip.GzipFile, tally: limits.Tally | None = None) -> bytes:
    """The rest of a stream, held in memory once: `read()` would hold it twice."""
    kept = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        if tally:
            tally.add(len(chunk))
        kept.write(chunk)
    return kept.getvalue()
