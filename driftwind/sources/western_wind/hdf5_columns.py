"""A few columns of a remote HDF5 array: what they will cost, and then their values."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from driftwind.errors import SourceError
from driftwind.sources.transport import MB
from driftwind.sources.western_wind.remote_file import ByteRange, Cost, RemoteFile

_GAP_BYTES = 64_000  # A shorter gap is quicker to download than to skip with a new request.
_BATCH_BYTES = 16 * MB
_BATCH_SPANS = 512
_MAX_CHUNK_BYTES = 512 * MB  # A chunk is unpacked whole.
_CHUNKS_PER_INDEX_READ = 32  # HDF5's index nodes hold 32 to 64 chunks each.


class _Piece(NamedTuple):
    """Wanted cells that lie together in the file: in one chunk, or in one row."""

    first_row: int
    columns: tuple[int, ...]
    span: ByteRange | None = None  # None leaves it to HDF5 to find.


@dataclass(frozen=True)
class _Batch:
    pieces: list[_Piece]
    spans: list[ByteRange]  # To download first.


class ColumnPlan:
    """How to read the first `rows` rows of `columns`. Making the plan reads only metadata.

    Each chunk is fetched once, however many columns it holds. Raises OverBudgetError if the
    file's budget does not cover `cost`.
    """

    def __init__(
        self, remote: RemoteFile, array: h5py.Dataset, columns: Sequence[int], rows: int
    ) -> None:
        self._remote = remote
        self._array = array
        self._columns = columns
        self._rows = rows
        self._piece_rows = array.chunks[0] if array.chunks else 1
        self._batches, self.cost = self._plan_chunks() if array.chunks else self._plan_rows()
        remote.require(self.cost)

    def read(self, progress: Callable[[float], None] = lambda share: None) -> NDArray[Any]:
        """The values, by row and in the order of `columns`."""
        self._remote.require(self.cost)  # Other reads may have used the budget since.
        values = np.full((self._rows, len(self._columns)), self._array.fillvalue, self._array.dtype)
        for done, batch in enumerate(self._batches, 1):
            self._remote.prefetch(batch.spans)
            for first_row, columns, _ in batch.pieces:
                rows = slice(first_row, min(first_row + self._piece_rows, self._rows))
                block = self._array[rows, columns[0] : columns[-1] + 1]
                for place, column in enumerate(self._columns):
                    if column in columns:
                        values[rows, place] = block[:, column - columns[0]]
            progress(done / len(self._batches))
        return values

    def _plan_rows(self) -> tuple[list[_Batch], Cost]:
        """A contiguous array lies row after row, so every cell's place follows by arithmetic."""
        origin, cell = self._array.id.get_offset(), self._array.dtype.itemsize
        if origin is None:
            raise SourceError(f"{self._remote.name} does not hold the values of {self._name}.")
        wanted = np.unique(self._columns)
        breaks = np.flatnonzero(np.diff(wanted) * cell > _GAP_BYTES) + 1
        groups = [tuple(group.tolist()) for group in np.split(wanted, breaks)]
        row_bytes = self._array.shape[1] * cell
        starts = range(origin, origin + self._rows * row_bytes, row_bytes)
        return _in_batches(
            [
                _Piece(
                    row, group, ByteRange(start + group[0] * cell, start + (group[-1] + 1) * cell)
                )
                for row, start in enumerate(starts)
                for group in groups
            ]
        )

    def _plan_chunks(self) -> tuple[list[_Batch], Cost]:
        array, (height, width) = self._array, self._array.chunks
        chunk_bytes = height * width * array.dtype.itemsize
        if chunk_bytes > _MAX_CHUNK_BYTES:
            raise SourceError(
                f"The chunks of {self._name} unpack to {chunk_bytes / MB:,.0f} MB each, "
                f"past the limit of {_MAX_CHUNK_BYTES / MB:,.0f} MB."
            )
        groups: dict[int, tuple[int, ...]] = defaultdict(tuple)
        for column in sorted(set(self._columns)):
            groups[column - column % width] += (column,)
        first_rows = range(0, self._rows, height)
        needed = len(first_rows) * len(groups)
        in_all = math.ceil(array.shape[0] / height) * math.ceil(array.shape[1] / width)
        one_by_one = Cost(needed * chunk_bytes, needed)  # Compression can only lower it.

        # The index gives exact sizes and lets neighbours share a request, but it is spread all
        # over the file. It is read only where that can pay, or can change the verdict.
        if needed * _CHUNKS_PER_INDEX_READ < in_all and self._remote.affords(one_by_one):
            pieces = (_Piece(row, group) for row in first_rows for group in groups.values())
            return [_Batch([piece], []) for piece in pieces], one_by_one
        if not array.id.get_create_plist().get_nfilters():
            self._remote.require(_at_least(one_by_one.size_bytes))
        return _in_batches(self._pieces_in_index(groups, needed))

    def _pieces_in_index(self, groups: dict[int, tuple[int, ...]], needed: int) -> list[_Piece]:
        pieces: list[_Piece] = []
        size_bytes = 0

        def visit(chunk: Any) -> bool | None:
            nonlocal size_bytes
            row, column = chunk.chunk_offset
            if row < self._rows and column in groups:
                span = ByteRange(chunk.byte_offset, chunk.byte_offset + chunk.size)
                pieces.append(_Piece(row, groups[column], span))
                size_bytes += chunk.size
            enough = len(pieces) == needed or not self._remote.affords(Cost(size_bytes))
            return enough or None  # Anything but None ends the walk.

        self._array.id.chunk_iter(visit)
        if not self._remote.affords(Cost(size_bytes)):
            self._remote.require(_at_least(size_bytes * needed // max(len(pieces), 1)))
        return pieces

    @property
    def _name(self) -> str:
        return str(self._array.name).lstrip("/")


def _at_least(size_bytes: int) -> Cost:
    return Cost(size_bytes, math.ceil(size_bytes / _BATCH_BYTES))


def _in_batches(pieces: list[_Piece]) -> tuple[list[_Batch], Cost]:
    batches = list(_batches(sorted(pieces, key=attrgetter("span"))))
    sizes = [span.size for batch in batches for span in batch.spans]
    return batches, Cost(sum(sizes), len(sizes))


def _batches(pieces: list[_Piece]) -> Iterator[_Batch]:
    """Neighbours in the file share a request, and a batch is all that memory holds at once."""
    batch, size_bytes = _Batch([], []), 0
    for piece in pieces:
        if size_bytes >= _BATCH_BYTES or len(batch.spans) >= _BATCH_SPANS:
            yield batch
            batch, size_bytes = _Batch([], []), 0
        assert piece.span
        start = piece.span.start
        if batch.spans and start - batch.spans[-1].stop <= _GAP_BYTES:
            neighbour = batch.spans.pop()
            start, size_bytes = neighbour.start, size_bytes - neighbour.size
        batch.spans.append(ByteRange(start, piece.span.stop))
        batch.pieces.append(piece)
        size_bytes += batch.spans[-1].size
    yield batch
