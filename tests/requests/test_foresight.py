import json

import numpy as np
import pandas as pd
import pytest

from driftwind import simulate
from tests.support.requests_model import SLOT, START, log, site
from tests.support.slots_model import frame

DAY_AHEAD, WIND_FORECAST = "day_ahead_usd_per_mwh", "supply_forecast_mw"


class Curious:
    """Orders by all that it is shown."""

    def decide(self, now):
        shown = [now.price_usd_per_mwh, now.backlog_mw, len(now.requests)]
        return abs(sum([*shown, *now.day_ahead_usd_per_mwh, *now.supply_forecast_mw])) % 0.005


@pytest.mark.parametrize("delay_slots", [0, 3])
@pytest.mark.parametrize("policy", ["deadline", "lyapunov", "planner", Curious])
def test_no_policy_sees_the_future(policy, delay_slots):
    slots, requests = site(5)
    # These stay from 08:00 into a day that is not yet published, and must charge on both days.
    requests = pd.concat([requests, log((336, 470, 140, 7), (336, 470, 60, 7), (336, 470, 9, 7))])
    settings = {"price_delay_slots": delay_slots, "timezone": "Etc/GMT+8", "purchase_max_mw": 0.2}
    before = simulate(slots, policy, requests=requests, **settings).trace
    for hour, unpublished in (10, [DAY_AHEAD, WIND_FORECAST]), (14, [DAY_AHEAD]), (20, []):
        cut, changed = 2 * 144 + hour * 6, slots.copy()
        changed.loc[cut - delay_slots :, "price_usd_per_mwh"] = -500
        changed.loc[cut:, "supply_mw"] = 0.05
        changed.loc[3 * 144 :, unpublished] = 900 if hour == 10 else -900
        changed.loc[4 * 144 :, [DAY_AHEAD, WIND_FORECAST]] = 900
        later = requests["arrival_utc"] > START + (cut - 1) * SLOT
        others = pd.concat([requests[~later], log((cut - 0.5, cut + 40, 500, 99))])
        after = simulate(changed, policy, requests=others, **settings).trace
        decisions = ["purchase_mw", "wind_used_mw"]
        assert after[decisions][:cut].equals(before[decisions][:cut])
        assert not after[decisions].equals(before[decisions])


def test_from_its_first_day_the_planner_waits_for_hours_that_were_cheap_a_day_ahead():
    price = np.repeat([50, 60, 10, 70], 12)
    slots, requests = frame(price), log((0, 48, 12, 6))
    told = simulate(slots.assign(**{DAY_AHEAD: price}), "planner", requests=requests)
    assert told.summary["settled_cost_usd_per_mwh"] == pytest.approx(10)
    assert simulate(slots, "planner", requests=requests).summary["settled_cost_usd_per_mwh"] > 30


def test_the_planner_leaves_room_for_the_wind_that_is_forecast():
    wind_mw = np.repeat([0, 0.006], 12)
    slots = frame(np.arange(30, 54), wind_mw).assign(**{WIND_FORECAST: wind_mw})
    slots[DAY_AHEAD] = slots["price_usd_per_mwh"]
    summary = simulate(slots, "planner", requests=log((0, 24, 12, 6))).summary
    assert summary["cost_usd"] == pytest.approx(0)


def captured(slots, requests, **settings):
    immediate, planner, optimum = (
        simulate(slots, policy, requests=requests, **settings).summary["cost_usd"]
        for policy in ("immediate", "planner", "optimum")
    )
    return immediate, optimum, (immediate - planner) / (immediate - optimum)


def test_the_planner_learns_the_day_without_forecasts_or_with_gaps_at_any_price_level():
    slots, requests = site(10)
    share = captured(slots.drop(columns=[DAY_AHEAD, WIND_FORECAST]), requests)[2]
    assert share > 0.7
    slots.loc[: 3 * 144, [DAY_AHEAD, WIND_FORECAST]] = slots.loc[900:950, DAY_AHEAD] = np.nan
    share = captured(slots, requests)[2]
    assert share > 0.7
    slots[["price_usd_per_mwh", DAY_AHEAD]] *= 128
    assert captured(slots, requests)[2] == pytest.approx(share)


def test_the_planner_starts_early_under_a_purchase_limit():
    slots, requests = frame(np.arange(90, 30, -1)), log(*[(0, 60, 10, 6)] * 4)
    slots[DAY_AHEAD] = slots["price_usd_per_mwh"]
    for policy, kept in ("planner", True), ("deadline", False):
        result = simulate(slots, policy, requests=requests, purchase_max_mw=0.006)
        assert result.summary["deadline_kept"] == kept


def test_the_real_cases(real_data):
    folder, shares = real_data / "requests", []
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        frames = (
            pd.read_parquet(folder / f"{name}.{part}.parquet") for part in ("slots", "requests")
        )
        immediate, optimum, share = captured(*frames)
        assert immediate == pytest.approx(expected["immediate_cost_usd"], rel=1e-8)
        assert optimum == pytest.approx(expected["optimum_cost_usd"], rel=1e-8)
        shares.append(share)
    assert np.mean(shares) >= 0.75
    assert min(shares) >= 0.66
