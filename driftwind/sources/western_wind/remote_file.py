"""A file on a web server, read by HTTP range requests, within a budget."""

import gc
import hashlib
import io
import re
import sqlite3
import struct
from bisect import bisect_right, insort
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain
from operator import itemgetter
from typing import Any

import h5py

from driftwind.errors import DriftwindError, SourceError
from driftwind.sources.transport import MB, Reply, ReplyTooLargeError, TransientError, Transport
from driftwind.sources.western_wind.parallel import Arrival, ByteRange, in_parallel

_READ_AHEAD_BYTES = 8192  # HDF5 reads its metadata a few hundred bytes at a time.
_MAX_WHOLE_FILE_BYTES = 128 * MB  # What is taken from a server that ignores Range.
_INDEX_NODE = b"TREE\x01"  # How a node begins in the B-tree that indexes an array's chunks.
_INDEX_NODE_BYTES = 2616  # For an array of two dimensions.


@dataclass(frozen=True)
class Cost:
    size_bytes: int = 0
    requests: int = 0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.size_bytes + other.size_bytes, self.requests + other.requests)

    def exceeds(self, budget: "Cost") -> bool:
        return self.size_bytes > budget.size_bytes or self.requests > budget.requests

    def __str__(self) -> str:
        return f"{self.size_bytes / MB:,.1f} MB in {self.requests:,} requests"


class OverBudgetError(SourceError):
    """A download was not begun, because it would take the total past the budget."""

    total: Cost


class MissingFileError(SourceError):
    """The server does not have the file, or does not hand it out."""


