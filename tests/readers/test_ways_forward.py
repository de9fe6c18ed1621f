"""A doubtful file is refused, and the option that the message names then reads it rightly."""

import shlex

import pandas as pd
import pytest

from tests.support.files import (
    command,
    minutes,
    read,
    read_all,
    rows,
    starts,
    table,
    values,
    workbook,
    zipped,
)


def sheet(day, price):
    return [["time_utc", "price"], *([f"{day} 0{hour}:00", price] for hour in (0, 1))]


def long_day(numbers):
    return "date,hour,price\n" + "".join(
        f"2024-11-03,{n},{at + 10}\n" for at, n in enumerate(numbers)
    )


PRICES, CHICAGO = "prices --node A", "prices --node A --timezone America/Chicago"
TO_MIDNIGHT = rows("time_utc,price", lambda t, at: f"{t},{at + 10}", 24, first="2024-07-15 01:00")
TOTAL = rows("time_utc,kWh", lambda t, at: f"{t},{at * 2000}", 24)
TITLED = "All times are Eastern Standard Time\n" + rows("time,price", lambda t, at: f"{t},10", 2)
KRONER = table([700, 1400], "SpotPriceDKK")
# The file, the command, what its refusal offers, and then the first start, minutes and value.
DOUBTS = [
    (TO_MIDNIGHT, PRICES, "--stamps end", ("07-15 00:00", 60, 10)),
    (TO_MIDNIGHT, PRICES, "--stamps start", ("07-15 01:00", 60, 10)),
    (TO_MIDNIGHT.replace(":00,", ":00-05:00,"), PRICES, "--stamps end", ("07-15 05:00", 60, 10)),
    (TOTAL, "demand", "--cumulative", ("07-15 00:00", 60, 2)),
    (
        rows("time_utc,Reading", lambda t, at: f"{t},{(99_990 + at) % 100_000}", 24),
        "demand",
        "--cumulative|--unit mwh",
        ("07-15 00:00", 60, 1),
    ),
    (TOTAL, "wind", "--no-cumulative", ("07-15 00:00", 60, 0)),
    (TITLED, CHICAGO.replace("Chicago", "Denver"), "--time-column|time", ("07-15 06:00", 60, 10)),
    (KRONER, PRICES, "--exchange-rate|0.15", ("01-15 00:00", 5, 105)),
    (table(["€20", "30 EUR"]), PRICES, "--exchange-rate|2", ("01-15 00:00", 5, 40)),
    (table([20, 30], "price_eur"), PRICES, "--exchange-rate|2", ("01-15 00:00", 5, 40)),
    (table([20, 30], "Price (p/kWh)"), PRICES, "--exchange-rate|1.25", ("01-15 00:00", 5, 250)),
    (long_day(range(1, 26)), CHICAGO, "--hour-25 last", ("11-03 05:00", 60, 10)),
    (long_day([1, 2, 25, *range(3, 25)]), CHICAGO, "--hour-25 repeated", ("11-03 05:00", 60, 10)),
    (
        rows("date,hour,price", lambda t, at: f"2024-03-10,{at + 1},{at + 10}", 23),
        f"{CHICAGO} --stamps end",
        "--hour-25 last",
        ("03-10 06:00", 60, 10),
    ),
    (
        rows("date,Settlement Period,price", lambda t, at: f"2024-10-27,{at + 1},{at + 10}", 50),
        f"{PRICES} --timezone Europe/London",
        "--step-minutes|30",
        ("10-26 23:00", 30, 10),
    ),
    (
        rows("time_utc,Fuel type,MW", lambda t, at: f"{t},Coal,1\n{t},Wind 1,{at + 10}", 3),
        "wind",
        "--where 'Fuel type=Wind 1'",
        ("07-15 00:00", 60, 10),
    ),
    (
        table([1] * 300, "x,load").replace(",1\n", ",A,1\n") + "2024-01-15 00:00,B,7\n",
        "demand --step-minutes 5",
        "--where x=B",
        ("01-15 00:00", 5, 7),
    ),
    (
        rows("time_utc,version,price", lambda t, at: f"{t},1,5\n{t},2,{at + 10}", 3),
        PRICES,
        "--where version=2",
        ("07-15 00:00", 60, 10),
    ),
    (
        rows("time_utc,volume,price", lambda t, at: f"{t},1,5\n{t},2,{at + 10}", 3),
        PRICES,
        "--duplicates last",
        ("07-15 00:00", 60, 10),
    ),
    (
        rows("time,price", lambda t, at: f"{t:%Hh%M on %d of %m %Y},{at + 10}", 3),
        f"{PRICES} --timezone UTC",
        "--time-format|'%Hh%M on %d of %m %Y'",
        ("07-15 00:00", 60, 10),
    ),
    (
        rows("Tag,Uhr,Preis", lambda t, at: f"{t:%Y:%j,%Hh},{at + 10}", 3).replace("\n2", "\nd2"),
        f"{PRICES} --timezone UTC",
        "--time-column|Tag --time-column Uhr --time-format 'd%Y:%j %Hh'",
        ("07-15 00:00", 60, 10),
    ),
    (
        rows("time,price", lambda t, at: f"{t:%d.%m.%Y - %R},{at + 10}", 3),
        f"{PRICES} --timezone UTC",
        "--time-format|'%d.%m.%Y - %H:%M'",
        ("07-15 00:00", 60, 10),
    ),
    (
        rows("time,price", lambda t, at: f"{t:%Y %j %Hh} to {t:%Y %j} {at + 1:02}h,{at + 10}", 3),
        f"{PRICES} --timezone UTC",
        "--time-format|'%Y %j %Hh'",
        ("07-15 00:00", 60, 10),
    ),
    (table(["A,1", "B,2", "A,3"], "site,load"), "demand", "--where site=A", ("01-15 00:00", 10, 1)),
    (
        "".join(
            f"I,{name},SETTLEMENTDATE,TOTALDEMAND\n"
            + "".join(f"D,{name},2024/07/15 10:{minute}:00,{mw}\n" for minute in ends)
            for name, ends, mw in [("DISPATCH", (10, 15), 7), ("TRADING", (30, "00"), 8)]
        ),
        "demand",
        "--where DISPATCH=DISPATCH",
        ("07-15 00:05", 5, 7),
    ),
    (
        table(["T1,3,1", "T1,2,1"], "Wind_turbine_name,P_avg,Ws_avg"),
        "wind",
        "--column|P_avg",
        ("01-15 00:00", 5, 3),
    ),
    (
        rows("day,clock,price", lambda t, at: f"{t:%F},{at},{at + 10}", 3),
        f"{PRICES} --timezone UTC",
        "--time-column|day --time-column clock",
        ("07-15 00:00", 60, 10),
    ),
    (table(["3,1", "2,2"], "arrivals,load"), "demand", "--time-column|1", ("01-15 00:00", 5, 1)),
    (
        rows("time,price", lambda t, at: f"{t},{at + 10}", 3, first="2024-03-10 02:00"),
        CHICAGO,
        "--duplicates first",
        ("03-10 08:00", 60, 11),
    ),
    (
        rows("Local,Interval end,price", lambda t, at: f"{t},{t + pd.Timedelta('5h')},10", 3),
        f"{PRICES} --timezone UTC",
        "--time-column|'Interval end'",
        ("07-15 04:00", 60, 10),
    ),
    (
        "time_utc,kWh\n"
        + "".join(f"2024-07-15 {t},1000\n" for t in ("00:00", "01:00", "02:00", "03:00", "03:15")),
        "demand",
        "--step-minutes|60",
        ("07-15 00:00", 60, 1),
    ),
    (
        workbook({"DA": sheet("2024-07-15", 7), "Real time": sheet("2024-07-15", 8)}),
        PRICES,
        "--sheet 'Real time'",
        ("07-15 00:00", 60, 8),
    ),
    (
        workbook({"A": sheet("2024-07-15", 7), "B": [["date", "cost"], ["2024-07-15", 1]]}),
        PRICES,
        "--sheet A",
        ("07-15 00:00", 60, 7),
    ),
]


