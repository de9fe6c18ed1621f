"""Each publisher's layout, on an ordinary day and both days of a clock change."""

import pytest

from driftwind.readers.series.publishers import PUBLISHERS
from tests.support.files import command, minutes, starts, values, zipped
from tests.support.publisher_reports import (
    AMERICAN_DAYS,
    EUROPEAN_DAYS,
    NYISO,
    PACIFIC,
    REPORTS,
    day_of,
    renewables_watch,
)


@pytest.mark.parametrize("report", REPORTS, ids=lambda report: report[0])
def test_a_day_of_each_report(report):
    layout, arguments, zone, step, write = report
    for date in EUROPEAN_DAYS if zone.startswith("Europe") else AMERICAN_DAYS:
        day = day_of(date, zone, step)
        found = command(write(day), arguments, f"{date}.csv")
        assert not isinstance(found, str), found
        (series,) = found
        assert series.layout.rpartition(" ")[0] == layout
        assert series.intervals["start_utc"].tolist() == [each.start for each in day]
        assert series.intervals["end_utc"].tolist() == [each.end for each in day]
        assert values(series) == pytest.approx([each.value for each in day])


def test_every_declaration_has_a_report():
    with_real_files = ("CAISO OASIS", "NREL", "gridstatus")
    names = {each.name for each in PUBLISHERS if not each.name.startswith(with_real_files)}
    assert names - {"EIA", "CAISO Daily Renewables Watch"} <= {report[0] for report in REPORTS}


@pytest.mark.parametrize("date", AMERICAN_DAYS)
def test_the_daily_renewables_watch(date):
    day = [each for each in day_of(date, PACIFIC, 60) if not each.is_repeat]
    (series,) = command(renewables_watch(day), "wind")
    assert series.layout == "CAISO Daily Renewables Watch CSV"
    assert values(series) == [each.value for each in day]
    assert series.intervals["start_utc"].tolist() == [each.start for each in day]


def test_a_dispatch_between_the_regular_ones_has_its_own_interval():
    ends = ["00:05:00", "00:10:00", "00:12:30", "00:15:00", "00:21:00", "00:25:00", "00:30:00"]
    rows = "".join(f"02/20/2024 {end},A,1,20,0\n" for end in [*ends, "00:35:00", "00:50:00"])
    (series,) = command(f"{NYISO}\n{rows}", "prices")
    assert (series.key.market, minutes(series)) == ("rtm", [5, 5, 2.5, 2.5, 6, 4, 5, 5, 5])


@pytest.mark.parametrize(("flag", "start"), [("N", "06:45"), ("Y", "07:45")])
def test_the_flag_alone_places_the_last_interval_of_the_repeated_hour(flag, start):
    heading = "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPoint,Price,DSTFlag"
    (series,) = command(f"{heading}\n11/03/2024,2,4,A,20,{flag}\n", "prices")
    assert (starts(series, "%H:%M"), minutes(series)) == ([start], [15])


def test_a_day_may_run_from_one_midnight_to_the_next():
    rows = "".join(f"{hour % 24:02}:00,1,{hour + 10}\n" for hour in range(25))
    (series,) = command(f"Time,Hour ahead forecast,Current demand\n{rows}", "demand", "20240702")
    assert (starts(series)[-1], values(series)[-1]) == ("2024-07-03 07:00", 34)


def test_gas_beside_electricity_is_passed_over():
    def usage(kind, unit):
        heading = "TYPE,DATE,START TIME,END TIME,USAGE,UNITS"
        return f"{heading}\n{kind} usage,2024-07-02,00:00,00:59,2000,{unit}\n"

    gas, arguments = usage("Natural gas", "therms"), "demand --timezone UTC"
    assert "holds gas" in command(gas, arguments)
    (series,) = command(zipped({"gas": gas, "power": usage("Electric", "kWh")}), arguments)
    assert values(series) == [2]


def test_a_forecast_is_not_taken_for_the_wind():
    heading = "MTU (UTC),Generation - Wind Onshore [MW] Day Ahead"
    assert "--column" in command(f"{heading}\n13.07.2024 00:00 - 13.07.2024 01:00,5\n", "wind")


def test_the_only_column_is_named_if_it_may_be_another_areas():
    heading = "Delivery Start (CET);Delivery End (CET);A Price (EUR)"
    content = f"{heading}\n02.07.2024 00:00;02.07.2024 01:00;5\n"
    (series,) = command(content, "prices --node B --exchange-rate 1")
    assert 'Took the values under "A Price (EUR)".' in series.notes


def test_another_price_area_is_not_taken_for_the_one_asked_for():
    content = "HourUTC;PriceArea;Price\n2024-07-02 00:00;X2;5\n2024-07-02 01:00;X2;6\n"
    assert 'holds "X2", not "X1"' in command(content, "prices --node X1")


def test_a_publishers_date_order_is_named_and_yields_to_consecutive_days():
    content = f"{NYISO}\n01/02/2024 22:00,A,1,20,0\n01/02/2024 23:00,A,1,20,0\n"
    (series,) = command(content, "prices")
    assert starts(series)[0] == "2024-01-03 03:00"
    assert "the month was taken first" in series.notes[0]
    assert "--date-order" in command(f"{content}02/02/2024 00:00,A,1,20,0\n", "prices")


def test_a_publishers_habits_yield_to_the_dates_and_the_options():
    content = f"{NYISO}\n13/02/2024 00:00,A,1,20,0\n13/02/2024 01:00,A,1,20,0\n"
    (series,) = command(content, "prices --timezone UTC --stamps end")
    assert starts(series)[0] == "2024-02-12 23:00"
    assert "is on America/New_York by its title or its layout" in series.notes[0]
