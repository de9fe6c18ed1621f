import numpy as np
import pandas as pd
import pytest

from driftwind import InputError, simulate
from driftwind.sources.synthetic_requests import synthetic_requests
from tests.support.requests_model import SLOT, START, log
from tests.support.slots_model import frame

SLOTS = frame([30] * 6)
GOOD = log((0, 6, 1, 6), (1, 4, 2, 6))


def powers_kw(requests, slots=SLOTS, **settings):
    schedule = simulate(slots, "immediate", requests=requests, **settings).schedule
    return schedule.groupby("request")["power_kw"].max().round(9).to_dict()


def test_those_outside_are_left_out_and_low_limits_raised_and_both_are_counted():
    requests = log(
        (3.2, 3.4, 2, 6),  # Too short for a whole slot.
        (-0.5, 3, 9, 6),
        (0, 6, 1, 6),
        (3, 6.5, 1, 6),
        (5.5, 6, 1, 6),  # Its first slot is past the end.
        (0, 2, 2, 6),  # Just fits.
    ).set_axis([7, 7, 3, 2, 1, 0])
    result = simulate(SLOTS, "immediate", requests=requests)
    counts = [result.summary[f"requests{end}"] for end in ("", "_left_out", "_limit_raised")]
    assert counts == [3, 3, 1]
    assert result.summary["demand_mwh"] == pytest.approx(0.005)
    assert powers_kw(requests) == {0: 12, 2: 6, 5: 6}
    assert result.schedule["slot_start_utc"][0] == START + 4 * SLOT


def test_the_default_limit_fills_a_blank_or_absent_column():
    assert powers_kw(log((0, 6, 3))) == {0: 6.6}
    requests = log((0, 6, 3, np.nan), (0, 6, 3, 4))
    assert powers_kw(requests, request_max_power_kw=11) == {0: 11, 1: 4}


def test_times_may_be_text_or_in_any_zone_and_demand_is_ignored():
    requests = GOOD.assign(
        arrival_utc=GOOD["arrival_utc"].dt.tz_convert("Asia/Kolkata").dt.as_unit("s"),
        departure_utc=GOOD["departure_utc"].map(pd.Timestamp.isoformat),
    )
    expected = simulate(SLOTS, "deadline", requests=GOOD).schedule
    for slots in SLOTS.drop(columns="demand_mw"), SLOTS.assign(demand_mw=np.nan):
        assert simulate(slots, "deadline", requests=requests).schedule.equals(expected)


@pytest.mark.parametrize(
    ("requests", "message"),
    [
        ("log.csv", "must be a pandas DataFrame, not str"),
        (GOOD[:0], "are empty"),
        (GOOD.drop(columns="energy_kwh"), "lack energy_kwh"),
        (pd.concat([GOOD, GOOD["energy_kwh"]], axis=1), "more than one column named energy_kwh"),
        (GOOD.assign(arrival_utc=START.tz_localize(None)), "arrival_utc has no time zone"),
        (GOOD.assign(departure_utc=5), "departure_utc does not hold times"),
        (log((0, 1, 1), (np.nan, 1, 1)), "arrival_utc is missing in row 1"),
        (log((0, 1, 1), (3, 2, 1), (3, 2, 1)), "before arrival_utc in row 1 .* first of 2"),
        (GOOD.assign(energy_kwh=[1, 0]), "energy_kwh is 0 in row 1"),
        (GOOD.assign(energy_kwh=[np.nan, 1]), r"energy_kwh is missing \(NaN\) in row 0"),
        (GOOD.assign(energy_kwh=[1, np.inf]), "energy_kwh is inf in row 1"),
        (GOOD.assign(energy_kwh=True), "must hold numbers"),
        (GOOD.assign(max_power_kw=["7", "fast"]), "max_power_kw is fast in row 1"),
        (GOOD.assign(max_power_kw=-1), "max_power_kw is -1 in row 0"),
        (log((144, 150, 1)), "No request lies wholly inside .* run from 2019-03-09 08:00"),
    ],
)
def test_a_bad_frame_is_refused_with_the_cause(requests, message):
    with pytest.raises(InputError, match=message):
        simulate(SLOTS, "immediate", requests=requests)


@pytest.mark.parametrize(
    ("policy", "settings", "message"),
    [
        ("dp", {}, "dp cannot run on requests: it plans one queue"),
        ("pricing", {}, "pricing cannot run on requests: a log does not say"),
        ("planer", {}, "Unknown policy 'planer'. Use one of immediate, deadline, day_ahead_rule"),
        ("planner", {"deadline_slots": 9}, "deadline_slots does not apply .* its own departure"),
        ("planner", {"battery_capacity_mwh": 1}, "has no battery"),
        ("planner", {"lead_time_slots": 1}, "lead_time_slots does not apply"),
        ("planner", {"offer_max": 90}, "offer_max does not apply .* pricing"),
        ("planner", {"request_max_power_kw": 0}, "request_max_power_kw = 0"),
        ("planner", {"request_max_power_kw": 11, "requests": None}, "no requests are given"),
    ],
)
def test_what_does_not_apply_is_refused_with_the_reason(policy, settings, message):
    with pytest.raises(InputError, match=message):
        simulate(SLOTS, policy, **{"requests": GOOD} | settings)


def test_a_run_without_requests_has_no_schedule():
    assert simulate(SLOTS, "immediate").schedule is None


@pytest.mark.parametrize(("place", "hours"), [("home", (17, 20)), ("workplace", (7, 10))])
def test_a_synthetic_log_keeps_the_local_clock_and_its_days_do_not_depend_on_the_span(place, hours):
    first, last, zone = START.date(), (START + 1000 * SLOT).date(), "Asia/Tokyo"
    week, day = (synthetic_requests(place, start, last, zone) for start in (first, last))
    assert hours[0] <= week["arrival_utc"].dt.tz_convert(zone).dt.hour.median() < hours[1]
    assert week.tail(len(day)).reset_index(drop=True).equals(day)
    assert not synthetic_requests(place, last, last, zone, seed=1).equals(day)
