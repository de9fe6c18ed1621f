import pandas as pd
import pytest

from tests.support.files import minutes, read, refusal, starts, values

PACIFIC = "America/Los_Angeles"


def at(times, heading="time"):
    return f"{heading};price\n" + "".join(f"{time};{n + 10}\n" for n, time in enumerate(times))


def on_local_clock(first_utc, periods, step):
    instants = pd.date_range(first_utc, periods=periods, freq=f"{step}min", tz="UTC")
    return instants, list(instants.tz_convert(PACIFIC).tz_localize(None))


@pytest.mark.parametrize(
    "spelling",
    [
        "2024-01-31T13:05:00Z",
        "2024-01-31 05:05-0800",
        "2024-01-31 18:35:00+05:30",
        "2024-01-31T05:05:00-08:00[America/Los_Angeles]",
        "2024-01-31 13:04:59.9999997",
        "2024/1/31 13:05 UTC",
        "31.01.2024 13:05",
        "1/31/24 1:05 PM",
        "01/31/2024 05:05:00 a.m. PST",
        "31-Jan-24 13:05",
        "Wed, 31 Jan 2024 13:05:00 GMT",
        "January 31, 2024 1:05pm",
        "20240131T13:05-0000",
        "202401311305",
        "1706706300",
        "1706706300000",
        "1706706300000000000",
        "45322.545139",
    ],
)
def test_spellings_of_one_instant(spelling):
    assert starts(read(at([spelling]), timezone="UTC", step_minutes=5)) == ["2024-01-31 13:05"]


def test_midnight_as_24_00_as_12_am_and_as_a_bare_date():
    series = read(at(["1/30/2024 24:00", "2/1/2024 12:00 AM", "2/2/2024"], "utc"), step_minutes=5)
    assert starts(series) == ["2024-01-31 00:00", "2024-02-01 00:00", "2024-02-02 00:00"]


@pytest.mark.parametrize(
    ("heading", "times", "first"),
    [
        ("Date;Time", ["2024-01-15;00:00", "2024-01-15;01:00"], "08:00"),
        ("Date;Hour", ["2024-01-15;0", "2024-01-15;1"], "08:00"),
        ("Date;Hour", ["2024-01-15;23", "2024-01-15;24"], "06:00"),
        ("Date;HE", ["2024-01-15;1", "2024-01-15;2"], "08:00"),
        ("Date;Hour Ending", ["2024-01-15;01:00", "2024-01-15;02:00"], "08:00"),
        ("Interval End", ["2024-01-15 01:00", "2024-01-15 02:00"], "08:00"),
        ("Time (UTC+01:00)", ["2024-01-15 01:00", "2024-01-15 02:00"], "00:00"),
        ("Updated;Time", ["2024-03-01T00:00Z;2024-01-15 00:00", ";2024-01-15 01:00"], "08:00"),
    ],
)
def test_time_columns_are_read_by_their_headings(heading, times, first):
    series = read(at(times, heading), timezone=PACIFIC)
    assert (starts(series, "%H:%M")[0], minutes(series)) == (first, [60, 60])


def test_day_or_month_first_is_asked_unless_a_date_tells():
    content = at(["01/02/2024 00:00", "01/02/2024 00:05"], "time_utc")
    assert '"01/02/2024 00:00" may have the day or the month first' in refusal(content)
    assert "--date-order" in refusal(content)
    assert starts(read(content, date_order="dmy"))[0] == "2024-02-01 00:00"
    assert starts(read(content, date_order="mdy"))[0] == "2024-01-02 00:00"
    assert starts(read(content + "13/02/2024 00:00;5\n"))[0] == "2024-02-01 00:00"
    year_first = at(["24-01-15 23:55", "24-01-16 00:00"], "time_utc")
    assert "--date-order" in refusal(year_first)
    assert starts(read(year_first, date_order="ymd"))[0] == "2024-01-15 23:55"


def test_a_missing_zone_is_asked_and_a_stated_one_wins():
    times = ["2024-07-01 00:00", "2024-07-01 00:05"]
    assert "has no time zone. Name it with --timezone" in refusal(at(times))
    assert starts(read(at(times), timezone="america/los_angeles"), "%H")[0] == "07"
    assert starts(read(at(times), timezone="UTC-8"), "%H")[0] == "08"
    stated = read(at(times, "time_utc"), timezone=PACIFIC)
    assert starts(stated, "%H")[0] == "00"
    assert "--timezone was not used" in stated.notes[0]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("step", [5, 15, 60])