class RemoteFile(io.RawIOBase):
    """HDF5 reads its metadata through it, and `download` brings the values."""

    def __init__(self, transport: Transport, name: str, budget: Cost) -> None:
        self.name = name
        self.size = 0
        self.version = ""  # It changes when the file does.
        self.spent = Cost()
        self.honours_ranges = True
        self.failure: BaseException | None = None
        self._transport = transport
        self._budget = budget
        self._position = 0
        self._kept: list[tuple[int, bytes]] = []
        self._index_nodes: dict[int, bytes] = {}
        self._open()

    def require(self, cost: Cost) -> None:
        if self.honours_ranges and (total := self.spent + cost).exceeds(self._budget):
            error = OverBudgetError(f"Reading {self.name} would take about {total}.")
            error.total = total
            raise error

    def download(self, ranges: Iterable[ByteRange], cost: Cost) -> Iterator[list[Arrival]]:
        """The ranges, which come to `cost`, a few at a time and in any order."""
        if not self.honours_ranges:
            yield from ([(each, self._kept[0][1][each.start : each.stop])] for each in ranges)
            return
        self.require(cost)
        self.spent += cost
        yield from self._in_parallel(self._request, ranges)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        wanted = ByteRange(self._position, min(self._position + len(buffer), self.size))
        if wanted.size <= 0:
            return 0
        try:
            memoryview(buffer).cast("B")[: wanted.size] = self._read(wanted)
        except BaseException as error:
            self.failure = self.failure or error
            raise
        self._position = wanted.stop
        return wanted.size

    def _read(self, wanted: ByteRange) -> bytes:
        if (content := self._cached(wanted)) is None:
            if self.failure:  # HDF5 may carry on after a failed read, and each would be retried.
                raise self.failure
            stop = min(max(wanted.stop, wanted.start + _READ_AHEAD_BYTES), self.size)
            ((_, content),) = self._fetch([ByteRange(wanted.start, stop)])
            if len(content) <= _READ_AHEAD_BYTES:
                insort(self._kept, (wanted.start, content))
        if wanted.size == _INDEX_NODE_BYTES and content.startswith(_INDEX_NODE) and content[5]:
            self._fetch_children(content)
        return content[: wanted.size]

    def _cached(self, wanted: ByteRange) -> bytes | None:
        if wanted.size == _INDEX_NODE_BYTES and wanted.start in self._index_nodes:
            return self._index_nodes.pop(wanted.start)
        start, content = self._kept[bisect_right(self._kept, wanted.start, key=itemgetter(0)) - 1]
        held = content[wanted.start - start : wanted.stop - start]
        return held if len(held) == wanted.size else None

    def _fetch_children(self, node: bytes) -> None:
        """HDF5 would ask for an index's nodes one by one, and there can be thousands.

        This only guesses at its next reads. In the file format's version 1 B-tree, byte 5 is a
        node's level, a count follows, and each child's address comes after a key of 32 bytes.
        """
        count = int.from_bytes(node[6:8], "little")
        starts = [start for (start,) in struct.iter_unpack("<32xQ", node[24:2584])][:count]
        children = (ByteRange(start, start + _INDEX_NODE_BYTES) for start in starts)
        arrivals = self._fetch([child for child in children if child.stop <= self.size])
        self._index_nodes |= {child.start: content for child, content in arrivals}

    def _open(self) -> None:
        """The first request tells the size, and whether the server honours ranges at all."""
        limit = max(_READ_AHEAD_BYTES, min(self._budget.size_bytes, _MAX_WHOLE_FILE_BYTES))
        request = partial(self._request, max_bytes=limit)
        [[(_, content)]] = self._in_parallel(request, [ByteRange(0, _READ_AHEAD_BYTES)])
        self._kept.append((0, content))
        self.spent = Cost(len(content), 1)

    def _fetch(self, ranges: list[ByteRange]) -> list[Arrival]:
        cost = Cost(sum(each.size for each in ranges), len(ranges))
        return list(chain.from_iterable(self.download(ranges, cost)))

    def _in_parallel(
        self, request: Callable[[ByteRange], bytes], ranges: Iterable[ByteRange]
    ) -> Iterator[list[Arrival]]:
        try:
            yield from in_parallel(request, ranges, self._transport.longest_s)
        except TimeoutError:
            raise SourceError(f"A request for {self.name} timed out. Run again.") from None

    def _request(self, wanted: ByteRange, max_bytes: int = 0) -> bytes:
        headers = {
            "Range": f"bytes={wanted.start}-{wanted.stop - 1}",
            "Accept-Encoding": "identity",
        }
        limit = max_bytes or wanted.size + MB  # An error page may be longer than a short range.
        try:
            judge = partial(self._judge, wanted)
            return self._transport.get(self.name, judge, headers=headers, max_bytes=limit)
        except ReplyTooLargeError:
            raise self._ranges_ignored() from None

    def _judge(self, wanted: ByteRange, reply: Reply) -> bytes:
        if reply.is_server_trouble:
            raise TransientError(f"it gave HTTP {reply.status}", wait_s=reply.retry_after_s)
        if reply.status not in (200, 206):
            raise MissingFileError(f"The server gave HTTP {reply.status} for {self.name}.")
        if reply.status == 200:
            return self._whole_file(reply.body)
        sent = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", reply.headers.get("Content-Range", ""))
        if not sent or int(sent[1]) != wanted.start:
            raise TransientError("it sent other bytes than those asked for")
        stamp = reply.headers.get("ETag") or reply.headers.get("Last-Modified")
        version = f"{sent[2]} bytes, {stamp}"
        if not self.size:
            self.size, self.version = int(sent[2]), version
        elif version != self.version:
            raise SourceError(f"{self.name} changed on the server while it was read. Run again.")
        if len(reply.body) != min(wanted.stop, self.size) - wanted.start:
            raise TransientError("the reply was cut off")
        return reply.body

    def _whole_file(self, content: bytes) -> bytes:
        if self.size or not content or content.lstrip().startswith(b"<"):
            raise TransientError(f"it sent something else in place of part of {self.name}")
        self.size, self.honours_ranges = len(content), False
        self.version = hashlib.sha256(content).hexdigest()
        return content

    def _ranges_ignored(self) -> SourceError:
        return SourceError(
            f"The server ignores HTTP Range requests, and {self.name} is too large to take whole."
        )


@contextmanager
def open_hdf5(remote: RemoteFile) -> Iterator[h5py.File]:
    """Whatever goes wrong inside comes out as the failure that began it.

    HDF5 calls `remote` from C. An exception on the way may come back as any type, or be taken
    for "no such attribute", so the file's own record of it counts.
    """
    # h5py holds a global lock while it waits for our request threads. If the collector met an
    # old h5py object in one of them, that thread would wait for the lock in turn.
    gc.collect()
    try:
        with closing(h5py.File(remote, "r")) as file:
            yield file
    except Exception as error:
        if remote.failure is None and isinstance(error, DriftwindError | sqlite3.Error):
            raise
        raise remote.failure or SourceError(
            f"{remote.name} is damaged, or is no HDF5 file ({error})."
        ) from None
    if remote.failure:
        raise remote.failure