@pytest.mark.parametrize("doubt", DOUBTS, ids=lambda doubt: doubt[2])
def test_the_option_that_a_refusal_offers_works(doubt):
    """After a bar comes what only the user can know."""
    content, arguments, option, first = doubt
    offered, _, rest = option.partition("|")
    refusal = command(content, arguments)
    assert isinstance(refusal, str)
    assert offered in refusal
    found = command(content, f"{arguments} {offered} {rest}")
    assert not isinstance(found, str), found
    (series,) = found
    assert (starts(series, "%m-%d %H:%M")[0], minutes(series)[0], values(series)[0]) == first
    if "hour" in option or "30" in option:
        assert values(series) == list(range(10, 9 + content.count("\n")))
        assert series.intervals["start_utc"].diff().nunique() == 1


@pytest.mark.parametrize(
    ("title", "hour"),
    [
        ("Time zone,UTC", "00"),
        ("Timezone: Europe/Oslo", "22"),
        ("Timestamps are in Pacific Prevailing Time.", "07"),
        ("All times are EST", "05"),
        ("Units: time in UTC, local time in America/Denver", "00"),
        ("Report generated: 13:07 EDT", None),
        ("Export time: 5 July 13:07 UTC", None),
        ("Real time in Central Europe", None),
    ],
)
def test_a_title_gives_the_zone_only_if_it_is_about_the_times(title, hour):
    found = command(f"{title}\n{TITLED.partition(chr(10))[2]}", PRICES)
    assert starts(found[0], "%H")[0] == hour if hour else "has no time zone" in found


