"""Small synthetic logs, and the rules for requests written out again as a linear program."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linprog

from driftwind.sources.synthetic_requests import synthetic_requests
from tests.support.slots_model import frame, market, with_forecasts

START = pd.Timestamp("2019-03-08T08:00Z")  # That of `slots_model.frame`.
SLOT = pd.Timedelta(minutes=10)


def log(*rows):
    """From (arrival, departure, kWh) or (…, kW), with times in slots after the start."""
    names = ["arrival_utc", "departure_utc", "energy_kwh", "max_power_kw"]
    requests = pd.DataFrame(rows, columns=names[: len(rows[0])], dtype=float)
    return requests.assign(**{name: START + requests[name] * SLOT for name in names[:2]})


def site(days, place="home", seed=0):
    """Slots with forecasts and some kW of wind, and a synthetic log on them."""
    slots = with_forecasts(market(days * 144, seed))
    slots[["supply_mw", "supply_forecast_mw"]] *= 5e-5
    first, last = slots["slot_start_utc"].iloc[[0, -1]].dt.date
    return slots, synthetic_requests(place, first, last, "America/Los_Angeles", cars=12, seed=seed)


@st.composite
def hostile_site(draw):
    """Ties, negative prices, stays off the grid and limits too low, in a few hours."""
    count = draw(st.integers(2, 24))

    def series(*values):
        return draw(st.lists(st.sampled_from(values), min_size=count, max_size=count))

    time = st.integers(0, 2 * count - 2).map(lambda halves: halves / 2)
    row = st.tuples(time, time, st.sampled_from([0.01, 1, 2.2, 9]), st.sampled_from([1, 6.6, 22]))
    rows = [(*sorted(row[:2]), *row[2:]) for row in draw(st.lists(row, min_size=1, max_size=9))]
    return frame(series(-40, -1, 0, 20, 20, 35.5, 900), series(0, 0, 0.002, 0.0101)), log(*rows)


def stays(slots, requests):
    """Each request's first and last slot, and its limit in kW."""
    start = slots["slot_start_utc"].iloc[0]
    first = np.ceil((requests["arrival_utc"] - start) / SLOT).to_numpy(int)
    last = np.maximum(np.floor((requests["departure_utc"] - start) / SLOT).to_numpy(int) - 1, first)
    needed_kw = requests["energy_kwh"].to_numpy() * 6 / (last - first + 1)
    return first, last, np.maximum(requests["max_power_kw"].to_numpy(), needed_kw)


def optimum_program(slots, requests, purchase_max_mw=None):
    """In kW. The variables are each request's power in each slot, then wind, then purchases."""
    first, last, limit_kw = stays(slots, requests)
    owner = np.repeat(np.arange(len(first)), last - first + 1)
    slot = np.concatenate(
        [np.arange(one, other + 1) for one, other in zip(first, last, strict=True)]
    )
    count, ones = len(slots), (np.ones(len(owner)))
    by_request, by_slot = (
        sparse.coo_array((ones, (index, np.arange(len(owner)))), (rows, len(owner)))
        for index, rows in ((owner, len(first)), (slot, count))
    )
    sources = -sparse.hstack([sparse.eye_array(count)] * 2)
    most_kw = [
        limit_kw[owner],
        slots["supply_mw"] * 1000,
        [(purchase_max_mw or np.inf) * 1000] * count,
    ]
    return {
        "c": np.concatenate([np.zeros(len(owner) + count), slots["price_usd_per_mwh"] / 6000]),
        "A_eq": sparse.block_array([[by_request, None], [by_slot, sources]], format="csr"),
        "b_eq": np.concatenate([requests["energy_kwh"] * 6, np.zeros(count)]),
        "bounds": np.column_stack([np.zeros(len(owner) + 2 * count), np.concatenate(most_kw)]),
    }


def highs_optimum(slots, requests, purchase_max_mw=None):
    """The cost and the MWh missed, where to miss costs far more than any price."""
    program, count = optimum_program(slots, requests, purchase_max_mw), len(requests)
    missing = sparse.eye_array(len(program["b_eq"]), count)
    solution = linprog(
        np.append(program["c"], [10] * count),
        A_eq=sparse.hstack([program["A_eq"], missing]),
        b_eq=program["b_eq"],
        bounds=np.vstack([program["bounds"], [[0, np.inf]] * count]),
    ).x
    return program["c"] @ solution[:-count], solution[-count:].sum() / 6000
