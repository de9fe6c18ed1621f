"""What the client makes of a file's contents, and of a server's faults."""

from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest

from driftwind.domain.series import SeriesKey
from driftwind.errors import InputError, SourceError
from driftwind.readers import read_series
from driftwind.sources.settings import WindSettings
from driftwind.sources.western_wind.client import fetch_sites
from tests.support.sources import assert_right_wind, file_values, western_wind
from tests.support.wind_server import SITES, WindFile, WindServer, power_mw

SHORT = WindFile(days=4, chunks=(144, 4))


def refusal(file, **settings):
    with WindServer(file) as server, pytest.raises(SourceError) as caught:
        western_wind(server, **settings)
    assert "driftwind import wind" in str(caught.value)
    return str(caught.value), server


def rewrite(name, change):
    def edit(file):
        changed = change(file[name][:])
        del file[name]
        file[name] = changed

    return edit


def test_a_whole_year():
    with WindServer() as server:
        (raw,) = western_wind(server, ["4155"])
    assert_right_wind([raw], ["4155"], rows=52_560)
    (series,) = read_series(raw)
    assert (series.key, series.dataset) == (SeriesKey("wind", "4155"), "western_wind")
    assert series.intervals["start_utc"].iloc[-1] == pd.Timestamp("2006-12-31 23:50", tz="UTC")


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
        assert_right_wind(western_wind(server))


def test_with_an_offset_the_scale_factor_multiplies():
    file = replace(SHORT, stored_per_mw=2, attributes={"scale_factor": 0.25, "add_offset": 1})
    with WindServer(file) as server:
        (raw,) = western_wind(server, ["709"])
    np.testing.assert_allclose(file_values(raw), power_mw("709", 576) / 2 + 1)


@pytest.mark.parametrize(
    "change",
    [
        {"time_format": "%Y-%m-%d %H:%M:%S+00:00"},
        {"time_format": "%Y-%m-%dT%H:%M:%SZ"},
        {"time_format": "%Y%m%d%H%M%S"},
        {"time_format": "s"},
        {"time_format": "ns"},
        {"time_format": "s", "edit": rewrite("time_index", lambda t: t.astype(">u4"))},
        {"time_format": "%Y%m%d%H%M", "edit": rewrite("time_index", lambda t: t.astype(int))},
        {"edit": rewrite("time_index", lambda t: t.astype(h5py.string_dtype()))},
    ],
)
def test_time_index_spellings(change):
    with WindServer(replace(SHORT, **change)) as server:
        (raw,) = western_wind(server, ["709"], year=2004)
    expected = pd.date_range("2004-01-01", periods=576, freq="10min", tz="UTC")
    assert read_series(raw)[0].intervals["start_utc"].tolist() == expected.tolist()


def test_a_missing_value_stays_missing():
    def blank(file):
        file["capacity100m"][5, 708] = np.nan

    with WindServer(replace(SHORT, edit=blank)) as server:
        (raw,) = western_wind(server, ["709"])
    np.testing.assert_array_equal(file_values(raw), np.delete(power_mw("709", 576), 5))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"stored_per_mw": 1000}, "0 to 30 MW"),
        ({"stored_per_mw": -1}, "0 to 30 MW"),
        ({"stored_per_mw": 1 / 30}, "never passes 1 "),
        ({"attributes": {"scale_factor": 0}}, "scale_factor of capacity100m is 0"),
        ({"attributes": {"scale_factor": "ten"}}, 'is "ten"'),
        ({"edit": rewrite("time_index", lambda t: np.arange(len(t)))}, '"0", which is no time'),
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
        western_wind(server, [site])


def test_a_missing_file_is_not_retried():
    with WindServer(years=()) as server, pytest.raises(SourceError, match=r"404.*wind\.base_url"):
        western_wind(server)
    assert len(server.requests) == 1


def test_a_server_that_ignores_range_is_asked_once_and_only_within_the_budget(caplog):
    with WindServer(SHORT, honours_ranges=False) as server:
        assert_right_wind(western_wind(server))
        assert len(server.requests) == 1
        assert "ignores Range" in caplog.text
        with pytest.raises(SourceError, match="ignores HTTP Range"):
            western_wind(server, max_download_mb=0.05)


@pytest.mark.parametrize(
    "fault", ["cut_off", "truncated", "reset", 503, "wrong_range", "maintenance"]
)
def test_a_passing_fault_is_retried(fault):
    with WindServer(SHORT) as server:
        server.fail(fault, times=1)
        server.fail(fault, after=4, times=2)
        assert_right_wind(western_wind(server))


def test_a_lasting_fault_at_any_request_comes_out_of_h5py_as_itself():
    file = replace(
        SHORT, chunks=(576, 100), sites=["709"], stored_per_mw=10, attributes={"scale_factor": 10}
    )
    with WindServer(file) as server:
        western_wind(server, ["709"])
        for good in range(len(server.requests)):
            server.requests.clear()
            server.heal()
            server.fail(503, after=good)
            with pytest.raises(SourceError, match="failed after 2 tries: it gave HTTP 503"):
                western_wind(server, ["709"], attempts=2)
            assert len(server.requests) == good + 2


@pytest.mark.parametrize("fault", ["hang", "trickle", "trickle_headers"])
def test_a_reply_without_end_ends(fault):
    with WindServer(SHORT) as server:
        server.fail(fault)
        with pytest.raises(SourceError, match="timed out"):
            western_wind(server, attempts=1, timeout_s=0.1)


def test_ctrl_c_inside_h5py_stays_an_interrupt(tmp_path):
    def interrupt(message):
        if "HTTP 503" in message:
            raise KeyboardInterrupt

    with WindServer(SHORT) as server:
        server.fail(503, after=1)
        with pytest.raises(KeyboardInterrupt):
            list(fetch_sites(WindSettings(base_url=server.url), SITES, tmp_path, interrupt))


def test_a_file_replaced_halfway_is_not_mixed():
    with WindServer(SHORT) as server:
        server.fail("replaced", after=2)
        with pytest.raises(SourceError, match="changed on the server"):
            western_wind(server)


def test_a_damaged_chunk_is_named_as_damage():
    def spoil(file):
        file["capacity100m"].id.write_direct_chunk((0, 708), b"not gzip")

    assert "is damaged" in refusal(replace(SHORT, compression="gzip", edit=spoil))[0]
