"""Files as CAISO, EIA, NREL and their users published them."""

import numpy as np
import pandas as pd
import pytest

from driftwind.domain.series import ReadOptions
from driftwind.errors import InputError
from driftwind.readers import (
    DamagedArchiveError,
    OasisErrorReply,
    load_file,
    read_series,
    read_slots,
)

SDGE = {"name": "SDGE", "timezone": "America/Los_Angeles", "unit": "usd_per_kwh"}
SP15 = "prices TH_SP15_GEN-APND (rtm)"


@pytest.fixture
def read(real_data):
    def read_one(pattern, kind="prices", **options):
        (path,) = real_data.glob(f"*/{pattern}")
        (series,) = read_series(load_file(path, ReadOptions(kind, **options)))
        return series

    return read_one


@pytest.mark.parametrize(
    ("pattern", "options", "key", "step", "rows", "first"),
    [
        ("20190301*", {}, "prices DLAP_PGAE-APND (dam)", 60, 743, "2019-03-01 08:00"),
        ("20191101*", {}, "prices DLAP_PGAE-APND (dam)", 60, 721, "2019-11-01 07:00"),
        ("20220801_20220807*", {}, SP15, 5, 1740, "2022-08-01 07:00"),
        ("20220801_20220808*", {}, SP15, 5, 2016, "2022-08-01 07:00"),
        ("20220808*", {}, SP15, 5, 2016, "2022-08-08 07:00"),
        ("*RTPD*", {}, "prices SANBRDNO_6_GN002 (rtpd)", 15, 192, "2023-09-18 00:00"),
        ("dam_v1*", {}, "prices BAYSHOR2_1_N001 (dam)", 60, 25, "2024-03-12 06:00"),
        ("rtm_v2*", {}, "prices LAPLMG1_7_B2 (rtm)", 5, 288, "2018-10-05 02:35"),
        ("alamitos_15*", {"name": "A"}, "prices A (rtpd)", 15, 55_388, "2021-12-01 08:00"),
        ("*zones*", {"column": "SP-15 LMP"}, "prices SP-15 (rtm)", 5, 20_009, "2024-01-01 08:00"),
        ("20221031*", {}, "wind SP15", 60, 24, "2022-10-31 08:00"),
        ("20221101*", {}, "wind SP15", 60, 720, "2022-11-01 08:00"),
        ("san diego.csv", {}, "wind san diego", 10, 52_560, "2006-01-01 00:00"),
        ("12508*", {}, "wind 12509", 10, 52_560, "2006-01-01 00:00"),
        ("0_39*", {}, "wind 0", 15, 35_040, "2019-01-01 00:00"),
        ("*local_tz*", {}, "wind 976301", 60, 8760, "2012-01-01 00:00"),
    ],
)
def test_each_file_gives_its_series(read, pattern, options, key, step, rows, first):
    series = read(pattern, key.split()[0], **options)
    assert (str(series.key), series.step_minutes, len(series.intervals)) == (key, step, rows)
    assert series.intervals["start_utc"][0] == pd.Timestamp(first, tz="UTC")


@pytest.mark.parametrize("year", [2018, 2019])
def test_local_clock_prices_equal_the_reference_windows(read, real_data, year):
    prices = read(f"Clean*{year}*", **SDGE).intervals.set_index("start_utc")["value"]
    halves = (read_slots(path) for path in sorted(real_data.glob(f"windows/sdge-{year}*")))
    expected = pd.concat(halves)["price_usd_per_mwh"]
    np.testing.assert_allclose(prices.resample("10min").mean(), expected, atol=1e-9)


def test_western_wind_sites_sum_to_the_reference_supply(read, real_data):
    sites = [read(f"{name}.csv", "wind") for name in ("tehachapi", "san gorgonio", "san diego")]
    supply = sum(site.intervals["value"] for site in sites)
    expected = read_slots(real_data / "windows/sdge-2019h1.parquet")["supply_mw"]
    np.testing.assert_allclose(supply[48 : 48 + len(expected)], expected, atol=1e-9)


def test_oasis_prices_equal_a_plain_reading(read, real_data):
    rows = pd.read_csv(next(real_data.glob("*/*RTPD*"))).query("LMP_TYPE == 'LMP'")
    expected = rows.sort_values("INTERVALSTARTTIME_GMT")["PRC"]
    np.testing.assert_allclose(read("*RTPD*").intervals["value"], expected)


@pytest.mark.parametrize(
    ("pattern", "kind", "error", "cause"),
    [
        ("error_1000*", "prices", OasisErrorReply, "1000: No data returned"),
        ("error_1002*", "prices", OasisErrorReply, "1002: Invalid datetime"),
        ("damaged*", "prices", DamagedArchiveError, "index does not match"),
        ("site_meta.csv", "wind", InputError, "not a series over time"),
        ("*zones*", "prices", InputError, "SP-15 LMP.*--column"),
        ("Clean*2018*", "prices", InputError, "--timezone"),
        ("tehachapi.csv", "prices", InputError, "import wind"),
        ("*RTPD*", "wind", InputError, "import prices"),
    ],
)
def test_refusals_name_their_cause(read, pattern, kind, error, cause):
    with pytest.raises(error, match=cause):
        read(pattern, kind)


def test_the_day_ahead_wind_forecast_is_never_measured_wind(read):
    series = read("wind_forecast*", "wind", forecast=True)
    assert (str(series.key), series.step_minutes) == ("wind SP15 (forecast)", 60)
    with pytest.raises(InputError, match="DAM"):
        read("wind_forecast*", "wind")
