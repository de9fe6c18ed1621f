"""A file on a web server, read by HTTP range requests, within a budget."""

import gc
import io
import re
from bisect import bisect_right, insort
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

import h5py

from driftwind.errors import DriftwindError, SourceError
from driftwind.sources.transport import MB, Reply, ReplyTooLargeError, TransientError, Transport

_READ_AHEAD_BYTES = 8192  # HDF5 reads its metadata a few hundred bytes at a time.
_MAX_WHOLE_FILE_BYTES = 128 * MB  # What is taken from a server that ignores Range.
_PARALLEL_FROM_SPANS = 64
_PARALLEL_REQUESTS = 8


class ByteRange(NamedTuple):
    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.start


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
    """Keeps its small reads, and the spans of the last `prefetch`. All else is fetched anew."""

    def __init__(self, transport: Transport, name: str, budget: Cost) -> None:
        self.name = name
        self.size = 0
        self.spent = Cost()
        self.honours_ranges = True
        self.failure: BaseException | None = None
        self._transport = transport
        self._budget = budget
        self._etag: str | None = None
        self._position = 0
        self._kept: list[tuple[int, bytes]] = []
        self._prefetched: list[tuple[int, bytes]] = []
        self._open()

    def affords(self, cost: Cost) -> bool:
        return not self.honours_ranges or not (self.spent + cost).exceeds(self._budget)

    def require(self, cost: Cost) -> None:
        if not self.affords(cost):
            error = OverBudgetError(f"Reading {self.name} would take about {self.spent + cost}.")
            error.total = self.spent + cost
            raise error

    def prefetch(self, spans: Sequence[ByteRange]) -> None:
        """Download sorted `spans` for the reads to come, in place of the last ones."""
        self._prefetched = []
        missing = [span for span in spans if self._cached(span) is None]
        self._prefetched = list(zip((s.start for s in missing), self._fetch(missing), strict=True))

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        span = ByteRange(self._position, min(self._position + len(buffer), self.size))
        if span.size <= 0:
            return 0
        try:
            memoryview(buffer).cast("B")[: span.size] = self._read(span)
        except BaseException as error:
            self.failure = self.failure or error
            raise
        self._position = span.stop
        return span.size

    def _read(self, span: ByteRange) -> memoryview:
        if (cached := self._cached(span)) is not None:
            return cached
        if self.failure:  # HDF5 may carry on after a failed read, and each would be retried.
            raise self.failure
        stop = min(max(span.stop, span.start + _READ_AHEAD_BYTES), self.size)
        (content,) = self._fetch([ByteRange(span.start, stop)])
        if len(content) <= _READ_AHEAD_BYTES:
            insort(self._kept, (span.start, content))
        return memoryview(content)[: span.size]

    def _cached(self, span: ByteRange) -> memoryview | None:
        for blocks in (self._prefetched, self._kept):
            if index := bisect_right(blocks, span.start, key=itemgetter(0)):
                start, content = blocks[index - 1]
                if span.stop <= start + len(content):
                    return memoryview(content)[span.start - start : span.stop - start]
        return None

    def _open(self) -> None:
        """The first request tells the size, and whether the server honours ranges at all."""
        limit = max(_READ_AHEAD_BYTES, min(self._budget.size_bytes, _MAX_WHOLE_FILE_BYTES))
        content = self._request(ByteRange(0, _READ_AHEAD_BYTES), limit)
        self._kept.append((0, content))
        self.spent = Cost(len(content), 1)

    def _fetch(self, spans: Sequence[ByteRange]) -> list[bytes]:
        cost = Cost(sum(span.size for span in spans), len(spans))
        self.require(cost)
        self.spent += cost
        if len(spans) < _PARALLEL_FROM_SPANS:
            return [self._request(span) for span in spans]
        with ThreadPoolExecutor(_PARALLEL_REQUESTS) as pool:
            return list(pool.map(self._request, spans))

    def _request(self, span: ByteRange, max_bytes: int = 0) -> bytes:
        headers = {"Range": f"bytes={span.start}-{span.stop - 1}", "Accept-Encoding": "identity"}
        limit = max_bytes or span.size + MB  # An error page may be longer than a short span.
        try:
            judge = partial(self._judge, span)
            return self._transport.get(self.name, judge, headers=headers, max_bytes=limit)
        except ReplyTooLargeError:
            raise self._ranges_ignored() from None

    def _judge(self, span: ByteRange, reply: Reply) -> bytes:
        if reply.is_server_trouble:
            raise TransientError(f"it gave HTTP {reply.status}", wait_s=reply.retry_after_s)
        if reply.status not in (200, 206):
            raise MissingFileError(f"The server gave HTTP {reply.status} for {self.name}.")
        if reply.status == 200:
            return self._whole_file(reply.body)
        sent = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", reply.headers.get("Content-Range", ""))
        if not sent or int(sent[1]) != span.start:
            raise TransientError("it sent other bytes than those asked for")
        version = int(sent[2]), reply.headers.get("ETag")
        if not self.size:
            self.size, self._etag = version
        elif version != (self.size, self._etag):
            raise SourceError(f"{self.name} changed on the server while it was read. Run again.")
        if len(reply.body) != min(span.stop, self.size) - span.start:
            raise TransientError("the reply was cut off")
        return reply.body

    def _whole_file(self, content: bytes) -> bytes:
        if self.size or not content or content.lstrip().startswith(b"<"):
            raise TransientError(f"it sent something else in place of part of {self.name}")
        self.size, self.honours_ranges = len(content), False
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
        # A cache of one chunk of any size: without it, HDF5 reads a column cell by cell.
        with closing(h5py.File(remote, "r", rdcc_nslots=1, rdcc_nbytes=2**31)) as file:
            yield file
    except Exception as error:
        if remote.failure is None and isinstance(error, DriftwindError):
            raise
        raise remote.failure or SourceError(
            f"{remote.name} is damaged, or is no HDF5 file ({error})."
        ) from None
    if remote.failure:
        raise remote.failure
