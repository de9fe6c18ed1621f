import pandas as pd
import pytest

from tests.support.files import minutes, read, read_all, refusal, starts, table, values, zipped

FIVE_COLUMNS = (
    "Date(YYYY-MM-DD hh:mm:ss),100m wind speed (m/s), rated power output at 100m (MW),"
    " SCORE-lite power output at 100m (MW),CorrectedScore\n"
    "2006-03-01 00:00:00,24.0,30.0,29.5,0.000\n2006-03-01 00:10:00,9.0,12.0,11.5,{}\n"
)
LATER = "SiteID, 77\nYear,Month,Day,Hour,Minute,SCORE-lite Power Output 100m\n2006,2,28,23,50,1.5\n"


def toolkit(times, speeds, header="SiteID,5,Site Timezone,-8,Data Timezone,0"):
    rows = (f"{t:%Y,%m,%d,%H,%M},N/A,{speed}\n" for t, speed in zip(times, speeds, strict=True))
    headings = "Year,Month,Day,Hour,Minute,wind speed at 80m (m/s),wind speed at 100m (m/s)"
    return f"{header}\n{headings}\n{''.join(rows)}"


def test_western_wind_takes_the_corrected_score_in_utc():
    series = read(FIVE_COLUMNS.format(11.5), "wind", file_name="Palm Springs.v2.csv.gz")
    assert (series.key.name, series.dataset) == ("Palm Springs.v2", "western_wind")
    assert (starts(series)[0], values(series)) == ("2006-03-01 00:00", [0, 11.5])


def test_the_site_is_the_option_then_the_header_then_the_stem():
    assert read(LATER, "wind", name="mine").key.name == "mine"
    assert read(LATER, "wind").key.name == "77"
    assert read(LATER.partition("\n")[2], "wind").key.name == "file"
    several = zipped({"sites/a.csv": FIVE_COLUMNS.format(1), "sites/b.csv": FIVE_COLUMNS.format(2)})
    assert [series.key.name for series in read_all(several, "wind")] == ["a", "b"]


def test_a_western_wind_site_has_30_mw_but_a_users_plant_may_have_more():
    message = refusal(FIVE_COLUMNS.format(300), "wind")
    assert 'line 3, column "CorrectedScore": "300" is more than the 30 MW' in message
    assert values(read(table([300, 0], "output"), "wind")) == [300, 0]


def test_toolkit_speed_follows_the_v90_curve():
    speeds = [2.9, 4, 9.5, 16, 25, 25.1, "N/A"]
    series = read(toolkit(pd.date_range("2012", periods=7, freq="15min"), speeds), "wind")
    assert (series.key.name, series.dataset) == ("5", "wind_toolkit")
    assert values(series) == pytest.approx([0, 0.77, 14.915, 30, 30, 0])


@pytest.mark.parametrize(
    "header",
    [
        "SiteID,5,Site Timezone,-8,Data Timezone,-8",
        "Source,Location ID,City,State,Latitude,Longitude,Time Zone,Local Time Zone\n"
        "WTK,5,-,-,35.1,-118.3,-8,-8",
    ],
)
def test_toolkit_hours_are_centred_and_on_standard_time(header):
    times = pd.date_range("2012-07-01 00:30", periods=2, freq="h")
    series = read(toolkit(times, [5, 5], header), "wind")
    assert (series.key.name, starts(series, "%H:%M")) == ("5", ["08:00", "09:00"])


def test_a_local_toolkit_year_is_turned_back():
    times = pd.date_range("2013-01-01 00:30", periods=8760, freq="h")
    series = read(toolkit(times, [0] * 8754 + [20] * 6, "SiteID,5,Data Timezone,-6"), "wind")
    assert starts(series)[:: 8760 - 1] == ["2013-01-01 00:00", "2013-12-31 23:00"]
    assert values(series)[:7] == [30] * 6 + [0]


@pytest.mark.parametrize(
    ("heading", "mw"),
    [("Load (kW)", 0.012), ("loadKW", 0.012), ("demand_mw", 12), ("kWh", 0.144), ("x [GW]", 12e3)],
)
def test_demand_is_in_the_unit_of_its_heading(heading, mw):
    series = read(table([12, 12], heading), "demand")
    assert (str(series.key), values(series)) == ("demand demand", pytest.approx([mw, mw]))


def test_values_that_make_no_physical_sense():
    assert values(read(table([20, -0.1], "power_mw"), "wind")) == [20, 0]
    assert '"-999" cannot be wind' in refusal(table([20, -999], "power_mw"), "wind")
    assert '"-1" is negative demand' in refusal(table([20, -1], "load"), "demand")
    assert "not a wind speed" in refusal(table([8, 9999], "wind speed (m/s)"), "wind")
    assert "--unit kw" in refusal(table([25_000, 100], "power"), "wind")
    assert values(read(table([25_000, 100], "power"), "wind", unit="kW")) == [25, 0.1]


@pytest.mark.parametrize(
    ("kind", "heading"),
    [("prices", "price_usd_per_mwh"), ("wind", "supply_mw"), ("demand", "demand_mw")],
)
def test_an_export_imports_again_with_its_gaps(kind, heading):
    content = f"slot_start_utc,{heading}\n2024-01-15T00:00:00Z,0.5\n2024-01-15T00:30:00Z,0.25\n"
    series = read(content, kind)
    assert (values(series), minutes(series)) == ([0.5, 0.25], [10, 10])


def test_each_kind_finds_its_column_in_a_slots_file():
    content = (
        "slot_start_utc,price_usd_per_mwh,supply_mw,demand_mw,price_filled,supply_filled\n"
        "2024-01-15T00:00:00Z,1,2,3,0,0\n"
    )
    assert [values(read(content, kind)) for kind in ("prices", "wind", "demand")] == [[1], [2], [3]]
    assert "no wind column" in refusal(table([1, 2], "price"), "wind")
    assert "no price column" in refusal(table([1, 2], "supply_mw"))
