"""What is known when: forecasts, and spot prices that come late."""

import numpy as np
import pandas as pd
import pytest

from driftwind import Controller, InputError, simulate, sweep
from driftwind.domain.policies import POLICIES
from driftwind.scenario.slots_context import NextDay, SlotsContext
from tests.support.slots_model import assert_equal_to_trace, market, with_forecasts

PRICES, WIND = "day_ahead_usd_per_mwh", "supply_forecast_mw"
SLOTS = with_forecasts(market(720))
LIVE_POLICIES = [name for name in POLICIES if "optimum" not in name]


class Watcher:
    def __init__(self):
        self.seen = []

    def decide(self, now):
        self.seen.append(now)
        return now.due_mw


def seen_in(slots, **settings):
    simulate(slots, watcher := Watcher(), **settings)
    return watcher.seen


@pytest.mark.parametrize(
    ("timezone", "start"),
    [
        ("America/Los_Angeles", "2019-03-08T08:00Z"),
        ("America/Chicago", "2019-11-01T22:10Z"),
        ("America/Havana", "2019-11-01T00:00Z"),  # Its clock goes back to midnight.
        ("Asia/Kathmandu", "2019-03-08T08:00Z"),
    ],
)
def test_a_policy_gets_a_forecast_from_its_hour_on_the_day_before(timezone, start):
    times = pd.date_range(start, periods=len(SLOTS), freq="10min")
    local = times.tz_convert(timezone).tz_localize(None)
    seen = seen_in(SLOTS.assign(slot_start_utc=times), timezone=timezone)
    for name, hour in (PRICES, 14), (WIND, 10):
        published = (local.normalize() + pd.Timedelta(hours=hour - 24)).to_numpy()
        values = SLOTS[name].to_numpy()
        for t, now in enumerate(local.to_numpy()):
            assert getattr(seen[t], name) == tuple(values[t:][published[t:] <= now])


def test_gaps_show_as_nan_and_no_forecast_as_nothing():
    gappy = SLOTS[:9].drop(columns=WIND).assign(**{PRICES: [1, None, 3] + [np.nan] * 6})
    first = seen_in(gappy)[0]
    np.testing.assert_equal(first.day_ahead_usd_per_mwh, (1, np.nan, 3))
    assert first.supply_forecast_mw == seen_in(market(9))[0].day_ahead_usd_per_mwh == ()
    for name, value in (PRICES, np.inf), (PRICES, "dear"), (WIND, -1):
        with pytest.raises(InputError, match=f"{name} is {value} .* or NaN"):
            simulate(SLOTS.assign(**{name: value}), "deadline")


def test_a_reports_slots_carry_the_next_days_forecasts(tmp_path):
    context = SlotsContext(next_day=NextDay.of(SLOTS[144:288]))
    context.attached_to(SLOTS[:144]).to_parquet(tmp_path / "slots.parquet")
    stored = pd.read_parquet(tmp_path / "slots.parquet")
    assert seen_in(stored) == seen_in(SLOTS)[:144]
    assert seen_in(stored[:100]) == seen_in(SLOTS[:100])
    assert seen_in(stored.drop(columns=PRICES))[-1].day_ahead_usd_per_mwh == ()


@pytest.mark.parametrize("policy", LIVE_POLICIES)
def test_what_is_not_yet_known_changes_no_decision(policy):
    now = 3 * 144 + 14 * 6 - 7  # The last slot before 14:00, a day after a clock change.
    later = SLOTS.copy()
    later.loc[now - 1 :, "price_usd_per_mwh"] *= -1
    later.loc[4 * 144 - 6 :, PRICES] = 1e4
    later.loc[5 * 144 - 6 :, WIND] = 1e4
    settings = {"price_delay_slots": 2, "battery_capacity_mwh": 50, "demand_curve": "logistic"}
    before, after = (simulate(slots, policy, **settings).trace for slots in (SLOTS, later))
    assert before.iloc[: now + 1, 3:].equals(after.iloc[: now + 1, 3:])


def test_a_late_price_decides_and_the_real_one_is_billed():
    prices = SLOTS["price_usd_per_mwh"]
    late = simulate(SLOTS, "lyapunov", price_delay_slots=1)
    shifted = simulate(SLOTS.assign(price_usd_per_mwh=prices.shift(fill_value=0)), "lyapunov")
    assert late.trace["purchase_mw"].equals(shifted.trace["purchase_mw"])
    assert late.figures.cost_usd == pytest.approx(prices @ late.trace["purchase_mw"] / 6)
    assert sweep(SLOTS, price_delay_slots=1)["cost_usd"][0] == pytest.approx(late.figures.cost_usd)
    assert (
        simulate(SLOTS, "optimum", price_delay_slots=1).summary
        == simulate(SLOTS, "optimum").summary
    )


@pytest.mark.parametrize("policy", [*LIVE_POLICIES[-2:], "planner"])
def test_a_controller_fed_day_by_day_equals_the_back_test(policy):
    settings = {"price_delay_slots": 1, "deadline_slots": 72, "timezone": "America/Chicago"}
    settings["demand_curve"] = "logistic"
    trace = simulate(SLOTS, policy, **settings).trace
    controller, decisions = Controller(policy, **settings), []
    for t, row in enumerate(trace.iloc[:, :4].itertuples(index=False)):
        if t % 100 == 0:
            controller.add_forecasts(SLOTS[: t + 340].drop(columns=WIND))
            controller.add_forecasts(SLOTS[t : t + 340].set_index("slot_start_utc")[[WIND]])
            controller.add_forecasts(SLOTS[: t + 1].assign(**{PRICES: [999] * t + [None]}))
        if t % 250 == 0:
            controller = Controller.from_json(controller.to_json())
        decisions.append(controller.step(*row))
    assert_equal_to_trace(decisions, trace)


def test_a_controller_holds_back_what_it_was_given_early():
    controller = Controller(watcher := Watcher())
    controller.add_forecasts(SLOTS)
    for row in SLOTS.iloc[:, :4].itertuples(index=False):
        controller.step(*row)
    assert watcher.seen == seen_in(SLOTS)
    with pytest.raises(InputError, match="hold no forecast"):
        controller.add_forecasts(market(9))
