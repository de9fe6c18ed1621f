"""The one shape that every format is brought to: headings, and columns that know their lines."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from driftwind.errors import InputError
from driftwind.readers.errors import NoColumnError
from driftwind.readers.formats import limits
from driftwind.readers.spelling import argument, fits, key, listed, quoted, words

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Row = Sequence[str]
NumberedRow = tuple[int, Row]  # With the line on which it begins.
Rows = Callable[[], Iterator[NumberedRow]]  # All of a document's, each time that it is called.
# Some rows: the values of the columns that were asked for, and the line of each row.
Batch = tuple[list[pa.ChunkedArray], NDArray[np.integer]]
Loader = Callable[[Sequence[int]], Iterable[Batch]]

PADDING = " \t\r\n\"'\u00a0\u202f\u3000\u200b\ufeff"
SAMPLE_ROWS = 200
_BATCH_ROWS = 20_000


@dataclass(frozen=True)
class Cells:
    """One column, as text or as the typed values of a Parquet file."""

    source: str
    row_word: str
    heading: str
    values: pa.ChunkedArray
    lines: NDArray[np.integer]

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def is_text(self) -> bool:
        return bool(pa.types.is_string(self.values.type))

    def text(self) -> pa.ChunkedArray:
        """Trimmed, with "" for an empty cell."""
        return pc.utf8_trim(self.values.cast(pa.string()), PADDING).fill_null("")

    def keep(self, rows: Mask) -> "Cells":
        if rows.all():
            return self
        return replace(self, values=self.values.filter(rows), lines=self.lines[rows])

    def locate(self, row: int) -> str:
        return f"{self.source}, {self.row_word} {self.lines[row]}"

    def describe(self, row: int) -> str:
        value = self.values.slice(row, 1).cast(pa.string())[0].as_py() or ""
        shown = quoted(value.strip()) if value.strip() else "an empty cell"
        return f"{self.locate(row)}, column {quoted(self.heading)}: {shown}"

    def refuse(self, bad: Mask, problem: str) -> None:
        """Raise for the first of the `bad` rows, if there is one."""
        if bad.any():
            raise InputError(f"{self.describe(int(bad.argmax()))} {problem}.")


Columns = Mapping[int, Cells]


@dataclass(frozen=True)
class Table:
    """A layout is told from the headings and the sample; only its columns are then loaded."""

    source: str  # "download.zip: prices.csv"
    format: str
    headings: Row
    sample: Sequence[Row]  # The first rows, each as wide as the headings.
    loader: Loader
    preamble: Sequence[Row] = ()  # The rows above the headings.
    notes: tuple[str, ...] = ()
    row_word: str = "line"
    sheet: str | None = None
    heading_line: int | None = None  # Set only where its document has several tables.
    heading_lines: Sequence[int] = ()  # Those of all these tables.
    opening: Sequence[Row] = ()  # The titles at the top of its document.
    is_encoding_guessed: bool = False
    separator: str | None = None
    added_date: int | None = None  # The column that repeats a date from a title or the file's name.
    is_melted: bool = False  # Its times ran across the top, and its last column has their values.
    attrs: Mapping[str, object] = field(default_factory=dict)  # As pandas saves them in Parquet.

    def matching(self, pattern: str) -> list[int]:
        """The columns under A, or else under B, for "A|B". "A=C" needs C among the first cells."""
        for choice in filter(None, pattern.split("|")):
            name, _, cell = choice.partition("=")
            found = [at for at, heading in enumerate(self.headings) if fits(heading, name)]
            if cell:
                found = [at for at in found if any(fits(text, cell) for text in self.examples(at))]
            if found:
                return found
        return []

    def find(self, pattern: str) -> int | None:
        return next(iter(self.matching(pattern)), None)

    def named(self, name: str, flag: str) -> int:
        """By its exact heading, by any spelling of it, without its unit, or by its number."""
        for spell in (str.strip, key, lambda heading: key(heading.partition("(")[0])):
            found = [at for at, each in enumerate(self.headings) if spell(each) == spell(name)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    f"{self.source} has {len(found)} columns like {quoted(name)}. "
                    f"Give {flag} the number of one: {', '.join(str(at + 1) for at in found)}."
                )
        if name in map(str, range(1, len(self.headings) + 1)):
            return int(name) - 1
        raise NoColumnError(
            f"{self.source} has no column {quoted(name)}. "
            f"Give {flag} one of {listed(self.headings, 20)}."
        )

    def labels_asked(self, conditions: Iterable[str]) -> dict[int, list[str]]:
        """For each column that --where names, its alternatives."""
        asked: dict[int, list[str]] = {}
        for heading, _, label in (condition.partition("=") for condition in conditions):
            asked.setdefault(self.named(heading, "--where"), []).append(label)
        return asked

    def examples(self, column: int) -> list[str]:
        return [row[column] for row in self.sample if row[column]]

    def sampled(self, column: int) -> Cells:
        """The column's first cells, numbered by their places in the sample."""
        values = as_texts([row[column] for row in self.sample])
        places = np.arange(1, len(values) + 1)
        return Cells(self.source, self.row_word, self.headings[column], values, places)

    def describes(self, label: int, value: int) -> bool:
        """False if a column such as `gas_status` is named after another column than `value`."""
        own = words(self.headings[label])
        shared = [
            len(own & words(heading))
            for at, heading in enumerate(self.headings)
            if at == value
            or (at != label and any(row[at][-1:].isdigit() for row in self.sample[:20]))
        ]
        return len(own & words(self.headings[value])) == max(shared)

    def option_for(self, column: int, label: str) -> str:
        """The --where that picks the rows with this label."""
        heading = self.headings[column]
        is_usable = re.fullmatch("[^=]{1,30}", heading) and self.headings.count(heading) == 1
        return f"--where {argument(f'{heading if is_usable else column + 1}={label}')}"

    def load(
        self, columns: Iterable[int], thin: Callable[[Columns], Columns] = lambda cells: cells
    ) -> Columns:
        """`thin` drops rows from each batch as it comes, so that they never fill the memory."""
        wanted = sorted(set(columns))
        chunks: dict[int, list[pa.Array]] = {column: [] for column in wanted}
        lines, rows = [np.empty(0, np.int32)], limits.Tally(limits.ROWS, self.source)
        for batch in self.loader(wanted):
            for column, cells in thin(self._as_cells(wanted, batch)).items():
                # The copy is this thread's. What Arrow's threads free, others cannot use.
                chunks[column].append(cells.values.combine_chunks())
            lines.append(cells.lines.astype(np.int32))
            rows.add(len(cells))
        values = [pa.chunked_array(parts) if parts else as_texts([]) for parts in chunks.values()]
        return self._as_cells(wanted, (values, np.concatenate(lines)))

    def _as_cells(self, columns: Sequence[int], batch: Batch) -> Columns:
        return {
            column: Cells(self.source, self.row_word, self.headings[column], values, batch[1])
            for column, values in zip(columns, batch[0], strict=True)
        }


def keep(cells: Columns, rows: Mask) -> Columns:
    return {column: each.keep(rows) for column, each in cells.items()}


def collect(rows: Iterable[NumberedRow], columns: Sequence[int]) -> Iterator[Batch]:
    """Columns from numbered rows, a few at a time, since Python's strings are large."""
    picked = (
        (line, *(row[column] if column < len(row) else "" for column in columns))
        for line, row in rows
    )
    while batch := list(islice(picked, _BATCH_ROWS)):
        lines, *texts = zip(*batch, strict=True)
        yield list(map(as_texts, texts)), np.array(lines, np.int64)


def as_texts(texts: Sequence[str]) -> pa.ChunkedArray:
    return pa.chunked_array([texts], pa.string())


def distinct(values: pa.ChunkedArray) -> tuple[list[str], NDArray[np.int32]]:
    """The different texts, and for each row the place of its own among them."""
    if not pa.types.is_dictionary(values.type):
        values = values.cast(pa.string()).fill_null("").dictionary_encode()
    encoded = values.combine_chunks()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


def as_mask(flags: pa.Array | pa.ChunkedArray) -> Mask:
    return np.asarray(flags.fill_null(False), dtype=bool)
