"""JSON, Green Button XML, files of several tables, and the options that describe any table."""

import csv
import gzip
import io
import json

import pandas as pd
import pytest

from driftwind.readers.formats import json_records, limits
from tests.support.files import (
    command,
    minutes,
    read,
    refusal,
    rows,
    starts,
    table,
    values,
    workbook,
)
from tests.support.publisher_reports import PACIFIC, green_button

HOURS = [f"2024-07-15T0{hour}:00:00Z" for hour in range(3)]
RECORDS = [{"time": time, "price": at + 5} for at, time in enumerate(HOURS)]
JSON_SHAPES = {
    "list": json.dumps(RECORDS, indent=2),
    "lines": "\n".join(map(json.dumps, RECORDS)),
    "wrapped": json.dumps({"response": {"total": 3, "data": RECORDS}, "links": [{"to": "x"}]}),
    "nested values": json.dumps(
        [{"time": r["time"], "price": {"usd": r["price"]}} for r in RECORDS]
    ),
    "days with hours": json.dumps(
        [{"date": "2024-07-15", "hours": [{"hour": at, "price": at + 5} for at in range(3)]}]
    ),
    "unit outside": json.dumps(
        {"data": [r | {"price": r["price"] / 10} for r in RECORDS], "unit": "cents/kWh"}
    ),
    "gaps": json.dumps([*RECORDS, {"time": "2024-07-15T03:00Z", "price": float("nan")}]),
}


@pytest.mark.parametrize("shape", JSON_SHAPES)
def test_json_records(shape):
    series = read(JSON_SHAPES[shape], timezone="UTC")
    assert (starts(series, "%H"), values(series)) == (["00", "01", "02"], [5, 6, 7])


@pytest.mark.parametrize("shape", ["list", "lines", "wrapped", "unit outside"])
def test_json_that_is_longer_than_the_window(shape, monkeypatch):
    monkeypatch.setattr(json_records, "_WINDOW", 70)
    assert values(read(JSON_SHAPES[shape].replace("[", "[" + " " * 200))) == [5, 6, 7]


def test_json_is_doubted_and_limited(monkeypatch):
    assert "not in US dollars" in refusal(json.dumps({"currency": "EUR", "data": RECORDS}))
    assert "cut-off JSON" in refusal(JSON_SHAPES["list"][:-9])
    assert "levels of JSON" in refusal("[" * 5000)
    assert "levels of JSON" in refusal('{"a":' * 1200 + "1" + "}" * 1200)
    assert "Leave out --header-row" in refusal(JSON_SHAPES["list"], header_row=1)
    monkeypatch.setattr(limits, "ROWS", limits.Limit(2, "rows"))
    assert "limit of 2 rows" in refusal(json.dumps({"a": RECORDS[:2], "b": RECORDS[2:]}))
    assert values(read(gzip.compress(json.dumps(RECORDS[:2], indent=2).encode()))) == [5, 6]


def channel(*amounts, **fields):
    readings = [(1721001600 + 900 * at, 900, amount) for at, amount in enumerate(amounts)]
    return {"uom": 72, "powerOfTenMultiplier": 6} | fields, readings


def test_green_button_xml(monkeypatch):
    assert values(read(green_button(channel(5, 6, uom=38)), "demand")) == [5, 6]
    net = green_button(channel(5, -6, flowDirection=4))
    assert values(read(net, "demand", negative="zero")) == [20, 0]
    assert "--cumulative" in refusal(green_button(channel(*range(100, 120))), "demand")
    assert "gas" in refusal(green_button(channel(5, uom=169, commodity=7)), "demand")
    assert "uom 73" in refusal(green_button(channel(5, uom=73)), "demand")
    unlinked = green_button(channel(5), channel(6, flowDirection=19)).replace("href", "to")
    assert "does not link" in refusal(unlinked, "demand")
    assert "DOCTYPE" in refusal(net.replace("<feed", "<!DOCTYPE a>\n<feed"), "demand")
    assert "cut-off" in refusal(net[:-20], "demand")
    monkeypatch.setattr(limits, "ROWS", limits.Limit(1, "rows"))
    assert "limit of 1 rows" in refusal(net, "demand")


def hours(heading, first_value, periods=300, first="2024-07-15"):
    return rows(heading, lambda t, at: f"{t},{first_value + at % 7}", periods, first=first)


def as_workbook(text):
    return workbook({"A": list(csv.reader(io.StringIO(text)))})


@pytest.mark.parametrize("save", [str, as_workbook, lambda text: text.replace("\n", "\r")])
def test_tables_one_below_another(save):
    content = save(
        f"{hours('time_utc,Reading', 1)}\nPrices\n{hours('time_utc,price', 20)}"
        f"{hours('time_utc,Load (MW)', 40)}"
    )
    for options, first in [("", 20), ("--column Reading", 1), ("--header-row 304", 20)]:
        (series,) = command(content, f"prices --node A {options}")
        assert values(series) == [first + at % 7 for at in range(300)]
    assert values(read(content, "demand"))[:2] == [40, 41]
    assert "no headings on line 303" in refusal(content, header_row=303)


def test_each_of_several_reports_has_its_own_date_and_column_order():
    first = "Report of 2024-07-15\nTime,Wind,Solar\n00:00,5,1\n,,\n01:00,6,1\nTotal,11,2\n"
    second = "Report of 2024-07-16\nTime,Solar,Wind\n00:00,1,7\n01:00,1,8\n"
    series = read(first + second, "wind", timezone="UTC")
    assert (starts(series, "%d"), values(series)) == (["15", "15", "16", "16"], [5, 6, 7, 8])