def test_a_running_total_joins_its_files_and_leaves_out_resets_and_gaps():
    def day(*readings):
        return "time_utc,Reading (kWh)\n" + "".join(f"2024-07-15 {each}\n" for each in readings)

    first = day("00:00,9000", "00:30,10000", "01:00,10500")
    second = day("01:30,12000", "02:00,100", "02:30,100", "03:00,", "03:30,900", "04:00,1000")
    series = read(zipped({"b": second, "a": first}), "demand", cumulative=True)
    assert starts(series, "%H:%M") == ["00:00", "00:30", "01:00", "02:00", "03:30"]
    assert values(series) == pytest.approx([2, 1, 3, 0, 0.2])
    assert "not known to be energy" in command(table([1, 2], "load_mw"), "demand --cumulative")


@pytest.mark.parametrize("blank", [2, 3])
def test_either_hour_may_be_the_empty_one_in_spring(blank):
    cells = (f"2024-03-10,{hour},{'' if hour == blank else 10}\n" for hour in (1, 2, 3, 4))
    series = read(f"date,HE,price\n{''.join(cells)}", timezone="America/Chicago")
    assert starts(series, "%H") == ["06", "07", "08"]


def test_the_sheets_of_one_layout_are_joined():
    months = {"Notes": [["By month"]], "Jan": sheet("2024-01-31", 7), "Feb": sheet("2024-02-01", 8)}
    assert values(read(workbook(months))) == [7, 7, 8, 8]


def test_conditions_on_one_column_are_alternatives_and_on_several_all_hold():
    cells = ["a,x,1", "b,x,2", "c,x,3", "a,y,4"]
    content = table(cells, "kind,run,price")
    assert values(read(content, where=("kind=A", "kind=b", "run=x"))) == [1, 2]
    assert 'only "a", "b", "c"' in command(content, f"{PRICES} --where kind=d")
    assert 'Give --where one of "time_utc"' in command(content, f"{PRICES} --where sort=a")


