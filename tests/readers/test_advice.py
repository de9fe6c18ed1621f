"""Each refusal and warning is followed as it is written, and must lead to the right series."""

import json
import re
import shlex

import pandas as pd
import pytest
import typer

from driftwind.cli import app
from driftwind.errors import InputError
from driftwind.readers import read_requests_table, read_slots
from tests.support.files import command, rows, starts, table, values, workbook
from tests.support.publisher_reports import PACIFIC, day_of, green_button, lines

PRICES = "prices --node A"
ARGUMENT = r"""(?: (?:'[^']*'|(?!--)[\w=/+:.%-]*[\w=]))"""
ADVICE = re.compile(rf" --meter-columns{ARGUMENT}{{2}}|(?: ?--[a-z][a-z0-9-]+{ARGUMENT})+")


def hourly(heading, *cells, first="2024-07-15"):
    return rows(heading, lambda t, at: f"{t},{cells[at]}", len(cells), first=first)


def spring(*cells):
    return hourly("time,price", *cells, first="2024-03-10 01:00")


def numbered(*cells):
    return rows("date,HE,price", lambda t, at: f"2024-03-10,{at + 1},{cells[at]}", len(cells))


def records(price):
    return [{"timestamp": 1721001600 + 3600 * hour, "price": price + hour} for hour in (0, 1)]


WATT_HOURS = {"uom": 72, "powerOfTenMultiplier": 6}
TWO_METERS = [(WATT_HOURS, [(1721001600, 3600, mwh)]) for mwh in (7, 8)]
AUTUMN_TOO = "".join(f"2024-11-03 01:00,{price}\n" for price in (8, 9))
# The file, the command, and the first start in UTC and the values after the first advice.
CASES = {
    "standard time": (spring(5, 6, 7), f"{PRICES} --timezone America/Chicago", "07", [5, 6, 7]),
    "zero in spring": (spring(5, 0, 7, 8), f"{PRICES} --timezone {PACIFIC}", "09", [5, 7, 8]),
    "repeat in autumn": (
        spring(5, 6, 7) + AUTUMN_TOO,
        f"{PRICES} --timezone {PACIFIC}",
        "09",
        [5, 7, 8, 9],
    ),
    "zero at hour 2": (numbered(5, 0, 7, 8), f"{PRICES} --timezone {PACIFIC}", "08", [5, 7, 8]),
    "zero at hour 3": (numbered(5, 6, 0, 8), f"{PRICES} --timezone {PACIFIC}", "08", [5, 6, 8]),
    "23 hours": (
        numbered(*range(5, 28)),
        f"{PRICES} --timezone {PACIFIC}",
        "08",
        list(range(5, 28)),
    ),
    "status": (hourly("time_utc,MW,Quality", "5,OK", "0,Bad", "7,Est"), "demand", "00", [5, 7]),
    "blank status": (hourly("time_utc,MW,flag", 5, "0,missing", 7), "demand", "00", [5, 7]),
    "boolean": (hourly("time_utc,MW,is_valid", "5,1", "9,0", "7,1"), "wind", "00", [5, 7]),
    "code": (hourly("time_utc,MW,Status", "5,A", "0,F", "7,A"), "demand", "00", [5, 7]),
    "fault": (hourly("time_utc,MW,Status", "5,Run", "1,Error 7", "7,Run"), "wind", "00", [5, 7]),
    "late status": (
        hourly("time_utc,MW,status", *["5,ok"] * 300, "0,invalid"),
        "demand",
        "00",
        [5] * 300,
    ),
    "register": (
        hourly("time_utc,Load (MW),Total", "9,50", "2,52", "5,57", "1,58", "4,62"),
        "demand",
        "23",
        [9, 2, 5, 1, 4],
    ),
    "word for a gap": (hourly("time_utc,price", 5, "Bad Input", 7), PRICES, "00", [5, 7]),
    "placeholder": (hourly("time_utc,MW", 5, "-9999.0", 7), "demand", "00", [5, 7]),
    "placeholder price": (hourly("time_utc,price", 5, -999, 7), PRICES, "00", [5, 7]),
    "net meter": (hourly("time_utc,MW", 5, -2, 7), "demand", "00", [5, 0, 7]),
    "unit by rows": (hourly("time_utc,MW,unit", "5,kW", "7,kW"), "demand", "00", [5, 7]),
    "year 0024": (hourly("time_utc,MW", 5, 7).replace("2024", "0024"), "demand", "00", [5, 7]),
    "encoding": (hourly("time_utc,実績(万kW)", 5, 7).encode("shift_jis"), "demand", "00", [50, 70]),
    "two meters": (
        "Meter A\n" + hourly("time_utc,MW", 5, 6) + "\nMeter B\n" + hourly("time_utc,MW", 7, 8),
        "demand",
        "00",
        [5, 6],
    ),
    "forecast below": (
        hourly("time_utc,Load", 5, 6) + hourly("time_utc,Load forecast", 7, 8, first="2024-07-16"),
        "demand",
        "00",
        [5, 6],
    ),
    "meter numbers": (
        rows("time_utc,MPAN,MW", lambda t, at: f"{t},1200001,{at + 5}\n{t},1200002,1", 2),
        "demand",
        "00",
        [5, 6],
    ),
    "thousands points": (table(["25.700", "26.400"], "MW", ";"), "demand", "00", [25700, 26400]),
    "workbook saved as CSV": (
        "Date,Hr_End,DA_Demand\n01/07/2024,1,5\n01/07/2024,2,6\n",
        "demand",
        "05",
        [5, 6],
    ),
    "two lists": (json.dumps({"a": records(5), "b": records(7)}), PRICES, "00", [5, 6]),
    "two channels": (green_button(*TWO_METERS), "demand", "00", [8]),
    "day-ahead": (hourly("time_utc,DA price", 5, 7), PRICES, "00", [5, 7]),
}


