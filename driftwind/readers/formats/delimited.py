"""CSV and its kin, with any of the usual separators and line ends."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from driftwind.domain.series import ReadOptions
from driftwind.errors import InputError
from driftwind.readers.errors import NoTableError
from driftwind.readers.formats import limits
from driftwind.readers.formats.header import (
    Header,
    clean,
    is_comment,
    may_be_left_off,
    times_across,
)
from driftwind.readers.formats.reshape import unstack
from driftwind.readers.formats.sections import as_tables, find_sections
from driftwind.readers.table import PADDING, SAMPLE_ROWS, Batch, NumberedRow, Row, Table, collect
from driftwind.readers.times.stamps import looks_like_stamp
from driftwind.readers.values.numbers import looks_like_number

_SEPARATORS = ",;\t|"
# Whole rows, as a spreadsheet that expected another separator saves them again.
_IN_ONE_CELL = rb'(?:\xef\xbb\xbf)?(?:"[^"\n]*,""(?:[^"\n]|"")*"\r?\n){2}'
_PART_BYTES = 1 << 24
_SEARCHED_BYTES = 1 << 25  # In a larger file, a further table is refused when its turn comes.
_BLOCK_BYTES = 1 << 18  # Small enough to stay in the processor's cache.


def read_delimited(
    utf8: bytes, source: str, rows: limits.Tally, options: ReadOptions
) -> list[Table]:
    if re.match(_IN_ONE_CELL, utf8):
        utf8 = re.sub(rb'(?m)^(?:\xef\xbb\xbf)?"|"(?=\r?$)', b"", utf8).replace(b'""', b'"')
    lines = utf8[: 2 * limits.LINE_BYTES.most].splitlines(keepends=True)[:SAMPLE_ROWS]
    limits.LINE_BYTES.check(max(map(len, lines)), source)
    separator = max(_SEPARATORS, key=lambda candidate: _fit(_split(lines, candidate)))
    head = _split(lines, separator)
    if not head:
        raise NoTableError(f"{source} is not a table. Check that it is the right file.")
    all_rows = partial(_rows, utf8, source, separator, 1)
    if options.header_row is None and (stacked := unstack(source, "CSV", head, all_rows)):
        return stacked

    def may_hold_more(header: Header) -> bool:
        """Whether a line below the headings has several cells, and none begins with a digit."""
        mark, start = re.escape(separator), sum(map(len, lines[: header.first_data_line - 1]))
        cell = rf'(?![ "$(+-]*\d)[^{mark}\r\n]*+'
        words = re.compile(rf"[\r\n]{cell}(?:{mark}{cell})++(?<=[^\r\n])[\r\n]".encode())
        return len(utf8) <= _SEARCHED_BYTES and words.search(utf8, start) is not None

    sections = find_sections(source, head, all_rows, options, may_hold_more)
    edges = (line for each in sections for line in (each.header.first_data_line, each.end_line))
    offsets, has_returns, loaders = _offsets(utf8, edges), b"\r" in utf8, []
    for section in sections:
        headings, first_line, parts = section.header.headings, section.header.first_data_line, []
        for span in _spans(utf8, next(offsets), next(offsets)):
            line_count = _count_lines(span, has_returns)
            rows.add(line_count)
            parts.append(_Part(source, span, first_line, line_count, separator, len(headings)))
            first_line += line_count
        loaders.append(partial(_load, parts, headings))
    tables = as_tables(source, "CSV", sections, loaders)
    return [replace(table, separator=separator) for table in tables]


def _load(parts: Sequence["_Part"], headings: Row, columns: Sequence[int]) -> Iterator[Batch]:
    last = max((at for at in columns if not may_be_left_off(headings[at])), default=0)
    # With times across the top, a short row is a short day.
    needed = min([last, *times_across(headings)]) + 1
    return (batch for part in parts for batch in part.load(columns, needed))


def _offsets(utf8: bytes, lines: Iterable[int | None]) -> Iterator[int]:
    """Where each of these lines, which ascend, begins. None stands for the end."""
    breaks, line, offset = re.finditer(rb"\r\n?|\n", utf8), 1, 0
    for wanted in lines:
        if wanted and wanted > line:
            last_break = next(islice(breaks, wanted - line - 1, None), None)
            line, offset = wanted, last_break.end() if last_break else len(utf8)
        yield offset if wanted else len(utf8)


@dataclass(frozen=True)
class _Part:
    """Some whole rows. A part that needs the slow reader does not slow the others."""

    source: str
    content: memoryview
    first_line: int
    line_count: int
    separator: str
    width: int

    def load(self, columns: Sequence[int], needed: int) -> Iterable[Batch]:
        batch = self._load_regular(columns)
        return [batch] if batch else collect(self._checked_rows(needed), columns)

    def _load_regular(self, columns: Sequence[int]) -> Batch | None:
        """Arrow's fast reader, for a part in which every line is one full row."""
        # Its threads abort the process when memory runs out, whereas this raises MemoryError.
        pa.allocate_buffer(4 * _PART_BYTES)
        names, all_names = list(map(str, columns)), list(map(str, range(self.width)))
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(self.content),
                pyarrow.csv.ReadOptions(column_names=all_names, use_threads=not limits.is_capped()),
                pyarrow.csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    include_columns=names,
                    column_types=dict.fromkeys(names, pa.string()),
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != self.line_count:
            return None
        return table.columns, np.arange(self.first_line, self.first_line + self.line_count)

    def _checked_rows(self, needed: int) -> Iterator[NumberedRow]:
        previous_width = 0
        for line, row in _rows(self.content, self.source, self.separator, self.first_line):
            if "".join(row).strip(PADDING) and not is_comment(row):
                if len(row) != self.width:
                    self._check_ragged(row, line, needed, previous_width)
                previous_width = len(row)
                yield line, row

    def _check_ragged(self, row: Row, line: int, needed: int, previous_width: int) -> None:
        if row[0].startswith("#") or not any(map(_may_be_data, row)):
            return  # A remark.
        if len(row) == 1 and ":" in row[0] and looks_like_stamp(*clean(row)):
            return  # A time whose values are still to come.
        mismatch = f"{self.source}, line {line} has {len(row)} cells under {self.width} headings"
        if "".join(row[self.width :]).strip(PADDING):
            raise InputError(
                f"{mismatch}. Put quotes around cells that hold {self.separator!r}, "
                "or save the file with another separator."
            )
        is_last = line == self.first_line + self.line_count - 1
        ends_abruptly = is_last and len(row) < previous_width and self.content[-1] not in b"\r\n"
        if len(row) < needed or ends_abruptly:
            raise InputError(
                f"{mismatch}. If the file was cut off, get it again; or mend the line."
            )


