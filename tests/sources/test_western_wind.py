import tracemalloc
from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest

from driftwind.errors import InputError, SourceError
from driftwind.readers import read_series
from driftwind.series import SeriesKey
from driftwind.sources.settings import WindSettings
from driftwind.sources.western_wind.client import fetch_sites
from tests.support.wind_server import SITES, WindFile, WindServer, power_mw

SHORT = WindFile(days=4, chunks=(144, 4))


def fetch(server, sites=SITES, log=lambda _: None, **settings):
    settings = WindSettings(base_url=server.url, min_interval_s=0, **settings)
    return list(fetch_sites(settings, sites, log))


def values(raw):
    (series,) = read_series(raw)
    return series.intervals["value"].to_numpy()


def assert_right(raws, sites=SITES, rows=4 * 144):
    for raw, site in zip(raws, sites, strict=True):
        np.testing.assert_allclose(values(raw), power_mw(site, rows), rtol=0, atol=1e-9)


def refusal(file, **settings):
    with WindServer(file) as server, pytest.raises(SourceError) as caught:
        fetch(server, **settings)
    assert "driftwind import wind" in str(caught.value)
    return str(caught.value), server


def rewrite(name, change):
    def edit(file):
        changed = change(file[name][:])
        del file[name]
        file[name] = changed

    return edit


def test_a_whole_year_of_the_default_sites_with_progress():
    log = []
    with WindServer() as server:
        raws = fetch(server, log=log.append)
    assert_right(raws, rows=52_560)
    (series,) = read_series(raws[0])
    assert (series.key, series.dataset) == (SeriesKey("wind", "4155"), "western_wind")
    assert series.intervals["start_utc"].iloc[-1] == pd.Timestamp("2006-12-31 23:50", tz="UTC")
    assert len(server.requests) < 30
    assert "chunks of 13,140 x 4" in log[1]
    assert [line for line in log if "%" in line][-1] == "Western Wind: 100% read."


@pytest.mark.parametrize(
    "file",
    [
        replace(SHORT, chunks=None),
        replace(SHORT, chunks=None, width=32_043, dtype=">f4"),
        replace(SHORT, chunks=(1, 4200), dtype="float32"),
        replace(SHORT, chunks=(1, 4200), compression="gzip", libver="latest"),
        replace(SHORT, chunks=(100, 4200), compression="lzf"),
        replace(SHORT, chunks=(576, 1)),
        replace(SHORT, chunks=(576, 1), compression="gzip", libver="latest"),
        replace(SHORT, chunks=(250, 1000), compression="gzip"),
        replace(SHORT, chunks=(576, 4200)),
    ],
    ids=lambda file: f"{file.chunks}-{file.compression}-{file.dtype}",
)
def test_every_layout_gives_the_same_values_in_few_requests(file):
    with WindServer(file) as server:
        assert_right(fetch(server))
    # In the wide contiguous file, the sites' cells lie too far apart to share a request.
    assert len(server.requests) < (600 if file.width > 4200 else 30)


def test_only_the_needed_chunks_are_fetched_and_a_shared_one_once():
    def fill_the_rest(file):
        file["capacity100m"][:, 2000:4000] = 1.0

    sites, chunk_bytes = ("101", "150", "200"), 576 * 100 * 8
    with WindServer(replace(SHORT, chunks=(576, 100), sites=sites, edit=fill_the_rest)) as server:
        assert_right(fetch(server, sites), sites)
        assert server.size() > 20 * chunk_bytes
    assert chunk_bytes < server.bytes_sent < 1.2 * chunk_bytes


def test_memory_holds_a_batch_and_not_the_download():
    with WindServer(WindFile(chunks=None, days=40)) as server:
        server.size()
        tracemalloc.start()
        raws = fetch(server)
        peak_bytes = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert_right(raws, rows=40 * 144)
    assert server.bytes_sent > 190e6
    assert peak_bytes < 90e6  # The server's copies count too.


@pytest.mark.parametrize(
    ("file", "settings", "named"),
    [
        (WindFile(chunks=None, width=32_043), {}, "wind.max_download_mb = 1000"),
        (WindFile(chunks=None, width=32_043), {"sites": ["709"]}, "wind.max_requests = 10000"),
        (replace(SHORT, chunks=(1, 4200)), {"max_download_mb": 10}, "about 19.4 MB"),
        (SHORT, {"max_download_mb": 0.001}, "wind.max_download_mb = 0.001"),
    ],
)
def test_past_the_budget_it_refuses_before_downloading(file, settings, named):
    message, server = refusal(file, **settings)
    assert named in message
    assert '"caiso_actual" or "wind_toolkit"' in message
    assert server.bytes_sent < 100_000


def test_compressed_chunks_count_by_their_stored_size():
    def add_noise(file):
        file["capacity100m"][:, :200] = np.random.default_rng(0).random((576, 200))

    file = replace(SHORT, chunks=(144, 4200), compression="gzip", edit=add_noise)
    with WindServer(file) as server:  # 19 MB unpacked, and 1 MB stored.
        assert_right(fetch(server, max_download_mb=2))
    message, server = refusal(file, max_download_mb=0.5)
    assert "about 1.0 MB" in message
    assert server.bytes_sent < 100_000


