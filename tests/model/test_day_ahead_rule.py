"""The simple rule, on prices whose cheapest hours are plain to see."""

import numpy as np
import pandas as pd
import pytest

from driftwind import simulate

CHEAP_HOUR = 3


def slots_of(timezone, days=4, demand_mw=10.0):
    """Each hour's price is $10 more for every hour from the cheap one, and was forecast exactly."""
    times = pd.date_range("2024-05-01", periods=144 * days, freq="10min", tz=timezone)
    price = 20.0 + 10 * np.abs(times.hour - CHEAP_HOUR)
    columns = {"price_usd_per_mwh": price, "supply_mw": 0.0, "demand_mw": demand_mw}
    return pd.DataFrame({"slot_start_utc": times, **columns, "day_ahead_usd_per_mwh": price})


@pytest.mark.parametrize(("timezone", "size"), [("America/Los_Angeles", 1), ("Europe/Oslo", 0.01)])
def test_a_queue_buys_in_the_cheapest_hour_with_or_without_day_ahead_prices(timezone, size):
    slots = slots_of(timezone, demand_mw=5.0 * size)
    settings = {"timezone": timezone, "deadline_slots": 200, "demand_max_mw": 175 * size}
    for given in (slots, slots.drop(columns="day_ahead_usd_per_mwh")):
        result = simulate(given, "day_ahead_rule", **settings)
        bought_mw = result.trace["purchase_mw"][288:].groupby(slots["slot_start_utc"].dt.hour).sum()
        assert bought_mw[CHEAP_HOUR] > 0.5 * bought_mw.sum() > 0
        assert result.summary["deadline_kept"]
    blind = simulate(slots.drop(columns="day_ahead_usd_per_mwh"), "day_ahead_rule", **settings)
    assert blind.trace["purchase_mw"][288:][slots["price_usd_per_mwh"] > 20].sum() == 0


def test_a_negative_price_takes_the_place_of_wind():
    slots = slots_of("UTC").assign(supply_mw=50.0)
    slots.loc[300, "price_usd_per_mwh"] = -5.0
    trace = simulate(slots, "day_ahead_rule").trace
    assert trace.loc[300, ["purchase_mw", "wind_used_mw"]].tolist() == [10, 0]
    assert trace["purchase_mw"].sum() == 10


def test_each_request_takes_the_cheapest_slots_of_its_own_stay():
    slots = slots_of("UTC").drop(columns=["supply_mw", "demand_mw"])
    requests = pd.DataFrame(
        {
            "arrival_utc": pd.to_datetime(["2024-05-02T20:00Z", "2024-05-03T08:00Z"]),
            "departure_utc": pd.to_datetime(["2024-05-03T07:00Z", "2024-05-03T16:00Z"]),
            "energy_kwh": 6.0,
            "max_power_kw": 6.0,
        }
    )
    schedule = simulate(slots, "day_ahead_rule", requests=requests, timezone="UTC").schedule
    hours = schedule["slot_start_utc"].dt.hour.groupby(schedule["request"]).unique()
    assert hours.map(list).tolist() == [[CHEAP_HOUR], [8]]