def test_a_second_table_in_a_large_file_is_not_joined_to_the_first(monkeypatch):
    monkeypatch.setattr("driftwind.readers.formats.delimited._SEARCHED_BYTES", 0)
    content = hours("time_utc,MW", 1) + hours("time_utc,kW", 1, first="2025-07-15")
    assert "--header-row" in refusal(content, "demand")
    assert values(read(content, "demand", header_row=302))[0] == 0.001


def test_a_summary_below_the_table_is_left_out():
    series = read(table([1, 2], "MW") + "\nPeriod,Total MWh\n2024-01-15,0.25\n", "demand")
    assert (values(series), series.notes) == ([1, 2], ('Took no rows from "table 2".',))


def test_a_table_of_details_gives_the_unit():
    details = "Meter;Start date;Unit\n12345;15/07/2024;W\n"
    assert values(read(details + table([5e6, 6e6], "Value", ";"), "demand")) == [5, 6]


@pytest.mark.parametrize(
    ("line", "options", "step"),
    [
        ("{t},{v}", "", 60),
        ("{t:%Y,%m,%d,%H},{v}", "1 2 3 4", 60),
        ("{t:%Y,%m,%d,%H,%M},{v}", "1 2 3 4 5", 15),
        ("{t:%d,%m,%Y},{n},{v}", "3 2 1 4", 15),
    ],
)
def test_a_file_with_no_headings(line, options, step):
    content = rows("Title", lambda t, at: line.format(t=t, n=at + 1, v=at + 40), 6, f"{step}min")
    columns = "".join(f" --time-column {number}" for number in options.split())
    arguments = f"prices --node A --header-row 0 --timezone UTC --step-minutes {step}{columns}"
    (series,) = command(content, arguments)
    assert (starts(series)[0], minutes(series)) == ("2024-07-15 00:00", [step] * 6)
    assert values(series) == list(range(40, 46))


@pytest.mark.parametrize(
    ("kind", "cells", "expected"),
    [
        ("demand", ["950\u00a0kW", "1.2 MW", "0", "n/a"], [0.95, 1.2, 0]),
        ("demand", ['"0,5kWh"', "250 Wh"], [0.006, 0.003]),
        ("wind", ["2 m/s", "20 m/s"], [0, 30]),
        ("prices", ["4 ¢/kWh", "-$50/MWh"], [40, -50]),
    ],
)
def test_a_unit_inside_each_cell(kind, cells, expected):
    assert values(read(table(cells, "value"), kind)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "heading", "cells", "cause"),
    [
        ("demand", "value", ["5 kW", "6 kWh"], "cannot be converted"),
        ("demand", "value", ["5 kW", "6 MW", "7"], "cannot be converted"),
        ("demand", "value", ["5 kW", "6 kvar"], "is not a number"),
        ("demand", "value,uom", ["5,kWh", "6,kVARh"], "cannot be converted"),
        ("demand", '"Мощность, кВт"', [5, 6], "--unit"),
        ("demand", "value,uom", ["5,kVA", "6,kVA"], "no unit of real power"),
        ("prices", "価格 円/kWh", [5, 6], "not in US dollars"),
        ("prices", "Price (?/MWh)", [5, 6], "could not be decoded"),
        ("prices", "Cena (zł/MWh)", [5, 6], "not in US dollars"),
        ("prices", "price", ["5 EUR/MWh", "6 EUR/MWh"], "not in US dollars"),
        ("prices", "price,x", ["5,SEK", "6,SEK"], "not in US dollars"),
        ("prices", "price,Currency code", ["5,RON", "6,RON"], "not in US dollars"),
        ("prices", "price,currency", [*["5,USD"] * 300, "6,CAD"], "mixes the currencies"),
    ],
)
def test_units_that_are_in_doubt(kind, heading, cells, cause):
    assert cause in refusal(table(cells, heading), kind)


def test_a_column_of_units_counts_for_its_own_rows_and_values():
    long = rows("time_utc,series,value", lambda t, at: f"{t},Load (kW),5\n{t},Gas (MWh),6", 2)
    assert values(read(long, "demand", where=("series=Load (kW)",))) == [0.005] * 2
    assert values(read(table(["40,3,kWh", "50,3,kWh"], "price,volume,volume_unit"))) == [40, 50]


def test_a_net_meters_running_total():
    content = table([500, 501, 500.5, 502.5, 3, 4], "MWh")
    assert values(read(content, "demand", cumulative=True, negative="zero")) == [12, 0, 24, 12]


@pytest.mark.parametrize("spring_hour", [2, 3])
@pytest.mark.parametrize("repeat", ["02", "02*"])
def test_hours_ending_through_both_changes(spring_hour, repeat):
    times = [f"03-10 0{hour}" for hour in (1, spring_hour, 4)]
    times += [f"11-03 {hour}" for hour in ("01", "02", repeat, "03")]
    content = "Hour ending,price\n" + "".join(f"2024-{time},5\n" for time in times)
    assert starts(read(content, timezone=PACIFIC), "%H") == [
        "08",
        "09",
        "10",
        "07",
        "08",
        "09",
        "10",
    ]


@pytest.mark.parametrize(("step", "length"), [("h", 60), ("30min", 30), ("10min", 10)])
def test_the_heading_of_an_export_does_not_fix_the_step(step, length):
    times = pd.date_range("2024", periods=7, freq=step).delete(3)
    content = "slot_start_utc,price\n" + "".join(f"{time},5\n" for time in times)
    assert minutes(read(content)) == [length] * 6
