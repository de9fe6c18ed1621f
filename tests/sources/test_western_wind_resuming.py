"""A long download says how far it is, and loses nothing when it stops."""

import re
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from driftwind.errors import SourceError, StoreError
from driftwind.sources.western_wind.parallel import CONNECTIONS
from tests.support.processes import Process, wait_for
from tests.support.sources import assert_right_wind, files, sources, western_wind
from tests.support.wind_server import SITES, WindFile, WindServer

ROWS = 144
CONTIGUOUS = WindFile(chunks=None, width=32_043, days=1)
LARGE_CHUNK = WindFile((ROWS, 8000), "lzf", days=1, width=8000, noisy=True)


def value_ranges(requests):
    """Metadata is read 8,192 bytes at a time."""
    return [request.headers["Range"] for request in requests if request.bytes_sent > 10_000]


def stop_halfway(server, scratch, after=70):
    server.fail(404, after=after)
    with pytest.raises(SourceError, match="HTTP 404"):
        western_wind(server, scratch=scratch)
    server.heal()


def leftovers(scratch):
    return [path.name for path in scratch.iterdir() if path.stat().st_size]


@pytest.mark.parametrize(("file", "after"), [(CONTIGUOUS, 70), (LARGE_CHUNK, 5)])
def test_after_a_failure_nothing_is_fetched_again(file, after, tmp_path, caplog):
    with WindServer(file) as server:
        stop_halfway(server, tmp_path, after)
        assert value_ranges(server.requests)
        assert_right_wind(western_wind(server, scratch=tmp_path), rows=ROWS)
    assert set(Counter(value_ranges(server.requests)).values()) == {1}
    assert "Resuming with" in caplog.text
    assert leftovers(tmp_path) == []


def test_after_a_kill_it_resumes_and_a_second_process_waits_its_turn(tmp_path, caplog):
    with WindServer(replace(CONTIGUOUS, days=2)) as server, ThreadPoolExecutor() as pool:
        server.fail("hang", after=150, times=CONNECTIONS)
        code = (
            "import pathlib, types; from tests.support.sources import western_wind; western_wind("
            f"types.SimpleNamespace(url={server.url!r}), scratch=pathlib.Path({str(tmp_path)!r}))"
        )
        with Process(sys.executable, "-c", code):
            # A request is only made in place of one whose reply is kept.
            wait_for(lambda: len(server.requests) == 150 + CONNECTIONS, "all to hang")
            second = pool.submit(western_wind, server, scratch=tmp_path)
            wait_for(lambda: "Waiting for another download" in caplog.text, "the second to wait")
        assert_right_wind(second.result(), rows=2 * ROWS)
    assert Counter(Counter(value_ranges(server.requests)).values()) == {1: 2 * ROWS}


def test_a_stop_between_storing_two_sites_costs_no_download(tmp_path):
    with WindServer(CONTIGUOUS) as server:
        arriving = files(sources(wind={"base_url": server.url}).wind, scratch=tmp_path)
        next(arriving)
        arriving.close()
        server.requests.clear()
        assert_right_wind(western_wind(server, SITES[1:], tmp_path), SITES[1:], ROWS)
    assert value_ranges(server.requests) == []


def test_what_came_from_another_version_of_the_file_is_not_used(tmp_path, caplog):
    with WindServer(replace(CONTIGUOUS, stored_per_mw=0.5)) as server:
        stop_halfway(server, tmp_path)
    with WindServer(CONTIGUOUS) as server:
        server.etag = "mended"
        assert_right_wind(western_wind(server, scratch=tmp_path), rows=ROWS)
    assert "the file has changed" in caplog.text


def test_a_damaged_journal_is_replaced_and_an_unusable_folder_is_named(tmp_path):
    with WindServer(WindFile(days=1, chunks=(ROWS, 4))) as server:
        (tmp_path / "western_wind_2006.sqlite").write_bytes(b"Not a database. " * 100)
        assert_right_wind(western_wind(server, scratch=tmp_path), rows=ROWS)
        (tmp_path / "file").touch()
        with pytest.raises(StoreError, match="Cannot keep the download"):
            western_wind(server, scratch=tmp_path / "file")


@pytest.mark.parametrize("on_terminal", [False, True])
def test_the_size_comes_first_and_then_the_time_left(on_terminal, caplog, capsys, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
    with WindServer(CONTIGUOUS) as server:
        western_wind(server)
    assert "contiguous. The sites take 4.0 MB in 144 requests, once." in caplog.messages[1]
    assert re.fullmatch(r"Western Wind: \d+% of 4.0 MB, about \d+ s left.", caplog.messages[2])
    shown = capsys.readouterr().err
    assert ("━" in shown and "4.0/4.0 MB" in shown) if on_terminal else shown == ""