def said_about(content, arguments):
    found = command(content, arguments)
    return found if isinstance(found, str) else " ".join(found[0].warnings)


def options_of(*path):
    found = typer.main.get_command(app)
    for name in path:
        found = found.commands[name]
    shown = (each for each in found.params if not getattr(each, "hidden", False))
    return {flag for each in shown for flag in (*each.opts, *each.secondary_opts)}


OPTIONS = {kind: options_of("import", kind) for kind in ("prices", "wind", "demand", "requests")}


@pytest.mark.parametrize("name", CASES)
def test_the_first_advice_gives_the_right_series(name):
    content, arguments, first_hour, expected = CASES[name]
    said = said_about(content, arguments)
    assert set(re.findall(r"--[a-z][\w-]+", said)) <= OPTIONS[arguments.split()[0]]
    advice = ADVICE.search(said.replace("--encoding, such as", "--encoding"))
    assert advice, said
    assert not said_about(content, f"{arguments} {advice[0]}")
    (series,) = command(content, f"{arguments} {advice[0]}")
    assert (starts(series, "%H")[0], values(series)) == (first_hour, expected)


@pytest.mark.parametrize(
    ("headings", "options"),
    [("meterStart,meterStop", "--unit wh"), ("Start Wh,End Wh", ""), ("a,b,Wh_begin,Wh_end", "")],
)
def test_the_advice_on_meter_readings_gives_their_difference(headings, options):
    cells = "1," * (headings.count(",") - 1)
    log = f"start,end,{headings}\n2024-07-15T08:00Z,2024-07-15T10:00Z,{cells}800000,812500\n"
    advice = ADVICE.search(command(log, "requests"))[0]
    reading = command(log, f"requests {advice} {options}")
    assert (reading.requests["energy_kwh"].tolist(), reading.warnings) == ([12.5], ())


