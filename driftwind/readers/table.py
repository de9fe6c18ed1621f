"""The one shape that every format is brought to: headings, and columns that know their lines."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from driftwind.errors import InputError
from driftwind.readers.spelling import key, quoted

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Row = Sequence[str]
# Some rows: the values of the columns that were asked for, and the line of each row.
Batch = tuple[list[pa.ChunkedArray], Ints]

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
    lines: Ints

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def is_text(self) -> bool:
        return bool(pa.types.is_string(self.values.type))

    def text(self) -> pa.Array:
        """Trimmed, with "" for an empty cell."""
        text = self.values.cast(pa.string()).combine_chunks()
        return pc.utf8_trim(text, PADDING).fill_null("")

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
    loader: Callable[[Sequence[int]], Iterable[Batch]]
    preamble: Sequence[Row] = ()  # The rows above the headings.
    notes: tuple[str, ...] = ()
    row_word: str = "line"
    attrs: Mapping[str, object] = field(default_factory=dict)  # As pandas saves them in Parquet.

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that the table has."""
        keys = [key(heading) for heading in self.headings]
        return next((keys.index(key(name)) for name in names if key(name) in keys), None)

    def examples(self, column: int) -> list[str]:
        return [row[column] for row in self.sample if row[column]]

    def load(
        self, columns: Iterable[int], thin: Callable[[Columns], Columns] = lambda cells: cells
    ) -> Columns:
        """`thin` drops rows from each batch as it comes, so that they never fill the memory."""
        wanted = sorted(set(columns))
        batches = [thin(self._as_cells(wanted, batch)) for batch in self.loader(wanted)]
        if not batches:
            return self._as_cells(wanted, ([_texts([])] * len(wanted), np.empty(0, np.int64)))
        lines = np.concatenate([batch[wanted[0]].lines for batch in batches])
        chunks = ([part for batch in batches for part in batch[at].values.chunks] for at in wanted)
        kinds = (batches[0][column].values.type for column in wanted)
        return self._as_cells(wanted, (list(map(pa.chunked_array, chunks, kinds)), lines))

    def _as_cells(self, columns: Sequence[int], batch: Batch) -> Columns:
        return {
            column: Cells(self.source, self.row_word, self.headings[column], values, batch[1])
            for column, values in zip(columns, batch[0], strict=True)
        }


def keep(cells: Columns, rows: Mask) -> Columns:
    return {column: each.keep(rows) for column, each in cells.items()}


def collect(rows: Iterable[tuple[int, Row]], columns: Sequence[int]) -> Iterator[Batch]:
    """Columns from numbered rows, a few at a time, since Python's strings are large."""
    picked = (
        (line, *(row[column] if column < len(row) else "" for column in columns))
        for line, row in rows
    )
    while batch := list(islice(picked, _BATCH_ROWS)):
        lines, *texts = zip(*batch, strict=True)
        yield list(map(_texts, texts)), np.array(lines, np.int64)


def _texts(texts: Sequence[str]) -> pa.ChunkedArray:
    return pa.chunked_array([texts], pa.string())


def distinct(values: pa.Array | pa.ChunkedArray) -> tuple[list[str], NDArray[np.int32]]:
    """The different texts, and for each row the place of its own among them."""
    encoded = pc.dictionary_encode(values.cast(pa.string()).fill_null(""))
    if isinstance(encoded, pa.ChunkedArray):
        encoded = encoded.combine_chunks()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


def as_mask(flags: pa.Array | pa.ChunkedArray) -> Mask:
    return np.asarray(flags.fill_null(False), dtype=bool)
