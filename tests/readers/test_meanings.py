"""Files that are easy to misread: their units, columns, clocks and repeats."""

from datetime import date, time

import pandas as pd
import pytest

from driftwind.readers import read_slots
from tests.support.files import minutes, read, read_all, refusal, starts, table, values, workbook

PACIFIC = "America/Los_Angeles"


def rows(heading, line, periods=48, step="h", first="2024-01-15", order=1):
    """A row for each interval from `first`, whose value counts from 10."""
    times = pd.date_range(first, periods=periods, freq=step)
    lines = [f"{line(start)},{place + 10}\n" for place, start in enumerate(times)]
    return f"{heading}\n{''.join(lines[::order])}"


def assert_unbroken(series, periods, step, first="2024-01-15"):
    edges = list(pd.date_range(first, periods=periods + 1, freq=step, tz="UTC"))
    assert series.intervals["start_utc"].tolist() == edges[:-1]
    assert series.intervals["end_utc"].tolist() == edges[1:]
    assert values(series) == list(range(10, 10 + periods))


def later(start, by):
    return start + pd.Timedelta(by)


def test_slots_keep_the_demand_of_classes(tmp_path):
    path = tmp_path / "slots.csv"
    path.write_text(
        "slot_start_utc,price_usd_per_mwh,supply_mw,demand_mw,demand_EV fleet_mw,Demand cars (MW)\n"
        "2024-01-15 00:10,1,2,3,4,5\n2024-01-15 00:00,1,2,3,6,7\n"
    )
    classes = read_slots(path).iloc[:, 4:].to_dict("list")
    assert classes == {"demand_EV fleet_mw": [6, 4], "demand_cars_mw": [7, 5]}


@pytest.mark.parametrize(
    ("heading", "mw"),
    [
        ("Usage (kilowatt-hours)", 0.144),
        ("Usage (kW h)", 0.144),
        ("Usage (K Wh)", 0.144),
        ("Demand (megawatthours)", 144),
        ("Demand (MWHr)", 144),
        ("Consumption (Wh)", 144e-6),
        ("Consumption (watt hours)", 144e-6),
        ("Load (GWh)", 144e3),
        ("Load (MWh/h)", 12),
        ("Load (kilowatts)", 0.012),
        ("Load MW hourly", 12),
    ],
)
def test_spellings_of_power_and_energy(heading, mw):
    assert values(read(table([12, 12], heading), "demand")) == pytest.approx([mw, mw])


@pytest.mark.parametrize(
    ("unit", "price"),
    [
        ("mills/kWh", 4),
        ("¢ per kilowatt-hour", 40),
        ("US cents/kWh", 40),
        ("US$/MWh", 4),
        ("USD/kWh", 4000),
        ("dollars per megawatt hour", 4),
        ("per kWh", 4000),
    ],
)
def test_spellings_of_us_money(unit, price):
    assert values(read(table([4, 4], f"Price ({unit})"))) == [price, price]


@pytest.mark.parametrize(
    "unit", ["p/kWh", "Rs/kWh", "JPY/kWh", "C$/MWh", "MXN/MWh", "öre/kWh", "€/MWh", "cents/MWh"]
)
def test_other_money_is_asked_wherever_it_is_stated(unit):
    for content in (
        table([4, 5], f"Price ({unit})"),
        table([f"4,{unit}", f"5,{unit}"], "price,unit"),
        f"Prices ({unit})\n" + table([4, 5]),
    ):
        assert "not in US dollars" in refusal(content)
        assert values(read(content, unit="cents_per_kwh")) == [40, 50]


def test_a_column_of_currencies():
    assert "not in US dollars" in refusal(table(["4,EUR", "5,EUR"], "price,currency"))
    assert values(read(table(["4,USD", "5,USD"], "price,currency"))) == [4, 5]


@pytest.mark.parametrize(
    ("title", "kind", "value"),
    [
        ("Prices in cents/kWh", "prices", 40),
        ("Prices ($/megawatt) for Zones", "prices", 4),
        ("Usage in kWh", "prices", 4),
        ("Output in kW", "wind", 0.004),
        ("Unit,kW", "demand", 0.004),
        ("Ten turbines of 3000 kW", "wind", 4),
        ("Capacity (kW),1500", "wind", 4),
        ("Wind and prices in $/MWh", "wind", 4),
    ],
)
def test_a_title_gives_the_unit_only_if_it_is_about_the_values(title, kind, value):
    assert values(read(f"{title}\n" + table([4, 4], "value"), kind)) == [value, value]