@pytest.mark.parametrize("order", [1, -1, "sorted"])
@pytest.mark.parametrize("option", ["", "--duplicates first"])
def test_no_option_is_offered_or_taken_for_a_12_hour_clock(order, option):
    heading, *body = rows("time_utc,MW", lambda t, at: f"{t:%F %I:%M},{at}", 48).splitlines()
    body = sorted(body) if order == "sorted" else body[::order]
    said = command("\n".join([heading, *body]), f"demand {option}")
    assert "12-hour clock" in said
    assert "--" not in said


@pytest.mark.parametrize("step", [15, 60])
def test_pge_names_the_hour_after_the_jump_by_the_old_clock(step):
    def line(each):
        is_early = each.start.month == 3 and each.start.hour == 3
        start = each.start.tz_localize(None) - pd.Timedelta(hours=int(is_early))
        return f"Electric usage,{start:%F,%R},{start + pd.Timedelta(minutes=step - 1):%R},1"

    days = [*day_of("2024-03-10", PACIFIC, step), *day_of("2024-11-03", PACIFIC, step)]
    write = lines("TYPE,DATE,START TIME,END TIME,USAGE (kWh)", line)
    (series,) = command(write(days), f"demand --timezone {PACIFIC}")
    assert series.intervals["start_utc"].tolist() == [each.start for each in days]
    assert series.intervals["end_utc"].tolist() == [each.end for each in days]
    assert "probably on local time" in said_about(
        write(days[:40]), "demand --timezone UTC-8 --duplicates first"
    )


@pytest.mark.parametrize(
    "content",
    [
        hourly("time_utc,Load,temperature,cost,hour", "5,6,5,0", "7,4,7,1", "6,9,6,2"),
        hourly("time_utc,load,gas,gas_status", "5,0,invalid", "7,0,invalid"),
        hourly("time_utc,load,status", "5,estimated", ",missing", "7,actual"),
        hourly("start_utc,Load,Meter reading", "9,50", "2,52", "5,57", "1,58", "4,62"),
        hourly("time_utc,Load,Meter reading", "2,50", "5,52", "1,57", "4,58", "3,62"),
        workbook(
            {"A": [["time_utc", "Énergie reçue (MWh)"], ["2024-07-15", 1], ["2024-07-15 01:00", 2]]}
        ),
        table(["25.700", "0.400"], "MW", ";"),
        table([1, 2], "Énergie reçue").encode("cp1252"),
    ],
)
def test_a_sound_file_raises_no_doubt(content):
    assert said_about(content, "demand") == ""


@pytest.mark.parametrize("row", ["soon,1,2,3", "2024-01-15,Bad,2,3", "0024-01-15 00:00:00,1,2,3"])
@pytest.mark.parametrize(
    ("reader", "heading"),
    [
        (read_slots, "slot_start_utc,price_usd_per_mwh,supply_mw,demand_mw"),
        (read_requests_table, "arrival_utc,energy_kwh,duration_hours,max_power_kw"),
    ],
)
def test_simulate_is_offered_no_option_of_import(tmp_path, reader, heading, row):
    path = tmp_path / "file.csv"
    path.write_text(f"{heading}\n2024-01-15 08:00,1,2,3\n{row}\n")
    with pytest.raises(InputError, match="line 3") as refusal:
        reader(path)
    assert "--" not in str(refusal.value)
    assert "leave it empty" not in str(refusal.value)  # That would be refused too.


def test_hourly_prices_beside_real_time_ones_point_to_the_day_ahead_market(user):
    (user.folder / "fine.csv").write_text(table([5, 6]))
    (user.folder / "hourly.csv").write_text(hourly("time_utc,price", 5, 6))
    assert "--market dam" in user.run("import", *shlex.split(PRICES), "hourly.csv", "--dry-run").out
    assert not user.run("import", *shlex.split(PRICES), "fine.csv").err
    advice = ADVICE.search(user.run("import", *shlex.split(PRICES), "hourly.csv").err)[0]
    assert not user.run("import", *shlex.split(f"{PRICES} {advice}"), "hourly.csv").err
    assert user.export("prices", "--node", "A", "--market", "dam").tolist() == [5] * 6 + [6] * 6
