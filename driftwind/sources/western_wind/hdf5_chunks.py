"""Where an HDF5 array's chunks lie in its file, and how to get a few cells out of a packed one."""

import zlib
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple
from uuid import uuid4

import h5py
import numpy as np
from h5py.h5z import FILTER_DEFLATE, FILTER_FLETCHER32, FILTER_SHUFFLE
from numpy.typing import NDArray

from driftwind.errors import SourceError
from driftwind.sources.transport import MB

Indices = NDArray[np.int64]

_INFLATE_BYTES = 4 * MB


class Chunk(NamedTuple):
    start: int  # In the file.
    stop: int
    first_row: int
    first_column: int
    skipped_filters: int = 0  # One bit for each.


def chunks_holding(array: h5py.Dataset, rows: int, columns: Indices) -> list[Chunk]:
    """In the file's order. A contiguous array is one chunk, and one never written is left out."""
    if not array.chunks:
        if (start := array.id.get_offset()) is None:
            raise SourceError(f"The file does not hold the values of {array.name.lstrip('/')}.")
        return [Chunk(start, start + array.nbytes, 0, 0)]
    height, width = array.chunks
    first_columns = set((columns - columns % width).tolist())
    needed, found = len(range(0, rows, height)) * len(first_columns), []

    def visit(stored: Any) -> bool | None:
        (row, column), start = stored.chunk_offset, stored.byte_offset
        if row < rows and column in first_columns:
            found.append(Chunk(start, start + stored.size, row, column, stored.filter_mask))
        return len(found) == needed or None  # Anything but None ends the walk.

    array.id.chunk_iter(visit)
    return sorted(found)


class ChunkDecoder:
    """Undoes an array's filters, such as compression."""

    def __init__(self, array: h5py.Dataset) -> None:
        self._array, self._dtype, self._shape = array, array.dtype, array.chunks
        self._properties = array.id.get_create_plist()
        count = self._properties.get_nfilters()
        self.filters = [self._properties.get_filter(n)[0] for n in range(count)]

    def cells(
        self, chunk: Chunk, parts: Iterable[bytes], rows: Indices, columns: Indices
    ) -> NDArray[Any]:
        """The values at these pairs of row and column, from the chunk's bytes in order."""
        rows, columns = rows - chunk.first_row, columns - chunk.first_column
        applied = [
            code for n, code in enumerate(self.filters) if not chunk.skipped_filters >> n & 1
        ]
        if applied[-1:] == [FILTER_FLETCHER32]:
            applied.pop()  # gzip has a checksum of its own.
        if applied not in ([FILTER_DEFLATE], [FILTER_SHUFFLE, FILTER_DEFLATE]):
            return self._by_hdf5(chunk, b"".join(parts), rows, columns)
        (height, width), size = self._shape, self._dtype.itemsize
        cell, byte = (rows * width + columns)[:, None], np.arange(size)
        # Shuffling puts every cell's first byte first, then every second byte, and so on.
        places = byte * height * width + cell if FILTER_SHUFFLE in applied else cell * size + byte
        picked = _picked(_inflated(parts), places.ravel(), height * width * size)
        return np.asarray(picked.view(self._dtype))

    def _by_hdf5(
        self, chunk: Chunk, packed: bytes, rows: Indices, columns: Indices
    ) -> NDArray[Any]:
        """HDF5 knows every filter, but unpacks a chunk whole. It gets a file of just this one."""
        with h5py.File(uuid4().hex, "w", driver="core", backing_store=False) as file:
            space = h5py.h5s.create_simple(self._shape)
            alone = h5py.h5d.create(
                file.id, b"chunk", self._array.id.get_type(), space, self._properties
            )
            alone.write_direct_chunk((0, 0), packed, chunk.skipped_filters)
            alone.close()  # Or HDF5 reads it back as if no filter had been skipped.
            distinct, places = np.unique(columns, return_inverse=True)
            return np.asarray(file["chunk"][:, distinct][rows, places])


def _inflated(parts: Iterable[bytes]) -> Iterator[bytes]:
    """Piece by piece, since a year of 1,000 sites unpacks to 420 MB."""
    stream = zlib.decompressobj()
    for part in parts:
        while part and not stream.eof:
            yield stream.decompress(part, _INFLATE_BYTES)
            part = stream.unconsumed_tail
    if not stream.eof:
        raise zlib.error("a chunk ends too soon")


def _picked(pieces: Iterable[bytes], places: Indices, size_bytes: int) -> NDArray[np.uint8]:
    order = np.argsort(places)
    picked, ordered, start = np.empty(len(places), np.uint8), places[order], 0
    for piece in pieces:
        inside = slice(*np.searchsorted(ordered, [start, start + len(piece)]))
        picked[order[inside]] = np.frombuffer(piece, np.uint8)[ordered[inside] - start]
        start += len(piece)
    if start != size_bytes:
        raise zlib.error(f"a chunk unpacks to {start:,} bytes, not {size_bytes:,}")
    return picked