def test_a_title_yields_to_the_heading_and_the_option():
    content = "Output in kW\n" + table([4, 4], "output")
    assert '"Output in kW"' in read(content, "wind").notes[0]
    assert values(read(content, "wind", unit="mw")) == [4, 4]
    assert values(read(content.replace(",output", ",output_mw"), "wind")) == [4, 4]
    assert "--unit" in refusal("Energy in MWh\n" + content, "wind")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("heading", "step", "line"),
    [
        ("Date,Interval ending", "h", lambda t: f"{t:%F},{later(t, '1h'):%R}"),
        ("Date,Interval ending", "h", lambda t: f"{later(t, '1h'):%F,%R}"),
        ("Date,Time", "15min", lambda t: f"{t:%F},{later(t, '15min'):%I:%M %p}"),
        ("Date,Time", "15min", lambda t: f"{t:%F,%R}"),
        ("Date,Time", "15min", lambda t: f"{t:%Y%m%d,%H%M}"),
        ("Date,Time", "15min", lambda t: f"{t:%F},{t.hour * 100 + t.minute}"),
        ("Date,Hour", "h", lambda t: f"{t:%F},{t.hour + 1:02}:00"),
        ("Date,Hour", "h", lambda t: f"{t:%F},HE{t.hour + 1:02}"),
        ("Date,HE", "h", lambda t: f"{t:%F},{(t.hour + 1) % 24}"),
        ("Date,Hour Ending,Minute", "15min", lambda t: f"{t:%F},{t.hour + 1},{t.minute}"),
        ("Date,Hour Ending,Minute", "15min", lambda t: f"{t:%F},{t.hour + 1},{t.minute + 15}"),
        ("Date,HE,Minute", "15min", lambda t: f"{t:%F},{t.hour + 1},{later(t, '15min'):%M}"),
        ("Date,Hour,Minute", "15min", lambda t: f"{t:%F},{t.hour + 1},{t.minute}"),
        ("Date,Hour,Minute", "15min", lambda t: f"{t:%F,%H,%M}"),
        ("Date,Hour,Interval", "5min", lambda t: f"{t:%F},{t.hour + 1},{t.minute // 5 + 1}"),
        ("Date,Hour,Interval", "15min", lambda t: f"{t:%F},{t.hour},{t.minute // 15 + 1}"),
        ("Date,Hour,as_of", "h", lambda t: f"{t:%F,%H},{later(t, '2h')}Z"),
        ("Date,Hour,seen", "h", lambda t: f"{t:%F,%H},{later(t, '2h')}"),
        ("Year,Month,Day,Hour,as_of", "h", lambda t: f"{t:%Y,%m,%d,%H},{later(t, '2h')}"),
        ("start,end", "15min", lambda t: f"{t},{later(t, '14min')}"),
        ("start,end", "h", lambda t: f"{t},{later(t, '59min')}"),
        ("start,end", "4min", lambda t: f"{t},{later(t, '4min')}"),
        ("Interval ending", "15min", lambda t: later(t, "14min")),
        ("Interval ending", "15min", lambda t: later(t, "899s")),
    ],
)
def test_ways_to_write_two_days(heading, step, line, order):
    periods = len(pd.date_range("2024-01-15", "2024-01-17", freq=step)) - 1
    content = rows(f"{heading},price", line, periods, step, order=order)
    assert_unbroken(read(content, timezone="UTC"), periods, step)


@pytest.mark.parametrize("midnight", [time(0), pd.Timestamp("1900-01-01").to_pydatetime()])
def test_a_workbook_whose_days_end_at_00_00(midnight):
    ends = [*map(time, range(1, 24)), midnight]
    hours = ([date(2024, 1, 15), end, place + 10] for place, end in enumerate(ends))
    content = workbook({"A": [["Date", "Hour ending", "Price"], *hours]})
    assert_unbroken(read(content, timezone="UTC"), 24, "h")


def test_one_hour_does_not_show_how_long_its_intervals_are():
    content = rows("Date,HE,Interval,price", lambda t: f"{t:%F},1,{t.minute // 5 + 1}", 4, "5min")
    assert "--step-minutes" in refusal(content, timezone="UTC")
    assert_unbroken(read(content, timezone="UTC", step_minutes=5), 4, "5min")


@pytest.mark.parametrize(("lag", "taken"), [("-8h", "Time (local)"), ("0h", "Time (UTC)")])
def test_a_date_goes_with_the_time_on_its_own_clock(lag, taken):
    def line(t):
        return f"{later(t, lag):%F},{t:%R},{later(t, '-8h'):%R}"

    series = read(rows("Date,Time (UTC),Time (local),price", line), timezone=PACIFIC)
    assert_unbroken(series, 48, "h")
    assert f'Took the times under "Date", "{taken}".' in series.notes


def test_a_date_on_another_clock_than_the_only_time_is_refused():
    content = rows("Date,Time (UTC),price", lambda t: f"{later(t, '-8h'):%F},{t:%R}")
    assert 'line 26, column "Time (UTC)": "00:00" passes midnight' in refusal(content)


