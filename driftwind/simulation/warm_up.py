"""Compiles a night's kernels by running a night on a tiny synthetic window, and keeps no result.

A command runs this beside itself after an install, while it starts a server and fetches data.
"""

import numpy as np
import pandas as pd

from driftwind.domain.clock import DEFAULT_TIMEZONE, SLOT, SLOTS_PER_DAY
from driftwind.domain.policies import POLICIES, allocators_for
from driftwind.model.compiled import warm_up_marker
from driftwind.scenario.model_table import ModelSettings
from driftwind.scenario.sizing import resolve
from driftwind.simulation.backtest import simulate
from driftwind.simulation.frames import FORECASTS, TIME, VALUES
from driftwind.simulation.night import run_night
from driftwind.sources.synthetic_requests import synthetic_requests

_DAYS = 4
_PEAK = 90  # In MW and in $/MWh.


def warm_up() -> None:
    count, random = _DAYS * SLOTS_PER_DAY, np.random.default_rng(0)
    slots = pd.DataFrame({name: random.uniform(0, _PEAK, count) for name in (*VALUES, *FORECASTS)})
    slots[TIME] = pd.date_range("2025-01-01", periods=count, freq=SLOT, tz="UTC")
    # A night that catches up begins at the other end, so the two share the work.
    for policy in reversed(POLICIES):
        simulate(slots, policy)
    parameters = resolve(ModelSettings.parse({}), DEFAULT_TIMEZONE)
    run_night(slots, parameters, supply_max_mw=_PEAK, own_demand=False)
    days = slots[TIME].dt.date
    requests = synthetic_requests("home", days.iloc[0], days.iloc[-1], DEFAULT_TIMEZONE, cars=4)
    for policy in allocators_for("requests"):
        simulate(slots, policy, requests=requests)


if __name__ == "__main__":
    warm_up()
    if marker := warm_up_marker():
        marker.touch()
