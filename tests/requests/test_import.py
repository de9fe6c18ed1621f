"""Logs as operators export them, through `import requests`. Every name here is invented."""

import io
import json
import shutil

import pandas as pd
import pytest

from driftwind.errors import InputError
from driftwind.readers import read_requests
from driftwind.store import clean, raw
from tests.support.files import zipped
from tests.support.requests_model import site
from tests.support.user import digests

HEAD = "arrival_utc,departure_utc,energy_kwh\n"
ONE = [("06-15 14:00", "06-15 18:30", 12.5)]
PACIFIC = ("--timezone", "America/Los_Angeles")
ACN = {
    "connectionTime": "Thu, 15 Jun 2023 14:00:00 GMT",
    "doneChargingTime": "Thu, 15 Jun 2023 16:00:00 GMT",
    "disconnectTime": "Thu, 15 Jun 2023 18:30:00 GMT",
    "kWhDelivered": 12.5,
    "timezone": "America/Los_Angeles",
    "userInputs": [{"kWhRequested": 30}],
}


def take(user, content, *options, name="log.csv", code=0):
    (user.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return user.run("import", "requests", name, *options, code=code)


def exported(user):
    return pd.read_csv(io.StringIO(user.run("export", "requests").out), parse_dates=[0, 1])


def stored(user):
    rows = exported(user).itertuples(index=False)
    return [(f"{row[0]:%m-%d %H:%M}", f"{row[1]:%m-%d %H:%M}", row[2]) for row in rows]


def rows(*requests):
    return HEAD + "".join(f"2023-06-15 {a},2023-06-15 {b},{kwh}\n" for a, b, kwh in requests)


LAYOUTS = {
    "acn csv": (
        "arrival,estimated_departure,departure,requested_energy (kWh),delivered_energy (kWh)\n"
        "2023-06-15 07:00:00-07:00,2023-06-15 09:00:00-07:00,2023-06-15 11:30:00-07:00,30,12.5",
    ),
    "acn json": (json.dumps({"_meta": {"site": "x"}, "_items": [ACN]}),),
    "zones beside": (
        "Start Date,Start Time Zone,End Date,End Time Zone,Transaction Date (Pacific Time),"
        "Charging Time (hh:mm:ss),Energy (kWh),Ended By,Plug In Event Id\n"
        "6/15/2023 7:00,PDT,6/15/2023 18:30,UTC,6/15/2023 11:32,1:00:00,12.5,Plug Out,473849123",
    ),
    "date beside time": (
        "CP ID;Start Date;Start Time;End Date;End Time;Total kWh;Site\n"
        "7;15/06/2023;15:00;15/06/2023;19:30;12,5;Café".encode("utf-16"),
        *("--timezone", "Europe/London"),
    ),
    "one date": ("Date,Start,End,Wh\n2023-06-15,7:00 AM,11:30 AM,12500", *PACIFIC),
    "duration over end of charging": (
        "Plug In,Charge End,Charging Duration,Total Duration,kWh\n"
        "2023-06-15T14:00Z,2023-06-15T15:00Z,1:00:00,4:30:00,12.5",
    ),
    "minutes": ("start_utc,duration_min,kwh\n2023-06-15 14:00,270,12.5",),
    "packed times": (
        "Date,In,Out,kWh\n2023-06-15,700,1130,12.5",
        *("--arrival-column", "Date", "--arrival-column", "In", "--departure-column", "Out"),
        *PACIFIC,
    ),
    "spelled duration": ("start_utc,duration,kwh\n2023-06-15 14:00,4h 30m,12.5",),
    "javascript": (
        "start,end,kwh\nThu Jun 15 2023 16:00:00 GMT+0200 (Central European Summer Time),"
        "Thu Jun 15 2023 20:30:00 GMT+0200 (heure d'été d'Europe centrale),12.5",
    ),
    "units in cells": (
        "start_utc,end_utc,energy,max power\n2023-06-15 14:00,2023-06-15 18:30,12500 Wh,11 kW",
    ),
    "column of units": (
        "start_utc,end_utc,energy,unit\n2023-06-15 14:00,2023-06-15 18:30,12500,Wh",
    ),
    "no headings": (
        "2023-06-15 14:00,2023-06-15 18:30,12.5\n2023-06-15 15:00,still here,3",
        *("--header-row", "0", "--arrival-column", "1", "--departure-column", "2"),
        *("--column", "3", "--unit", "kwh", "--timezone", "UTC", "--missing", "Still here"),
    ),
    "unknown headings": (
        "Ort,Tag,Von,Dauer,Menge\nA,15.06.2023,16:00,4.5,12.5\nB,15.06.2023,17:00,1,3",
        *("--arrival-column", "Tag", "--arrival-column", "Von", "--duration-column", "Dauer"),
        *("--duration-unit", "hours", "--energy-column", "Menge", "--unit", "kWh"),
        *("--timezone", "Europe/Berlin", "--where", "Ort=A"),
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_request(user, layout):
    take(user, *LAYOUTS[layout])
    assert stored(user) == ONE


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("start,end,kwh\n2023-06-15 07:00,2023-06-15 08:00,1", "--timezone"),
        ("start_utc,end_utc,energy\n2023-06-15 07:00,2023-06-15 08:00,1", "--unit"),
        ("start_utc,duration,kwh\n2023-06-15 07:00,3,1", "--duration-unit"),
        ("start_utc,end_utc,kwh\n2023-06-15,2023-06-16,1", "no time of day"),
        (json.dumps([ACN | {"disconnectTime": None}]), "--departure-column"),
        ("time_utc,kwh\n2023-06-15 07:00,1", "--arrival-column"),
        (rows(("07:00", "08:00", 0)), "no energy: bad.csv, line 2"),
        (rows(("07:00", "08:00", 1), ("07:00", "soon", 1)), "line 3"),
        (json.dumps([ACN])[:-9], "cut-off JSON"),
    ],
)
def test_a_refusal_names_the_way_forward_and_stores_nothing(user, content, advice):
    (user.folder / "good.csv").write_text(rows(("07:00", "08:00", 1)))
    assert advice in take(user, content, "good.csv", name="bad.csv", code=2).err
    assert not list(user.home.glob("raw/*"))


def test_clock_changes(user):
    said = take(
        user,
        "start,end,end time zone,total duration,kwh\n"
        "2023-11-05 01:40,2023-11-05 01:10,,,1\n"  # Only one reading is not reversed.
        "2023-11-05 01:20,2023-11-05 03:00,,1:40:00,2\n"
        "2023-11-05 00:30,2023-11-05 01:30,PST,,3\n"
        "2023-11-05 01:50,2023-11-05 04:00,,,4\n"
        "2023-03-12 02:30,2023-03-12 04:00,,,5\n"
        "2023-11-04 23:00,,,26:00:00,6\n",
        *PACIFIC,
    ).out
    assert stored(user) == [
        ("11-05 06:00", "11-06 08:00", 6),
        ("11-05 07:30", "11-05 09:30", 3),
        ("11-05 08:40", "11-05 09:10", 1),
        ("11-05 08:50", "11-05 12:00", 4),
        ("11-05 09:20", "11-05 11:00", 2),
    ]
    assert "In 1 row, a time in the hour that the clock repeats" in said
    assert "clock skips (check the time zone): log.csv, line 6" in said


def test_rows_that_are_no_request_are_counted_and_named(user):
    good, empty = ("14:00", "18:30", 12.5), ("07:00", "08:00", "")
    said = take(user, rows(good, empty, ("09:00", "08:00", 1), ("07:00", "08:00", 0))).out
    assert "2 rows with no energy: log.csv, lines 3, 5" in said
    assert "1 row with a departure before the arrival: log.csv, line 4" in said
    assert stored(user) == ONE
    assert "Requests: 1, of 12.5 kWh" in user.run("status").out


def test_overlapping_exports_count_no_request_twice(user):
    twin, still_there = ("07:00", "08:00", 1), ("09:00:07", "09:30", 2)
    take(user, rows(twin, twin, ("08:00:30", "09:00:30", 3), ("08:10", "09:00", 4), still_there))
    later = rows(twin, ("08:00", "09:00", 3), ("08:10", "09:00", 5), ("09:00:07", "12:00", 6))
    assert "4 (2 with other figures)" in take(user, later).out
    take(user, rows(twin, ("13:00", "14:00", 7)))
    assert [kwh for *_, kwh in stored(user)] == [1, 1, 3, 5, 6, 7]
    # Another site, one of whose cars happens to come and go with one of these.
    take(user, rows(("07:05", "08:00", 8), ("08:10", "09:00", 9), ("12:00", "13:00", 10)))
    before = stored(user)
    assert len(before) == 9
    next(user.home.glob("clean/requests/*")).write_bytes(b"damaged")
    assert stored(user) == before


def test_a_dry_run_stores_nothing_and_mended_options_replace(user):
    log = "start,end,kwh\n2023-06-15 07:00,2023-06-15 11:30,12.5"
    take(user, log, "--timezone", "UTC")
    before = digests(user.home)
    assert "replaces the earlier" in take(user, log, *PACIFIC, "--dry-run").out
    assert digests(user.home) == before
    take(user, log, *PACIFIC)
    assert stored(user) == ONE
    assert [path.read_text() for path in user.home.glob("raw/*/file-*")] == [log]


def test_another_reader_rebuilds_and_no_name_leaves_the_raw_file(user, monkeypatch):
    take(user, "Driver,start_utc,end_utc,kwh\nQuillon,2023-06-15 14:00,2023-06-15 18:30,12.5")
    for module in raw, clean:
        monkeypatch.setattr(module, "reader_version", lambda: "mended")
    monkeypatch.setattr("driftwind.readers.requests.energy.KWH_PER", {"kwh": 2})
    assert stored(user)[0][2] == 25

    def refuse(file):
        raise InputError('"Quillon" is not a time.')

    for module in raw, clean:
        monkeypatch.setattr(module, "reader_version", lambda: "stricter")
    monkeypatch.setattr("driftwind.store.forms.read_requests", refuse)
    assert stored(user)[0][2] == 25
    status = user.run("status").out
    assert "keeps the values" in status
    assert "Quillon" not in status
    files = [path for path in user.home.rglob("*") if path.is_file()]
    assert [path.name for path in files if b"Quillon" in path.read_bytes()] == ["file-log.csv"]
    assert pd.read_parquet(user.home / "clean/requests").shape == (1, 4)


def test_real_logs(user, real_data):
    paths = sorted(real_data.glob("requests/*.requests.parquet"))
    user.run("import", "requests", *paths, *real_data.glob("user-files/ev_sessions*.csv"))
    frames, found = pd.concat(map(pd.read_parquet, paths)), exported(user)
    assert len(found) == len(frames) + 7
    assert found["energy_kwh"].sum() == pytest.approx(frames["energy_kwh"].sum() + 72)


def test_simulate_keeps_the_files_rows(user):
    slots, requests = site(3)
    requests = requests[::-1].reset_index(drop=True)
    slots.drop(columns="demand_mw", errors="ignore").to_parquet("slots.parquet")
    requests.to_csv("log.csv", index=False)
    user.configure(model={"deadline_slots": 300})
    command = ("simulate", "slots.parquet", "--policy", "immediate", "--requests", "log.csv")
    summary = json.loads(user.run(*command, "--schedule", "out.csv", "--json").out)
    served_kwh = pd.read_csv("out.csv").groupby("request")["power_kw"].sum() / 6
    assert len(served_kwh) == summary["requests"] > 10
    assert served_kwh.tolist() == pytest.approx(requests["energy_kwh"][served_kwh.index].tolist())
    assert "replace the requests" in user.run(*command, "--schedule", "log.csv", code=2).err
    requests.assign(energy_kwh=0).to_csv("log.csv", index=False)
    assert "line 2 has no energy" in user.run(*command, code=2).err


def test_simulate_needs_only_prices_beside_a_log(user):
    slots, requests = site(3)
    slots[["slot_start_utc", "price_usd_per_mwh"]].to_csv("prices.csv", index=False)
    slots.assign(supply_mw=0.0).to_csv("calm.csv", index=False)
    requests.to_csv("log.csv", index=False)
    options = ("--policy", "immediate", "--requests", "log.csv", "--json")
    no_wind, calm = (user.run("simulate", name, *options) for name in ("prices.csv", "calm.csv"))
    assert json.loads(no_wind.out) == json.loads(calm.out)
    assert "supply_mw" in user.run("simulate", "prices.csv", *options[:2], code=2).err


@pytest.mark.parametrize("refused", [0, 1])
def test_a_refused_log_keeps_only_its_own_requests(user, monkeypatch, refused):
    header, stay = "start_utc,end_utc,kwh\n", "2023-06-{0} 14:00,2023-06-{0} 18:30,{1}\n".format
    good, bad = header + stay(15, 12.5) + stay(17, 7), header + stay(16, 99)
    for text in (bad, good) if refused else (good, bad):
        take(user, text)

    def stricter(file):
        if b"12.5" in file.content:
            raise InputError("No longer.")
        return read_requests(file)

    for module in (raw, clean):
        monkeypatch.setattr(module, "reader_version", lambda: "stricter")
    monkeypatch.setattr("driftwind.store.forms.read_requests", stricter)
    assert [row[2] for row in stored(user)] == [12.5, 99, 7]
    shutil.rmtree(sorted(user.home.glob("raw/*"))[1 - refused])
    assert [row[2] for row in stored(user)] == [12.5, 7]


def depot(first_kwh, days=range(10, 16), **by_day):
    """A bus on a fixed timetable."""
    line = "2023-06-{0} 20:00,2023-06-{0} 23:00,{1}\n".format
    return HEAD + "".join(line(day, by_day.get(f"d{day}", first_kwh + day)) for day in days)


def energies(user):
    before = sorted(row[2] for row in stored(user))
    next(user.home.glob("clean/requests/*")).unlink()  # The records must give the same again.
    assert sorted(row[2] for row in stored(user)) == before
    return before


A, B = list(range(10, 16)), list(range(60, 66))


@pytest.mark.parametrize(("option", "expected"), [("--add", A + B), ("--replace", B)])
def test_a_second_site_on_the_same_timetable_is_asked(user, option, expected):
    take(user, depot(0))
    before = digests(user.home)
    assert option in take(user, depot(50), code=2).err
    assert option in take(user, depot(50), "--dry-run", code=2).err
    assert digests(user.home) == before
    for _ in range(2):  # The same file again takes the place of its first import.
        assert not take(user, depot(50), option).err
    assert energies(user) == expected


def test_a_log_that_was_stored_before_the_question_opens_as_it_was(user):
    take(user, depot(0))
    take(user, depot(50), "--replace")
    for path in user.home.glob("raw/*/record.json"):
        record = json.loads(path.read_text())
        del record["options"]["same_times"]
        path.write_text(json.dumps(record))
    assert energies(user) == B


def test_two_sites_in_one_archive_or_one_file(user):
    archive = zipped({"a.csv": depot(0), "b.csv": depot(50)})
    assert "--add" in take(user, archive, code=2).err
    take(user, archive, "--add")
    assert energies(user) == A + B
    shutil.rmtree(user.home)
    both = "site,start_utc,end_utc,kwh\n" + "".join(
        f"{site},2023-06-15 20:00,2023-06-15 23:00,{kwh}\n" for site, kwh in ("a5", "b6")
    )
    take(user, both, "--where", "site=a")
    take(user, both, "--where", "site=b", "--add")
    assert energies(user) == [5, 6]


def test_add_keeps_a_chance_match_and_counts_an_overlap_once(user):
    take(user, depot(0))
    assert "repeats 1 of the stored" in take(user, depot(50, d11=11), "--add").err
    take(user, depot(50, range(14, 18)), "--add")
    assert energies(user) == sorted([*A, 60, 11, *range(62, 68)])


def test_a_few_corrections_are_announced_and_can_be_undone(user):
    take(user, depot(0))
    assert "corrects 1 of the stored" in take(user, depot(0, d15=99)).err
    take(user, depot(0, d15=99), "--add")
    assert energies(user) == [*A, 99]


def test_a_mended_unit_is_no_second_site(user):
    take(user, depot(0), "--unit", "wh")
    take(user, depot(0))
    assert energies(user) == A


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("2023-06-01 20:00,2023-07-01 06:00,20", "line 8: 1 session of over 14 days"),
        ("2023-06-01 20:00,2023-06-01 20:10,120", "line 8: more energy than a vehicle takes"),
        ("2023-06-01 20:00,2023-06-02 09:00,700", "line 8: more energy than a vehicle takes"),
        ("2023-06-01 09:00,2023-06-01 09:30,80", ""),
    ],
)
def test_rows_that_can_hardly_be_true_are_kept_with_a_warning(user, row, warning):
    said = take(user, depot(0) + row).err
    assert warning in said if warning else not said
    assert len(stored(user)) == 7


def test_a_whole_log_that_can_hardly_be_true(user):
    assert "running total" in take(user, depot(0, range(10, 31))).err
    day_shifts = rows(("08:00", "05:00", 1), ("09:00", "04:30", 2), ("07:00", "11:00", 3))
    assert "12-hour clock" in take(user, day_shifts).err
