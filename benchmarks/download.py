"""Western Wind from a loopback bucket that adds 30 ms to each reply."""

import multiprocessing
import os
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import requests

from benchmarks.measure import Row, peak_resident_mb
from driftwind.sources.settings import WindSettings
from driftwind.sources.western_wind.client import fetch_sites
from tests.support.sources import assert_right_wind
from tests.support.wind_server import SITES, WindFile, WindServer

DELAY_S = 0.03
SAMPLED_REQUESTS = 100
CONTIGUOUS = WindFile(chunks=None, width=32_043, days=40)
PACKED = WindFile((52_560, 1000), "gzip", {"compression_opts": 1}, sites=SITES[:1], noisy=True)


def _download(url: str, file: WindFile) -> tuple[float, float]:
    """The seconds and the peak MB, in a process of its own."""
    with tempfile.TemporaryDirectory() as scratch:
        started = time.perf_counter()
        files = list(fetch_sites(WindSettings(base_url=url), file.sites, Path(scratch), str))
        measured = time.perf_counter() - started, peak_resident_mb(os.getpid())
    assert_right_wind(files, file.sites, file.rows(2006))
    return measured


def _measure(server: WindServer) -> tuple[float, float]:
    server.delay_s = DELAY_S
    server.size()  # Makes the file.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_download, server.url, server.file).result()


def _seconds_on_one_connection(server: WindServer) -> float:
    """For the requests that the download made, from a sample of them."""
    made = [request.headers["Range"] for request in server.requests]
    with requests.Session() as session:
        started = time.perf_counter()
        for wanted in made[-SAMPLED_REQUESTS:]:
            session.get(f"{server.url}/western_wind_2006.h5", headers={"Range": wanted})
    return (time.perf_counter() - started) * len(made) / SAMPLED_REQUESTS


def rows() -> Iterator[Row]:
    with WindServer(CONTIGUOUS) as server:
        seconds, contiguous_mb = _measure(server)
        alone_s = _seconds_on_one_connection(server)
    detail = f"{CONTIGUOUS.rows(2006):,} rows: {seconds:.1f} s against {alone_s:.0f} s"
    yield Row("Contiguous Western Wind / one connection", seconds / alone_s, detail, at_most=0.1)
    with WindServer(PACKED) as server:
        _, packed_mb = _measure(server)
    detail = f"{contiguous_mb:.0f} there, and {packed_mb:.0f} for a gzip chunk of 420 MB unpacked"
    yield Row("its peak memory, in MB", max(contiguous_mb, packed_mb), detail, at_most=300)