@pytest.mark.parametrize("edge", ["start", "end"])
@pytest.mark.parametrize("day", ["2023-11-05", "2023-03-12"])
def test_clock_changes(day, edge, step, order):
    instants, wall = on_local_clock(f"{day} 06:00", 360 // step + 1, step)
    stamps = wall[:-1] if edge == "start" else wall[1:]
    series = read(at(stamps[::order]), timezone=PACIFIC, stamps=edge)
    assert series.intervals["start_utc"].tolist() == list(instants[:-1])
    assert values(series)[::order] == list(range(10, 10 + len(stamps)))


@pytest.mark.parametrize("step", [15, 60])
@pytest.mark.parametrize("day", ["2023-11-05", "2023-03-12"])
def test_ends_written_by_the_clock_that_the_interval_began_on(day, step):
    instants, wall = on_local_clock(f"{day} 06:00", 360 // step, step)
    ends = [time + pd.Timedelta(minutes=step) for time in wall]
    series = read(at(ends, "interval ending"), timezone=PACIFIC)
    assert series.intervals["start_utc"].tolist() == list(instants)


@pytest.mark.parametrize("by_new_clock", [True, False])
@pytest.mark.parametrize("step", [15, 60])
@pytest.mark.parametrize("day", ["2023-11-05", "2023-03-12"])
def test_stated_ends_on_a_local_clock(day, step, by_new_clock):
    instants, wall = on_local_clock(f"{day} 06:00", 360 // step + 1, step)
    ends = wall[1:] if by_new_clock else [time + pd.Timedelta(minutes=step) for time in wall[:-1]]
    rows = (f"{end};{start}" for start, end in zip(wall[:-1], ends, strict=True))
    series = read(at(rows, "To;From"), timezone=PACIFIC)
    assert series.intervals["start_utc"].tolist() == list(instants[:-1])
    assert series.intervals["end_utc"].tolist() == list(instants[1:])


def test_hour_numbers_that_could_mean_two_things():
    content = at(["2024-01-15;1", "2024-01-15;2"], "date;hour")
    assert "--stamps" in refusal(content, timezone="UTC")
    assert starts(read(content, timezone="UTC", stamps="end"), "%H") == ["00", "01"]
    assert "repeated hour" in refusal(at(["2023-11-05;25"], "date;hour"), timezone=PACIFIC)


def test_the_repeated_hour_in_other_orders():
    def autumn(*times):
        return at(f"2023-11-05 {time}" for time in times)

    by_face = autumn("00:30", "01:00", "01:00", "01:30", "01:30", "02:00")
    assert values(read(by_face, timezone=PACIFIC)) == [10, 11, 13, 12, 14, 15]
    once = read(autumn("00:30", "01:00", "01:30", "02:00"), timezone=PACIFIC)
    assert starts(once, "%H:%M") == ["07:30", "08:00", "08:30", "10:00"]
    assert "appears once" in once.notes[0]
    begins_inside = read(autumn("01:30", "02:00", "02:30"), timezone=PACIFIC)
    assert starts(begins_inside, "%H:%M")[0] == "09:30"
    shuffled = autumn("01:00", "00:30", "01:30", "02:00", "01:00", "02:30", "01:30")
    assert "order does not tell" in refusal(shuffled, timezone=PACIFIC)


def test_the_hour_that_spring_skips():
    content = at(f"2023-03-12 0{hour}:00" for hour in (1, 2, 3))
    message = refusal(content, timezone=PACIFIC)
    assert "line 3" in message
    assert "--timezone UTC-8" in message
    assert starts(read(content.replace(";11", ";"), timezone=PACIFIC), "%H") == ["09", "10"]


def test_the_step_is_asked_when_the_rows_do_not_show_one():
    def spaced(offsets):
        return at((pd.Timestamp("2024") + pd.Timedelta(minutes=m) for m in offsets), "time_utc")

    gappy = read(spaced([0, 5, 15, 25, 300]))
    assert (gappy.key.market, minutes(gappy)) == ("rtm", [5] * 5)
    assert read(spaced([0, 60])).key.market == "60min"
    hourly_then_finer = [*range(0, 900, 60), 900, 915, 930]
    for offsets in ([0], [0, 5, 10, 17], [0, 1440], hourly_then_finer):
        assert "--step-minutes" in refusal(spaced(offsets))
    assert minutes(read(spaced(hourly_then_finer), step_minutes=60))[-4:] == [60, 15, 15, 60]


@pytest.mark.parametrize(
    "bad", ["soon", "", "#REF!", "2024-02-30 00:05", "2024-01-15 25:00", "9999-01-01 00:00"]
)
@pytest.mark.parametrize("row", range(3))
def test_a_bad_time_is_named(bad, row):
    times = ["2024-01-15 00:00", "2024-01-15 00:05"]
    times.insert(row, bad)
    assert f'file.csv, line {row + 2}, column "time_utc"' in refusal(at(times, "time_utc"))
