"""However the power array lies in the file, the values are right and the cost is small."""

from dataclasses import replace

import pytest

from driftwind.errors import SourceError
from tests.support.sources import assert_right_wind, western_wind
from tests.support.wind_server import WindFile, WindServer

DAY = WindFile(days=1, noisy=True)
SHUFFLED = {"shuffle": True, "fletcher32": True}


def store_unpacked(file):
    """HDF5 skips a filter that cannot shrink a chunk."""
    power = file["capacity100m"]
    power.id.write_direct_chunk((0, 700), power[:, 700:800].tobytes(), filter_mask=1)


@pytest.mark.parametrize(
    ("change", "most_requests"),
    [
        ({"chunks": None}, 10),
        ({"chunks": None, "width": 32_043, "dtype": ">f4"}, 150),
        ({"chunks": None, "width": 32_043, "sites": ("1", "16000", "32043")}, 295),
        ({"chunks": (1, 32_043), "width": 32_043, "noisy": False}, 155),
        ({"chunks": (1, 4200), "compression": "gzip", "libver": "latest"}, 10),
        ({"chunks": (100, 1000), "dtype": "float32"}, 15),
        ({"chunks": (100, 1000), "compression": "gzip", "filters": SHUFFLED}, 15),
        ({"chunks": (100, 4200), "compression": "lzf", "filters": SHUFFLED}, 15),
        ({"chunks": (144, 4200), "compression": "gzip", "dtype": ">f8"}, 10),
        ({"chunks": (144, 1), "libver": "latest"}, 15),
        ({"chunks": (144, 100), "compression": "gzip", "edit": store_unpacked}, 10),
    ],
    ids=lambda given: "-".join(map(str, given.values()))[:40] if isinstance(given, dict) else "",
)
def test_every_layout_gives_the_same_values(change, most_requests):
    file = replace(DAY, **change)
    with WindServer(file) as server:
        assert_right_wind(western_wind(server, file.sites), file.sites, rows=144)
    assert len(server.requests) <= most_requests
    assert server.bytes_sent < 5e6


def test_only_the_needed_chunks_are_fetched_and_a_shared_one_once():
    sites = ("101", "150", "200")

    def fill_the_rest(file):
        file["capacity100m"][:, 1000:1100] = file["capacity100m"][:, 100:200]

    file = WindFile((576, 100), "lzf", days=4, sites=sites, noisy=True, edit=fill_the_rest)
    with WindServer(file) as server:
        assert_right_wind(western_wind(server, sites), sites)
        assert server.bytes_sent < 0.6 * server.size()


def test_a_long_index_is_read_many_nodes_at_a_time():
    sites = ("1", "5", "9")
    with WindServer(WindFile((1, 4), "gzip", days=4, sites=sites, width=12)) as server:
        assert_right_wind(western_wind(server, sites), sites)
    nodes = [request for request in server.requests if request.bytes_sent == 2616]
    assert len(nodes) > 25
    assert len(server.requests) < len(nodes) + 10  # None is asked for twice.


WIDE = WindFile(chunks=None, width=32_043, days=4)


@pytest.mark.parametrize(
    ("file", "budget", "named"),
    [
        (WIDE, {"max_download_mb": 10}, r"about 15\.9 MB.*\(wind.max_download_mb = 10\)"),
        (WIDE, {"max_requests": 500}, r"\(wind.max_requests = 500\)"),
        (WIDE, {"max_download_mb": 0.001}, "wind.max_download_mb = 0.001"),
        (replace(DAY, chunks=(72, 1000), compression="gzip"), {"max_download_mb": 1}, r"1\.\d MB"),
    ],
)
def test_past_a_budget_that_the_user_sets_it_refuses_before_downloading(file, budget, named):
    with WindServer(file) as server, pytest.raises(SourceError, match=named) as caught:
        western_wind(server, **budget)
    assert '"caiso_actual" or "wind_toolkit"' in str(caught.value)
    assert server.bytes_sent < 100_000