def test_one_day_with_a_short_year_is_asked():
    content = rows("time_utc,price", lambda t: f"{t:%y-%m-%d %R}", 4)
    assert "--date-order" in refusal(content)
    assert_unbroken(read(content, date_order="ymd"), 4, "h")
    for spelling, periods in (("%d.%m.%y %R", 4), ("%m/%d/%y %R", 4), ("%d/%m/%y %R", 48)):
        content = rows("time_utc,price", lambda t, f=spelling: t.strftime(f), periods)
        assert_unbroken(read(content), periods, "h")


@pytest.mark.parametrize(
    ("heading", "alone", "with_option"),
    [
        ("Time (GMT-08:00) Pacific Time", None, "07"),
        ("Time (UTC-08:00) Baja California", None, "07"),
        ("Local time (UTC-8/UTC-7)", None, "07"),
        ("Local time (not UTC)", None, "07"),
        ("Local time (UTC-8)", "08", "07"),
        ("Time (UTC - 8)", "08", "08"),
        ("Pacific Standard Time (UTC-8)", "08", "08"),
    ],
)
def test_a_heading_fixes_the_zone_only_if_it_leaves_no_doubt(heading, alone, with_option):
    content = rows(f"{heading},price", str, first="2023-07-01")
    assert starts(read(content, timezone=PACIFIC), "%H")[0] == with_option
    if alone:
        assert starts(read(content), "%H")[0] == alone
    else:
        assert "--timezone" in refusal(content)


@pytest.mark.parametrize(
    ("kind", "part", "whole"),
    [
        ("prices", "Congestion price", "Total"),
        ("prices", "Energy price", "Total"),
        ("wind", "Wind forecast MW", "Actual"),
        ("demand", "Load forecast", "Metered"),
    ],
)
def test_a_part_or_a_forecast_beside_other_numbers_is_asked(kind, part, whole):
    content = table(["2,40", "3,41"], f"{part},{whole}")
    assert f'"{part}", "{whole}". Pick one with --column' in refusal(content, kind)
    assert values(read(content, kind, column=whole)) == [40, 41]


def test_an_energy_price_with_no_total_is_the_price():
    assert values(read(table(["2,40", "3,41"], "Energy price,volume"))) == [2, 3]


def two_nodes(heading):
    lines = (f"2024-01-15 0{h}:00,{n},{ord(n)},{ord(n) + h}\n" for h in (0, 1) for n in "AB")
    return f"time_utc,{heading},price\n{''.join(lines)}"


@pytest.mark.parametrize("heading", ["Name,PTID", "Settlement Point Name,id"])
def test_nodes_as_other_markets_head_them(heading):
    found = {series.key.name: values(series) for series in read_all(two_nodes(heading))}
    assert found == {"A": [65, 66], "B": [66, 67]}


def test_rows_that_a_column_tells_apart_are_not_called_repeats_to_drop():
    message = refusal(two_nodes("Region,id"))
    assert "--where Region=A" in message
    assert "--duplicates" not in message


def test_a_repeated_autumn_hour_points_to_the_zone():
    def wall(t):
        return f"{t.tz_localize('UTC').tz_convert(PACIFIC):%F %R}"

    content = rows("time,price", wall, 96, "15min", "2023-11-05")
    assert "name it with --timezone" in refusal(content, timezone="UTC")


def test_a_western_wind_site_cannot_mean_thousands():
    content = "Date;CorrectedScore\n2006-01-01 00:00;30,000\n2006-01-01 00:10;28,429\n"
    series = read(content, "wind")
    assert (values(series), minutes(series)) == ([30, 28.429], [10, 10])


def test_a_title_can_say_that_times_are_ends():
    content = rows("All times are interval ending\ntime_utc,price", lambda t: later(t, "1h"))
    assert_unbroken(read(content), 48, "h")


def test_slots_keep_their_attrs_and_what_is_known_a_day_ahead(tmp_path):
    slots = pd.DataFrame(
        {"slot_start_utc": pd.date_range("2024", periods=2, freq="10min", tz="UTC")}
    )
    slots = slots.assign(price_usd_per_mwh=1.0, supply_mw=2.0, demand_mw=3.0)
    slots = slots.assign(day_ahead_usd_per_mwh=[4, None], supply_forecast_mw=[None, 5])
    slots.attrs["timezone"] = "America/Chicago"
    slots.to_parquet(tmp_path / "slots.parquet")
    slots.to_csv(tmp_path / "slots.csv")
    for name in ("slots.csv", "slots.parquet"):
        pd.testing.assert_frame_equal(read_slots(tmp_path / name), slots)
    assert read_slots(tmp_path / "slots.parquet").attrs == {"timezone": "America/Chicago"}
