"""A few columns of a remote HDF5 array: what they will cost, and then their values."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from driftwind.sources.transport import MB
from driftwind.sources.western_wind.hdf5_chunks import Chunk, ChunkDecoder, Indices, chunks_holding
from driftwind.sources.western_wind.journal import Journal
from driftwind.sources.western_wind.parallel import ByteRange
from driftwind.sources.western_wind.remote_file import Cost, RemoteFile

# A shorter gap is quicker to download than to skip: at 1,000 requests a second and 250 Mbit/s,
# a request is worth about so many bytes.
_GAP_BYTES = 32_000
_REQUEST_BYTES = MB


class ColumnPlan:
    """How to read what the journal lacks of the first `rows` rows of `columns`.

    Making the plan reads only metadata. It raises OverBudgetError if the budget is below `cost`.
    """

    def __init__(
        self,
        remote: RemoteFile,
        array: h5py.Dataset,
        columns: Sequence[int],
        rows: int,
        journal: Journal,
    ) -> None:
        self._remote, self._journal = remote, journal
        self._table = _Table(array, np.array(columns), rows, journal)
        chunks, unpacker = chunks_holding(array, rows, self._table.columns), ChunkDecoder(array)
        self._reading = (
            _PackedChunks(self._table, chunks, unpacker, journal)
            if unpacker.filters
            else _BareCells(self._table, chunks)
        )
        ranges = self._reading.ranges
        self.cost = Cost(int(np.diff(ranges).sum()), len(ranges))
        remote.require(self.cost)

    def read(self, advance: Callable[[int], None] = lambda size_bytes: None) -> NDArray[Any]:
        """The values, by row and in the order of `columns`."""
        ranges = (ByteRange(*pair.tolist()) for pair in self._reading.ranges)
        for arrivals in self._remote.download(ranges, self.cost):
            try:
                for arrived, content in arrivals:
                    self._reading.take(arrived, content)
            finally:
                self._journal.commit()
            advance(sum(arrived.size for arrived, _ in arrivals))
        return self._table.as_asked()


class _Table:
    """The wanted cells, each by its row and its place in `columns`, and which are still lacking."""

    def __init__(self, array: h5py.Dataset, asked: Indices, rows: int, journal: Journal) -> None:
        self.dtype = array.dtype
        self.chunk_rows, self.chunk_columns = array.chunks or array.shape
        self.columns, self._asked = np.unique(asked, return_inverse=True)
        self.lacking = np.ones((rows, len(self.columns)), bool)
        self._values = np.full(self.lacking.shape, array.fillvalue, self.dtype)
        self._journal = journal
        self._record = np.dtype([("row", "<i4"), ("column", "<i4"), ("value", self.dtype)])
        kept = np.frombuffer(journal.cells(), self._record)
        kept = kept[np.isin(kept["column"], self.columns)]  # The sites may have changed since.
        cells = kept["row"], np.searchsorted(self.columns, kept["column"])
        self._values[cells], self.lacking[cells] = kept["value"], False

    def lacking_in(self, chunk: Chunk) -> tuple[Indices, Indices]:
        first, stop = self.columns.searchsorted(
            [chunk.first_column, chunk.first_column + self.chunk_columns]
        )
        block = self.lacking[chunk.first_row : chunk.first_row + self.chunk_rows, first:stop]
        rows, places = block.nonzero()
        return rows + chunk.first_row, places + first

    def put(self, rows: Indices, places: Indices, values: NDArray[Any]) -> None:
        self._values[rows, places] = values
        records = np.empty(len(rows), self._record)
        records["row"], records["column"], records["value"] = rows, self.columns[places], values
        self._journal.add_cells(records.tobytes())

    def as_asked(self) -> NDArray[Any]:
        return self._values[:, self._asked]


class _BareCells:
    """With no filter, a cell's place follows by arithmetic, and only the cells are asked for."""

    def __init__(self, table: _Table, chunks: list[Chunk]) -> None:
        self._table, size = table, table.dtype.itemsize
        starts = np.full(table.lacking.shape, -1)
        for chunk in chunks:
            rows, places = table.lacking_in(chunk)
            columns = table.columns[places] - chunk.first_column
            cells = (rows - chunk.first_row) * table.chunk_columns + columns
            starts[rows, places] = chunk.start + cells * size
        order = np.argsort(starts, axis=None)[np.count_nonzero(starts < 0) :]
        self._starts = starts.ravel()[order]
        self._rows, self._places = np.unravel_index(order, starts.shape)
        self.ranges = _merged(self._starts, self._starts + size)

    def take(self, arrived: ByteRange, content: bytes) -> None:
        inside, dtype = slice(*self._starts.searchsorted(arrived)), self._table.dtype
        at = (self._starts[inside] - arrived.start)[:, None] + np.arange(dtype.itemsize)
        values = np.frombuffer(content, np.uint8)[at.ravel()].view(dtype)
        self._table.put(self._rows[inside], self._places[inside], values)


