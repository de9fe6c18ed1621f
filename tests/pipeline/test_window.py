"""The data rules: the window, gap filling, replay and demand."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from driftwind.errors import InputError
from driftwind.scenario.scenario import Scenario
from driftwind.scenario.settings import load_settings
from driftwind.slots.align import align
from driftwind.store.home import Home
from driftwind.tasks.clean import read_scenario
from driftwind.tasks.fingerprint import changed_parts, fingerprint_of
from tests.support.user import SIX_MONTHS, synthetic_prices, synthetic_wind, write_series


@pytest.fixture
def user(user):
    user.configure(window=SIX_MONTHS)
    return user


def aligned(user, day="2019-06-30"):
    series = read_scenario(Home.open(user.home), load_settings().scenario())
    inputs = align(series, date.fromisoformat(day))
    return inputs.slots.set_index("slot_start_utc"), inputs


def import_all(user):
    user.import_prices()
    user.import_wind()


def without(values, first, end):
    return values[(values.index < first) | (values.index >= end)]


@pytest.mark.parametrize(
    ("last", "first", "slots"),
    [
        (date(2019, 6, 30), date(2019, 1, 1), 26_058),
        (date(2019, 12, 31), date(2019, 7, 1), 26_502),
        (date(2020, 2, 29), date(2019, 9, 1), 26_214),
        (date(2019, 8, 30), date(2019, 2, 28), 26_490),
    ],
)
def test_the_window_is_six_calendar_months(last, first, slots):
    window = Scenario().window_ending(last)
    assert (window.first_day, len(window.grid)) == (first, slots)


@pytest.mark.parametrize(
    ("table", "first_slot", "slots"),
    [
        ({"days": 7, "timezone": "america/chicago"}, "2019-03-25T05:00Z", 7 * 144),
        ({"months": 1, "timezone": "Europe/Oslo"}, "2019-02-28T23:00Z", 31 * 144 - 6),
        ({"days": 7, "timezone": "Asia/Kathmandu"}, "2019-03-24T18:20Z", 7 * 144),
    ],
)
def test_a_window_has_any_length_and_clock(table, first_slot, slots):
    grid = Scenario(window=table).window_ending(date(2019, 3, 31)).grid
    assert (grid[0], len(grid)) == (pd.Timestamp(first_slot), slots)


def test_gaps_are_filled_from_the_past_and_flagged(user):
    prices = without(synthetic_prices(), "2019-02-05T10:00Z", "2019-02-05T11:00Z")
    prices = without(prices, "2019-02-10T10:00Z", "2019-02-10T11:10Z")
    prices = without(prices, "2019-02-20T10:00Z", "2019-02-22T10:00Z")
    prices = without(prices, "2019-02-25T10:05Z", "2019-02-25T10:10Z")
    user.import_prices(prices)
    user.import_wind()
    slots, _ = aligned(user)
    price = slots["price_usd_per_mwh"]

    assert set(price["2019-02-05 10:00":"2019-02-05 10:50"]) == {price["2019-02-05 09:50"]}
    # A longer gap begins in the same way, as nobody knows yet that it will be long.
    assert set(price["2019-02-10 10:00":"2019-02-10 10:50"]) == {price["2019-02-10 09:50"]}
    assert price["2019-02-10 11:00"] == price["2019-02-09 11:00"]
    assert price["2019-02-21 15:00"] == price["2019-02-20 15:00"] == price["2019-02-19 15:00"]
    assert price["2019-02-25 10:00"] == prices["2019-02-25 10:00"]
    assert slots["price_filled"].sum() == 6 + 7 + 288 + 1
    assert not slots["supply_filled"].any()


def test_the_day_before_follows_the_pacific_clock_and_may_precede_the_window(user):
    prices = without(synthetic_prices(), "2019-03-10T19:00Z", "2019-03-10T22:00Z")
    user.import_prices(without(prices, "2019-01-01T08:00Z", "2019-01-01T12:00Z"))
    user.import_wind()
    price = aligned(user)[0]["price_usd_per_mwh"]
    assert price["2019-03-10 20:00"] == price["2019-03-09 21:00"]  # 13:00 on both days.
    assert price.iloc[6] == prices["2018-12-31 09:00":"2018-12-31 09:05"].mean()


def test_wind_is_summed_and_replayed_with_the_28th_for_a_leap_day(user):
    wind = synthetic_wind()
    user.import_prices(synthetic_prices("2019-09-20", "2020-04-01"))
    user.import_wind(wind)
    user.import_wind(wind / 2, site="pass")
    user.configure(wind={"sites": ["ridge", "pass"]})
    slots, inputs = aligned(user, "2020-03-31")
    supply = slots["supply_mw"]
    for day, replayed in [
        ("2019-12-31", "12-31"),
        ("2020-02-29", "02-28"),
        ("2020-03-01", "03-01"),
    ]:
        np.testing.assert_allclose(supply[day], 1.5 * wind[f"2006-{replayed}"])
    assert inputs.origins.wind.replayed_year == 2006


def test_a_replayed_leap_year_keeps_its_own_29th(user):
    wind = synthetic_wind(2004)
    user.import_prices(synthetic_prices("2019-09-20", "2020-04-01"))
    user.import_wind(wind)
    slots, inputs = aligned(user, "2020-03-31")
    assert list(slots["supply_mw"]["2020-02-29"]) == list(wind["2004-02-29"])
    assert inputs.origins.wind.replayed_year == 2004
    user.configure(wind={"year": 2006})
    with pytest.raises(InputError, match=r"no data for wind\.year = 2006, only for 2004"):
        aligned(user, "2020-03-31")


def test_wind_that_covers_the_window_keeps_its_own_timestamps(user):
    import_all(user)
    measured = 30 - synthetic_wind(2019)
    user.import_wind(measured)
    slots, inputs = aligned(user)
    assert list(slots["supply_mw"]) == list(measured[slots.index])
    assert inputs.origins.wind.replayed_year is None


def test_wind_that_lags_a_little_is_filled_and_not_replayed(user):
    import_all(user)
    user.import_wind((30 - synthetic_wind(2019))[:"2019-07-01 06:40"])
    wind = aligned(user)[1].origins.wind
    assert (wind.replayed_year, wind.filled_slots) == (None, 1)


@pytest.mark.parametrize(
    ("stored", "replayed"),
    [
        ([synthetic_wind(2006), synthetic_wind(2025)], 2006),
        ([synthetic_wind(2005).shift(8, "h")], 2005),
    ],
    ids=["years on both sides", "a Pacific year"],
)
def test_the_year_that_is_replayed(user, stored, replayed):
    user.import_prices()
    for wind in stored:
        user.import_wind(wind)
    slots, inputs = aligned(user)
    assert inputs.origins.wind.replayed_year == replayed
    assert not slots["supply_filled"].any()


def test_a_fetched_source_uses_only_its_own_year(user):
    import_all(user)
    user.import_wind(30 - synthetic_wind(2019))
    user.configure(wind={"source": "western_wind"})
    assert aligned(user)[1].origins.wind.replayed_year == 2006


def test_the_fingerprint_tells_data_from_settings_from_code(user):
    def changed_by(change):
        before = fingerprint_of(aligned(user)[1])
        change()
        return changed_parts(before, fingerprint_of(aligned(user)[1]))

    def import_demand(scale):
        path = write_series(user.folder / "load.csv", scale * synthetic_wind(2019), "demand_mw")
        user.run("import", "demand", path)

    import_all(user)
    import_demand(4)
    curve = user.folder / "edited_curve.py"
    curve.write_text("f = lambda offer, state, spot: 10")
    user.configure(model={"demand_curve": "edited_curve:f"})
    assert changed_by(lambda: import_demand(3)) == ["demand"]
    assert changed_by(lambda: curve.write_text("f = lambda offer, state, spot: 9")) == ["version"]
    assert changed_by(lambda: user.configure(model={"seed": 0})) == []
    assert changed_by(lambda: user.configure(model={"demand_max_mw": 175})) == ["settings"]


def test_overlapping_windows_share_their_demand(user):
    import_all(user)
    earlier, later = (aligned(user, day)[0]["demand_mw"] for day in ("2019-06-25", "2019-06-30"))
    assert earlier["2019-01-01 08:00":].equals(later[: earlier.index[-1]])
    assert (later.min(), later.max()) == (0, 175)


def test_own_demand_sets_the_peak_and_epsilon_unless_they_are_set(user):
    import_all(user)
    demand = 4 * synthetic_wind(2019)
    user.run("import", "demand", write_series(user.folder / "load.csv", demand, "demand_mw"))
    slots, inputs = aligned(user)
    assert list(slots["demand_mw"]) == list(demand[slots.index])
    model = inputs.settings["model"]
    assert model["demand_max_mw"] == slots["demand_mw"].max()
    assert model["epsilon"] == pytest.approx(slots["demand_mw"].mean())
    assert model["deadline_slots"] == 415

    user.configure(model={"epsilon": 20})
    assert aligned(user)[1].settings["model"]["epsilon"] == 20
    user.configure(demand={"source": "uniform"})
    assert aligned(user)[1].origins.demand.dataset == "uniform"


@pytest.mark.parametrize(
    ("wind", "is_nrels", "scale", "capacity_mw"),
    [
        ({}, True, 1, 30),
        ({"site_capacity_mw": 100}, True, 100 / 30, 100),
        ({"site_capacity_mw": 100}, False, 1, 100),
        ({"site_capacity_mw": 100, "capacity_mw": 6}, True, 6 / 30, 6),
        ({"site_capacity_mw": 40, "capacity_mw": 6}, False, 6 / 40, 6),
    ],
)
def test_the_wind_is_scaled_to_the_plant_that_is_reported(user, wind, is_nrels, scale, capacity_mw):
    user.configure(window={"days": 7}, wind=wind)
    user.import_prices(synthetic_prices("2019-06-20"))
    stored = synthetic_wind()["2006-06-01":"2006-07-05"]
    names = ("Year", "Month", "Day", "Hour", "Minute")
    parts = {part: getattr(stored.index, part.lower()) for part in names}
    rows = pd.DataFrame(parts | {"SCORE-lite Power Output 100m": stored.to_numpy()})
    (user.folder / "nrel.csv").write_text(f"SiteID, ridge\n{rows.to_csv(index=False)}")
    if is_nrels:
        user.run("import", "wind", "nrel.csv", "--site", "ridge")
    else:
        user.import_wind(stored)
    slots, inputs = aligned(user)
    np.testing.assert_allclose(slots["supply_mw"]["2019-06-28"], scale * stored["2006-06-28"])
    reported = inputs.origins.wind
    assert (reported.capacity_mw, reported.scale) == pytest.approx((capacity_mw, scale))
    assert reported.peak_mw == slots["supply_mw"].max()
    assert inputs.wind.sites[0].replay_was_unasked != is_nrels


def test_coverage_counts_measured_filled_and_missing_slots_by_day(user):
    prices = without(synthetic_prices(), "2019-06-30T10:00Z", "2019-06-30T11:00Z")
    user.import_prices(without(prices, "2019-04-01T07:00Z", "2019-04-02T07:00Z"))
    user.import_wind()
    coverage = aligned(user)[1].coverage
    assert (coverage.measured, coverage.filled, coverage.missing) == (138, 6, 0)
    assert coverage.window.incomplete[date(2019, 4, 1)].missing == 144
    assert list(coverage.window.incomplete) == [date(2019, 4, 1), date(2019, 6, 30)]
