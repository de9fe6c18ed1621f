"""Plain tables: their numbers, columns, surroundings and containers."""

import gzip
from datetime import date, time

import pandas as pd
import pytest

from driftwind.errors import InputError
from driftwind.support.text import decode_text
from tests.support.files import minutes, read, read_all, refusal, starts, table, values, workbook


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.5e2", "+3", " 4.0 "], [150, 3, 4]),
        (["−2.5", "(3.5)", "4.5-", "$5", "-$6", "７"], [-2.5, -3.5, -4.5, 5, -6, 7]),  # noqa: RUF001
        (["1,234.5", "1,234"], [1234.5, 1234]),
        (["1.234,5", "1\u00a0234,5", "12,345"], [1234.5, 1234.5, 12.345]),
        (["29.046", "30.000"], [29.046, 30]),
        (["5", "", "N/A", "nan", "null", "-", "0"], [5, 0]),
    ],
)
def test_spellings_of_numbers(cells, expected):
    assert values(read(table(cells, separator=";"))) == expected


@pytest.mark.parametrize("mark", ".,")
def test_a_mark_that_may_group_thousands_is_asked(mark):
    content = table(["987", f"1{mark}012"], separator=";")
    assert "line 3" in refusal(content)
    assert "--decimal" in refusal(content)
    readings = {values(read(content, decimal=choice))[1] for choice in ("point", "comma")}
    assert readings == {1.012, 1012}


@pytest.mark.parametrize("bad", ["about 4", "#DIV/0!", "inf", "1e999", "4.5.6", "1,5", "0x1F"])
def test_a_bad_number_is_named_whatever_comes_before_it(bad):
    regular = "Title\n\n" + table(["1.5", "2.5", bad], separator=";").replace(";2.5", ";2.5\n")
    ragged = regular.replace(";2.5\n", ";2.5\n# A remark")
    for content in (regular, ragged, regular.replace("\n", "\r\n"), regular.replace("\n", "\r")):
        assert f'file.csv, line 7, column "price": "{bad}"' in refusal(content)


def test_lines_are_counted_across_a_cell_with_a_line_break():
    content = 'time_utc,price,note\n2024-01-15 00:00,1,"a\nb"\n2024-01-15 00:05,x,\n'
    assert "line 4" in refusal(content)
    assert values(read(content.replace(",x,", ",2,"))) == [1, 2]


@pytest.mark.parametrize(
    ("tail", "cause"),
    [
        ("2024-01-15 00:10,3,5,a\n", "line 4 has 4 cells under 3 headings"),
        ("2024-01-15 00:1", "cut off"),
        ("garbled\n2024-01-15 00:15,4,b\n", 'line 4, column "time_utc": "garbled"'),
        ("2024-01-15 00:10,3", "cut off"),
        ('2024-01-15 00:10,3,"a\n2024-01-15 00:15,4,b\n', "quote"),
        ('2024-01-15 00:10,3,"a\n2024-01-15 00:15,4,b', "quote"),
    ],
)
def test_broken_lines_are_refused(tail, cause):
    assert cause in refusal(f"time_utc,price,x\n2024-01-15 00:00,1,a\n2024-01-15 00:05,2,a\n{tail}")


@pytest.mark.parametrize(
    "content",
    [
        "sep=,\n" + table([11, 12]),
        "Exported,2024-02-01\nRegion,West\n\n" + table([11, 12]) + "Total,23\n,\n  \n",
        "# " + table([11, 12]),
        "Prices, SP15, real time\nStart date,Node\n2024-01-15,SP15\n" + table([11, 12]),
        table([11, 12]) + "Downloaded from the market's site\nSource: one, two, three\n",
        table([11, 12]).replace("price\n", "price\nUTC,$/MWh\n"),
        table([11]) + table([11, 12]),
        table([11, 12]).partition("\n")[2],
        table([11, 12]).replace("time_utc,price", "Zeitpunkt,Preis"),
        table([11, 12]).replace("price", "4155"),
    ],
)
def test_what_surrounds_a_table_changes_nothing(content):
    series = read(content, timezone="UTC")
    assert (starts(series, "%H:%M"), values(series)) == (["00:00", "00:05"], [11, 12])


def test_several_price_columns_are_asked():
    content = table(["1,2,9", "3,4,9"], "DA price,RT Price ($/MWh),volume")
    assert '"DA price", "RT Price ($/MWh)". Pick one with --column' in refusal(content)
    for column in ("RT Price ($/MWh)", "rt_price", "3"):
        assert values(read(content, column=column)) == [2, 4]
    assert 'no column "other"' in refusal(content, column="other")