@pytest.mark.parametrize(
    ("dtype", "stored_per_mw", "attributes"),
    [
        ("int16", 1000, {"scale_factor": 1000}),
        ("uint16", 1000, {"scale_factor": np.array([1000.0], "f4"), "units": "MW"}),
        ("int32", 1000, {"units": np.bytes_("kW")}),
    ],
)
def test_scale_factor_and_unit_are_honoured(dtype, stored_per_mw, attributes):
    file = replace(SHORT, dtype=dtype, stored_per_mw=stored_per_mw, attributes=attributes)
    with WindServer(file) as server:
        assert_right(fetch(server))


def test_with_an_offset_the_scale_factor_multiplies():
    file = replace(SHORT, stored_per_mw=2, attributes={"scale_factor": 0.25, "add_offset": 1})
    with WindServer(file) as server:
        (raw,) = fetch(server, ["709"])
    np.testing.assert_allclose(values(raw), power_mw("709", 576) / 2 + 1)


@pytest.mark.parametrize(
    "change",
    [
        {"time_format": "%Y-%m-%d %H:%M:%S+00:00"},
        {"time_format": "%Y-%m-%dT%H:%M:%SZ"},
        {"time_format": "%Y%m%d%H%M%S"},
        {"time_format": "%Y%m%d%H%M", "edit": rewrite("time_index", lambda t: t.astype(int))},
        {"edit": rewrite("time_index", lambda t: t.astype(h5py.string_dtype()))},
    ],
)
def test_time_index_spellings(change):
    with WindServer(replace(SHORT, **change)) as server:
        (raw,) = fetch(server, ["709"], year=2004)
    expected = pd.date_range("2004-01-01", periods=576, freq="10min", tz="UTC")
    assert read_series(raw)[0].intervals["start_utc"].tolist() == expected.tolist()


def test_a_missing_value_stays_missing():
    def blank(file):
        file["capacity100m"][5, 708] = np.nan

    with WindServer(replace(SHORT, edit=blank)) as server:
        (raw,) = fetch(server, ["709"])
    np.testing.assert_array_equal(values(raw), np.delete(power_mw("709", 576), 5))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"stored_per_mw": 1000}, "0 to 30 MW"),
        ({"stored_per_mw": -1}, "0 to 30 MW"),
        ({"stored_per_mw": 1 / 30}, "never passes 1 "),
        ({"attributes": {"scale_factor": 0}}, "scale_factor of capacity100m is 0"),
        ({"attributes": {"scale_factor": "ten"}}, 'is "ten"'),
        ({"time_format": "noon"}, '"noon", which is no time'),
        ({"time_format": "%Y-%m-%d %H:00"}, "steps other than 10 minutes"),
        ({"time_format": "1999-%m-%d %H:%M"}, "the year 1999"),
        ({"edit": rewrite("time_index", lambda t: t[:100])}, "for each of its 100 times"),
        ({"edit": lambda file: file.move("capacity100m", "mw")}, "It holds: meta, mw, speed100m"),
    ],
)
def test_a_file_unlike_the_convention_is_refused(change, cause):
    assert cause in refusal(replace(SHORT, **change))[0]


@pytest.mark.parametrize("site", ["tehachapi", "0", "-3", "4201", "²"])
def test_an_unknown_site_is_bad_input(site):
    with WindServer(SHORT) as server, pytest.raises(InputError, match=r"wind\.sites"):
        fetch(server, [site])


def test_a_missing_file_is_not_retried():
    with WindServer(years=()) as server, pytest.raises(SourceError, match=r"404.*wind\.base_url"):
        fetch(server)
    assert len(server.requests) == 1


def test_a_server_that_ignores_range_is_asked_once_and_only_within_the_budget():
    log = []
    with WindServer(SHORT, honours_ranges=False) as server:
        assert_right(fetch(server, log=log.append))
        assert len(server.requests) == 1
        assert any("ignores Range" in line for line in log)
        with pytest.raises(SourceError, match="ignores HTTP Range"):
            fetch(server, max_download_mb=0.05)


@pytest.mark.parametrize(
    "fault", ["cut_off", "truncated", "reset", 503, "wrong_range", "maintenance"]
)
def test_a_passing_fault_is_retried(fault):
    with WindServer(SHORT) as server:
        server.fail(fault, times=1)
        server.fail(fault, after=4, times=2)
        assert_right(fetch(server))


def test_a_lasting_fault_at_any_request_comes_out_of_h5py_as_itself():
    file = replace(SHORT, chunks=(576, 1000), stored_per_mw=10, attributes={"scale_factor": 10})
    with WindServer(file) as server:
        fetch(server)
        for good in range(len(server.requests)):
            server.requests.clear()
            server.heal()
            server.fail(503, after=good)
            with pytest.raises(SourceError, match="failed after 2 tries: it gave HTTP 503"):
                fetch(server, attempts=2)
            assert len(server.requests) == good + 2


def test_ctrl_c_inside_h5py_stays_an_interrupt():
    def interrupt(message):
        if "HTTP 503" in message:
            raise KeyboardInterrupt

    with WindServer(SHORT) as server:
        server.fail(503, after=1)
        with pytest.raises(KeyboardInterrupt):
            fetch(server, log=interrupt)


def test_a_file_replaced_halfway_is_not_mixed():
    with WindServer(SHORT) as server:
        server.fail("replaced", after=2)
        with pytest.raises(SourceError, match="changed on the server"):
            fetch(server)


def test_a_damaged_chunk_is_named_as_damage():
    def spoil(file):
        file["capacity100m"].id.write_direct_chunk((0, 708), b"not gzip")

    assert "is damaged" in refusal(replace(SHORT, compression="gzip", edit=spoil))[0]