@pytest.mark.parametrize(
    ("content", "length"),
    [
        ("start,end,price\n2024-07-15 00:00,2024-07-15 06:00,5\n", 360),
        ("Date,Time,Peak end,price\n2024-07-15,00:00,21:00,5\n2024-07-15,01:00,21:00,5\n", 60),
    ],
)
def test_only_a_start_is_sure_to_go_with_an_end(content, length):
    assert minutes(read(content, timezone="UTC"))[0] == length


def test_a_node_is_found_in_a_column_of_any_kind_of_place():
    content = rows("time_utc,PriceArea,price", lambda t, at: f"{t},X1,5\n{t},X2,6", 2)
    assert values(read(content, name="x2")) == [6, 6]


@pytest.mark.parametrize("save", [pd.DataFrame.to_csv, pd.DataFrame.to_parquet])
@pytest.mark.parametrize(
    "spell", ["{0}", "H{0}", "Hour Ending {0}", "{1}:00", "{1}:00-{0}:00", "{0}00"]
)
def test_hours_across_the_top(spell, save):
    hours = {spell.format(hour + 1, hour): [hour + 10, hour + 34] for hour in range(24)}
    content = save(pd.DataFrame({"Date": ["2024-07-15", "2024-07-16"], **hours}), index=False)
    series = read(content, timezone="UTC")
    assert (starts(series)[0], values(series)) == ("2024-07-15 00:00", list(range(10, 58)))
    assert set(minutes(series)) == {60}
    one_hour = shlex.quote(next(iter(hours)))
    assert "Leave out --column" in command(content, f"{PRICES} --column {one_hour}")


@pytest.mark.parametrize(
    "heading",
    ["Node,2024-07-15 00:00,2024-07-15 01:00,2024-07-15 02:00", "2024-07-15,0:00,1:00,2:00"],
)
def test_dates_among_the_times_across_the_top(heading):
    series = read(f"{heading}\nA,1,2,3\nB,4,5,6\n", name="B", column="B", timezone="UTC")
    assert (starts(series)[-1], values(series)) == ("2024-07-15 02:00", [4, 5, 6])


def test_times_across_the_top_may_each_state_the_unit():
    content = "Date,12:00 AM kWH,12:30 AM kWH,1:00 AM kWH\n2024-07-15,500,1000,500\n"
    assert values(read(content, "demand", timezone="UTC")) == [1, 2, 1]


@pytest.mark.parametrize(("heading", "mw"), [("WindGe50kW_MWh", 24), ("Turbine 1 kW", 0.002)])
def test_a_size_in_a_heading_is_not_its_unit(heading, mw):
    assert values(read(table([2, 2], heading), "wind")) == [mw, mw]


def test_rows_that_a_spreadsheet_saved_as_one_cell():
    content = '"time_utc,""price"""\r\n"2024-07-15 00:00,""5"""\r\n"2024-07-15 01:00,""6"""\r\n'
    assert values(read(content.encode("utf-8-sig"))) == [5, 6]


def test_numbered_turbines_beside_timestamps_are_no_hours():
    turbines = ",".join(map(str, range(1, 25)))
    assert values(read(table([turbines] * 2, turbines), "wind", column="7")) == [7, 7]


def test_a_report_of_one_day_may_have_its_date_in_its_name():
    content = "Time,Solar,Wind\n00:00,0,5\n00:05,0,6\n"
    assert "in the file's name" in command(content, "wind --timezone UTC")
    (series,) = read_all(content, "wind", "20240715_fuels.csv", timezone="UTC")
    assert starts(series) == ["2024-07-15 00:00", "2024-07-15 00:05"]
    assert "from the file's name" in series.notes[0]


@pytest.mark.parametrize(
    "heading", ["Start Date,End Date,Energy (kWh),Plug Type", "connectionTime,done,kWh,user"]
)
def test_a_log_of_requests_is_no_demand(heading):
    content = f"{heading}\n1/2/2024 08:00,43001.5,5,a\n1/2/2024 09:00,1/2/2024 10:00,6,b\n"
    assert "import requests" in command(content, "demand")
