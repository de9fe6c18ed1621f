"""Small synthetic slots frames for the model's tests."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from driftwind.domain.clock import DEFAULT_TIMEZONE
from driftwind.domain.policies import allocators_for
from driftwind.scenario.for_requests import resolve_for_requests
from driftwind.scenario.model_table import ModelSettings
from driftwind.scenario.sizing import resolve

ALLOCATION_POLICIES = [name for name in allocators_for("queue") if name != "optimum"]


def parameters(fit=None, timezone=DEFAULT_TIMEZONE, **settings):
    return resolve(ModelSettings.parse(settings), timezone, fit)


def request_parameters(timezone=DEFAULT_TIMEZONE, **settings):
    return resolve_for_requests(ModelSettings.parse(settings), timezone)


def frame(price, supply=0.0, demand=0.0, start="2019-03-08T08:00Z"):
    """Slots from lists or constants. The default start is two days before a clock change."""
    times = pd.date_range(start, periods=len(price), freq="10min", unit="us")
    values = {"price_usd_per_mwh": price, "supply_mw": supply, "demand_mw": demand}
    return pd.DataFrame({"slot_start_utc": times, **values}).astype(dict.fromkeys(values, float))


def assert_equal_to_trace(decisions, trace):
    live = pd.DataFrame(decisions, trace.index).drop(columns="buy_below_usd_per_mwh")
    live = live.dropna(axis="columns")
    pd.testing.assert_frame_equal(live, trace.iloc[:, 3:], check_exact=True, check_like=True)


def market(count, seed=0):
    """A daily price shape with noise, spikes and negative prices, and gusty wind."""
    rng = np.random.default_rng(seed)
    t = np.arange(count)
    price = 30 + 35 * np.sin(2 * np.pi * t / 144) + rng.normal(0, 8, count)
    price += 900 * (rng.random(count) < 0.01)
    supply = np.clip(35 + 45 * np.sin(t / 53 + seed) + rng.normal(0, 9, count), 0, 90)
    return frame(price, supply, rng.integers(0, 176, count))


@st.composite
def hostile_slots(draw, longest_spell=40):
    """Spells of extremes: calm, dear and busy for long enough to press on every bound."""
    spell = st.tuples(
        st.sampled_from([-150, 0, 0.1, 37.3, 180, 2000]) | st.floats(-200, 400),
        st.sampled_from([0, 0, 0.1, 90]) | st.floats(0, 90),
        st.sampled_from([0, 0.1, 175, 175]) | st.floats(0, 175),
        st.integers(1, longest_spell),
    )
    spells = np.array(draw(st.lists(spell, min_size=1, max_size=10)), dtype=float)
    return frame(*np.repeat(spells[:, :3], spells[:, 3].astype(int), axis=0).T)


def with_forecasts(slots, seed=0):
    """Hourly forecasts that are near the truth, but know nothing of spikes."""
    rng, hour = np.random.default_rng(seed), np.arange(len(slots)) // 6
    hourly = slots[["price_usd_per_mwh", "supply_mw"]].groupby(hour).transform("median")
    error = rng.normal(0, 3, hour[-1] + 1)[hour]
    return slots.assign(
        day_ahead_usd_per_mwh=hourly["price_usd_per_mwh"] + error,
        supply_forecast_mw=(hourly["supply_mw"] + error).clip(lower=0),
    )