class _PackedChunks:
    """A chunk is needed whole. Small ones share a request, and a large one comes in parts."""

    def __init__(
        self, table: _Table, chunks: list[Chunk], unpacker: ChunkDecoder, journal: Journal
    ) -> None:
        self._table, self._unpacker, self._journal = table, unpacker, journal
        chunks = [chunk for chunk in chunks if len(table.lacking_in(chunk)[0])]
        self._small = [chunk for chunk in chunks if len(_part_starts(chunk)) == 1]
        self._starts, stops = np.array([chunk[:2] for chunk in self._small], int).reshape(-1, 2).T
        kept = journal.part_starts()
        self._awaited: dict[int, Chunk] = {}  # The large chunks, by the parts that they lack.
        for chunk in chunks:
            if len(starts := _part_starts(chunk)) > 1:
                self._awaited |= {start: chunk for start in starts if start not in kept}
        parts = [(at, min(at + _REQUEST_BYTES, chunk.stop)) for at, chunk in self._awaited.items()]
        self.ranges = np.vstack([_merged(self._starts, stops), *parts])

    def take(self, arrived: ByteRange, content: bytes) -> None:
        if (large := self._awaited.pop(arrived.start, None)) is None:
            for chunk in self._small[slice(*self._starts.searchsorted(arrived))]:
                packed = content[chunk.start - arrived.start : chunk.stop - arrived.start]
                self._unpack(chunk, [packed])
        elif self._awaited.keys().isdisjoint(starts := _part_starts(large)):
            # The last part is never kept, so that a resumed download has one to wait for.
            parts = (content if at == arrived.start else self._journal.part(at) for at in starts)
            try:
                self._unpack(large, parts)
            except Exception:
                self._journal.drop_parts(large.start, large.stop)  # One may have come damaged.
                raise
            self._journal.drop_parts(large.start, large.stop)
        else:
            self._journal.add_part(arrived.start, content)

    def _unpack(self, chunk: Chunk, parts: Iterable[bytes]) -> None:
        rows, places = self._table.lacking_in(chunk)
        values = self._unpacker.cells(chunk, parts, rows, self._table.columns[places])
        self._table.put(rows, places, values)


def _part_starts(chunk: Chunk) -> range:
    return range(chunk.start, chunk.stop, _REQUEST_BYTES)


def _merged(starts: Indices, stops: Indices) -> Indices:
    """The start and stop of each request for these sorted stretches. Neighbours share one."""
    if not len(starts):
        return np.empty((0, 2), np.int64)
    after_gap = np.append(True, starts[1:] - stops[:-1] > _GAP_BYTES)
    run_starts = np.maximum.accumulate(np.where(after_gap, starts, 0))
    is_first = after_gap | (np.diff((starts - run_starts) // _REQUEST_BYTES, prepend=0) != 0)
    return np.column_stack([starts[is_first], stops[np.roll(is_first, -1)]])