def _rows(
    content: bytes | memoryview, source: str, separator: str, first_line: int
) -> Iterator[NumberedRow]:
    """Row by row, for comments, ragged rows and cells that hold line breaks."""
    text, has_ended = io.TextIOWrapper(io.BytesIO(content), "utf-8-sig", newline=""), False

    def lines() -> Iterator[str]:
        nonlocal has_ended
        while line := text.readline(limits.LINE_BYTES.most + 1):
            limits.LINE_BYTES.check(len(line), source)
            yield line
        has_ended = True  # Only a quote that was never closed reads on to here within a row.

    reader, line = csv.reader(lines(), delimiter=separator, skipinitialspace=True), first_line
    try:
        for row in reader:
            if has_ended:
                raise csv.Error("a quote is never closed")
            yield line, row
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{source}, line {line} is not valid CSV ({error}). Check its quotes."
        ) from error


def _may_be_data(cell: str) -> bool:
    return cell.lstrip(PADDING)[:1].isdigit() or looks_like_stamp(cell.strip(PADDING))


def _spans(content: bytes, start: int, stop: int) -> Iterator[memoryview]:
    """The content in parts, each cut at a line end that is not inside quotes."""
    while start < stop:
        end = content.find(b"\n", start + _PART_BYTES, stop) + 1 or stop
        if content.find(b'"', start, end) >= 0 and content.count(b'"', start, end) % 2:
            end = stop
        yield memoryview(content)[start:end]
        start = end


def _count_lines(content: memoryview, has_returns: bool) -> int:
    """Whatever their ends. NumPy does this several times faster than `bytes.count`."""
    data = np.frombuffer(content, np.uint8)
    count = int(content[-1] != ord("\n"))
    for at in range(0, len(data), _BLOCK_BYTES):
        block = data[at : at + _BLOCK_BYTES + 1]
        is_feed = block == ord("\n")
        count += int(np.count_nonzero(is_feed[:_BLOCK_BYTES]))
        if has_returns and (is_return := block[:-1] == ord("\r")).any():
            count += int(np.count_nonzero(is_return & ~is_feed[1:]))
    return count


def _split(lines: Sequence[bytes], separator: str) -> list[NumberedRow]:
    texts = codecs.iterdecode(lines, "utf-8-sig", "ignore")
    reader = csv.reader(texts, delimiter=separator, skipinitialspace=True)
    try:
        ended = [(reader.line_num, row) for row in reader]
    except csv.Error:
        return []
    first_lines = [1, *(last_line + 1 for last_line, _ in ended)]
    return [(line, row) for line, (_, row) in zip(first_lines, ended, strict=False)]


def _fit(rows: Sequence[NumberedRow]) -> tuple[int, int, int]:
    """The right separator sets the most timestamps and numbers free."""
    cells = [cell.strip(PADDING) for _, row in rows[-20:] for cell in islice(row, 50)]
    return sum(map(looks_like_stamp, cells)), sum(map(looks_like_number, cells)), len(cells)
