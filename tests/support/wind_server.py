"""A loopback bucket of synthetic Western Wind HDF5 files, served by HTTP range requests.

    with WindServer() as server:                       # A whole year of the default sites.
        settings = WindSettings(base_url=server.url, min_interval_s=0)
        ...
        power_mw("4155")                               # The values to expect.

    WindServer(WindFile(chunks=(144, 4200), compression="gzip", days=10))
    WindServer(WindFile(chunks=None, width=32043))     # Contiguous, and of the real size.

A file is made on its first request, for any year in `years`. Only `sites` hold values, and the
rest takes no room. Faults for `fail` are those of LoopbackServer, "wrong_range" and "replaced".
"""

import calendar
import os
import re
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

from driftwind.sources.western_wind.examination import KNOWN_SPEEDS
from tests.support.loopback import LoopbackServer, Response

SITES = ("4155", "1175", "709")


def power_mw(site, rows=52_560):
    """The synthetic output of a site in the first `rows` slots of any year."""
    slot, phase = np.arange(rows), int(site)
    swell = np.sin(slot / 211 + phase) + 0.5 * np.sin(2 * np.pi * slot / 144 + phase / 7)
    ripple = (slot * slot * 31 + phase) % 97 / 97
    return np.round(np.clip(13 + 11 * swell + 2 * ripple, 0, 30), 3)


@dataclass(frozen=True)
class WindFile:
    chunks: tuple | None = (13_140, 4)  # None: contiguous.
    compression: str | None = None
    filters: dict = field(default_factory=dict)  # Others, such as shuffle=True.
    dtype: str = "float64"
    stored_per_mw: float = 1  # What the values are multiplied by; say so in `attributes`.
    attributes: dict = field(default_factory=dict)
    width: int = 4200
    sites: tuple = SITES
    days: int | None = None  # None: the whole year.
    time_format: str = "%Y-%m-%d %H:%M:%S"  # Or the unit of a count since 1970: "s", "ns".
    noisy: bool = False  # The sites' neighbours in a chunk hold values too, which pack badly.
    libver: str = "earliest"
    edit: object = None  # Called with the open h5py.File, to change or spoil it.

    def rows(self, year):
        return 144 * (self.days or 365 + calendar.isleap(year))

    def stored(self, site, year):
        values = power_mw(site, self.rows(year)) * self.stored_per_mw
        return (values if np.dtype(self.dtype).kind == "f" else values.round()).astype(self.dtype)

    def write(self, path, year):
        """Returns where a contiguous power array begins. Its cells are filled in when served."""
        times = pd.date_range(f"{year}-01-01", periods=self.rows(year), freq="10min")
        with h5py.File(path, "w", libver=self.libver) as file:
            file["time_index"] = self._stamps(times)
            file["meta"] = np.zeros(self.width, [("latitude", "f2"), ("longitude", "f2")])
            shape = (len(times), self.width)
            speed = file.create_dataset("speed100m", shape, "f8", chunks=(144, 4))
            speed[: len(KNOWN_SPEEDS), 0] = KNOWN_SPEEDS
            power = file.create_dataset(
                "capacity100m",
                shape,
                self.dtype,
                chunks=self.chunks,
                compression=self.compression,
                **self.filters,
            )
            power.attrs.update(self.attributes)
            if self.chunks:
                self._write_chunks(power, year)
            else:
                power[0, 0] = 0  # Allocates the array, as a hole in the file.
            origin = power.id.get_offset()
            if self.edit:
                self.edit(file)
        return origin

    def _stamps(self, times):
        if self.time_format in ("s", "ms", "us", "ns"):
            return times.as_unit(self.time_format).asi8
        return np.array(times.strftime(self.time_format), dtype="S")

    def _write_chunks(self, power, year):
        """Chunk by chunk, since HDF5 would pack a chunk anew for each column."""
        (height, width), stored = (
            self.chunks,
            {int(s) - 1: self.stored(s, year) for s in self.sites},
        )
        for first in {column - column % width for column in stored}:
            step = max(height, 2**21 // width // height * height)
            for row in range(0, len(power), step):
                rows, columns = slice(row, row + step), range(first, min(first + width, self.width))
                block = np.zeros((min(step, len(power) - row), len(columns)), self.dtype)
                if self.noisy:
                    block[:] = np.random.default_rng(row).integers(0, 30_000, block.shape) / 1000
                for column in stored.keys() & columns:
                    block[:, column - first] = stored[column][rows]
                power[rows, columns.start : columns.stop] = block


class WindServer(LoopbackServer):
    root = "/western_wind"

    def __init__(self, file=None, *, years=(2004, 2005, 2006), honours_ranges=True):
        super().__init__()
        self.file = file or WindFile()
        self.years = years
        self.honours_ranges = honours_ranges
        self.etag = "first"
        self._made = {}

    def __enter__(self):
        self._folder = tempfile.TemporaryDirectory()
        return super().__enter__()

    def __exit__(self, *_):
        super().__exit__()
        self._folder.cleanup()

    def size(self, year=2006):
        return self._make(year)[0].stat().st_size

    def respond(self, request, fault):
        name = re.fullmatch(rf"{self.root}/western_wind_(\d{{4}})\.h5", request.path)
        if not name or (year := int(name[1])) not in self.years:
            return Response(b"<Error><Code>NoSuchKey</Code></Error>", 404)
        size = self.size(year)
        wanted = re.fullmatch(r"bytes=(\d+)-(\d+)", request.headers.get("Range", ""))
        if not wanted or not self.honours_ranges:
            return Response(self._read(year, 0, size))
        start, stop = int(wanted[1]) + (fault == "wrong_range"), min(int(wanted[2]) + 1, size)
        if start >= size:
            return Response(b"<Error><Code>InvalidRange</Code></Error>", 416)
        headers = {
            "Content-Range": f"bytes {start}-{stop - 1}/{size}",
            "ETag": '"second"' if fault == "replaced" else f'"{self.etag}"',
        }
        return Response(self._read(year, start, stop), 206, headers)

    def _make(self, year):
        with self._lock:
            if year not in self._made:
                path = Path(self._folder.name, f"{year}.h5")
                origin = self.file.write(path, year)
                cells = {int(site) - 1: self.file.stored(site, year) for site in self.file.sites}
                self._made[year] = path, origin, cells
        return self._made[year]

    def _read(self, year, start, stop):
        path, origin, cells = self._make(year)
        with path.open("rb") as file:
            content = bytearray(os.pread(file.fileno(), stop - start, start))
        if origin is not None:
            cell = np.dtype(self.file.dtype).itemsize
            row_bytes = self.file.width * cell
            first, last = ((at - origin) // row_bytes for at in (start, stop))
            for row in range(max(first, 0), min(last + 1, self.file.rows(year))):
                for column, values in cells.items():
                    at = origin + row * row_bytes + column * cell - start
                    if -cell < at < len(content):
                        inside = values[row : row + 1].tobytes()[max(-at, 0) : len(content) - at]
                        content[max(at, 0) : at + cell] = inside
        return content