def test_prices_that_look_like_dollars_per_kwh_are_asked_unless_the_heading_tells():
    cells = [0.04, 0.05]
    assert "--unit usd_per_kwh" in refusal(table(cells))
    assert values(read(table(cells), unit="usd_per_kwh")) == [40, 50]
    assert values(read(table(cells), unit="usd_per_mwh")) == cells
    assert values(read(table(cells, "Price ($/kWh)"))) == [40, 50]
    assert values(read(table([4, 5], "price_cents_per_kwh"))) == [40, 50]
    assert "not in US dollars" in refusal(table([40, 50], "Price [EUR/MWh]"))


def test_a_column_of_units_is_honoured():
    assert values(read(table(["0.04,$/kWh", "0.05,$/kWh"], "price,unit"))) == [40, 50]
    assert values(read(table(["0.04,$/kWh", "50,$/MWh"], "price,unit"))) == [40, 50]


def test_another_step_is_another_market_unless_the_user_insists():
    content = "time_utc,market,price\n2024-01-15 00:00,RTM,1\n2024-01-15 01:00,RTM,2\n"
    assert read(content).key.market == "60min"
    assert read(content, market="rtm").key.market == "rtm"


def test_plain_prices_need_a_node():
    assert "--node" in refusal(table([40, 50]), name=None)


@pytest.mark.parametrize("save", [lambda frame: frame.to_csv(), pd.DataFrame.to_parquet])
def test_gridstatus_exports(save):
    start = pd.date_range("2023-11-05 00:00", periods=4, freq="h", tz="America/Los_Angeles")
    frame = pd.DataFrame({"Time": start, "Interval Start": start}).assign(
        **{"Interval End": start + pd.Timedelta("1h"), "Market": "DAY_AHEAD_HOURLY"},
        **{"Location": list("ABAB"), "Location Type": "Node", "LMP": [0.1, 0.2, 0.3, 0.4]},
        Energy=1.0,
        Congestion=2.0,
    )
    first, second = read_all(save(frame))
    assert (str(first.key), str(second.key)) == ("prices A (dam)", "prices B (dam)")
    assert (starts(first, "%H"), minutes(first)) == (["07", "09"], [60, 60])
    assert (values(first), first.layout.split()[0]) == ([0.1, 0.3], "gridstatus")


def test_parquet_with_an_index_of_times_and_narrow_floats():
    times = pd.date_range("2024-01-15", periods=3, freq="15min", tz="UTC")
    frame = pd.DataFrame({"lmp": [45.18881, None, 2], "tags": [[1], [], []]}, index=times)
    content = frame.astype({"lmp": "float32"}).to_parquet()
    assert values(read(content)) == values(read(gzip.compress(content))) == [45.18881, 2]
    assert "damaged or cut-off Parquet" in refusal(content[:-20])


def test_workbooks():
    def rows(price):
        return [
            [],
            ["Date", "Time", "Price"],
            *([date(2024, 1, 2), time(h), price] for h in (0, 1)),
        ]

    one = workbook({"Read me": [["Notes"]], "Data": rows(7.5)})
    assert starts(read(one, timezone="UTC")) == ["2024-01-02 00:00", "2024-01-02 01:00"]
    two = workbook({"DA": rows("x"), "RT": rows(8)})
    assert values(read(two, timezone="UTC", sheet="rt")) == [8, 8]
    assert 'sheet "DA", row 3, column "Price": "x"' in refusal(two, sheet="DA")


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("timezone", "Mars/Olympus"),
        ("timezone", "../../etc/passwd"),
        ("timezone", "PST"),
        ("unit", "mw"),
        ("market", "../x"),
        ("date_order", "dym"),
        ("stamps", "middle"),
        ("step_minutes", 0),
        ("duplicates", "mean"),
        ("decimal", ";"),
        ("encoding", "zlib"),
    ],
)
def test_bad_options_are_named(option, value):
    assert f"--{option.replace('_', '-')}" in refusal(table([40, 50]), **{option: value})


def test_a_guessed_code_page_is_said_and_can_be_set():
    content = table(["1,Узел", "2,Узел"], "price,node").encode("cp1251")
    assert "--encoding" in read(content, name=None).notes[0]
    assert read(content, name=None, encoding="cp1251").key.name == "Узел"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_is_the_same_in_every_encoding(encoding):
    assert decode_text("a = 'é'\r\nb\rc\n".encode(encoding), "x.toml") == "a = 'é'\nb\nc\n"


def test_text_that_is_not_what_it_is_said_to_be():
    with pytest.raises(InputError, match="not valid utf-8"):
        decode_text(b"\xe9t\xe9", "x.toml", "utf-8")
    with pytest.raises(InputError, match="binary"):
        decode_text(b"\x7fELF\0\0\1", "x.toml")
