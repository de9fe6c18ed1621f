"""The bill and its optimum, written out again in plain pandas and as linear programs."""

import json

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

from tests.support import reference_model, requests_model

PACIFIC = "America/Los_Angeles"
FULL = {"adder_usd_per_mwh": 10, "demand_charge_usd_per_kw_month": 5, "export_price": "spot"}


def prices(slots, adder_usd_per_mwh=0, export_price=None, **_):
    spot = slots["price_usd_per_mwh"]
    offered = spot if export_price == "spot" else export_price or 0
    purchase = spot + adder_usd_per_mwh
    return purchase, np.minimum(offered, purchase).clip(lower=0)


def months(slots, timezone=PACIFIC, demand_charge_usd_per_kw_month=0, **_):
    """Each slot's month from 0, and what a MW of each month's peak costs."""
    local = slots["slot_start_utc"].dt.tz_convert(timezone).dt.tz_localize(None)
    month, periods = pd.factorize(local.dt.to_period("M"))
    starts, ends = (it.to_timestamp().tz_localize(timezone) for it in (periods, periods + 1))
    covered = np.bincount(month) / ((ends - starts) / pd.Timedelta(minutes=10)).to_numpy()
    return month, covered * demand_charge_usd_per_kw_month * 1000


def plain_bill(trace, timezone=PACIFIC, **tariff):
    (purchase, export), (month, charges) = (
        prices(trace, **tariff),
        months(trace, timezone, **tariff),
    )
    bought, spare = trace["purchase_mw"], trace["supply_mw"] - trace["wind_used_mw"]
    day = trace["slot_start_utc"].dt.tz_convert(timezone).dt.date
    paid, peaks_usd = (
        (bought * purchase - spare * export) / 6,
        bought.groupby(month).max() @ charges,
    )
    return {
        "cost_usd": paid.sum() + peaks_usd,
        "energy_cost_usd": bought @ purchase / 6,
        "demand_charge_usd": peaks_usd,
        "export_revenue_usd": spare @ export / 6,
        "exported_mwh": spare[export > 0].sum() / 6,
        "wind_unused_mwh": spare[export == 0].sum() / 6,
        "peak_purchase_mw": bought.max(),
        "worst_day_cost_usd": paid.groupby(day).sum().max(),
    }


def program(slots, requests=None, deadline_slots=415, purchase_max_mw=None, **tariff):
    """The arguments of `linprog`, and the dollars to add to its least value."""
    (purchase, export), count = prices(slots, **tariff), len(slots)
    month, charges = months(slots, **tariff)
    fixed_usd = -(slots["supply_mw"] @ export) / 6
    priced = slots.assign(price_usd_per_mwh=purchase)
    if requests is None:
        plain = reference_model.optimum_program(priced, deadline_slots, purchase_max_mw or 400)
        cost, first_bought = plain["c"] / 6, 0
        cost[count : 2 * count] = export / 6
        fixed_usd += purchase.mean() * slots["demand_mw"].sum() / 6
    else:  # In kW.
        plain = requests_model.optimum_program(priced, requests, purchase_max_mw)
        cost, first_bought, charges = plain["c"], len(plain["c"]) - count, charges / 1000
        cost[-2 * count : -count] = export / 6000
    peaks = sparse.eye_array(len(charges), format="csr")[month]
    no_peaks = sparse.csr_array((len(plain["b_eq"]), len(charges)))
    return {
        "c": np.append(cost, charges),
        "A_eq": sparse.hstack([plain["A_eq"], no_peaks], format="csr"),
        "b_eq": plain["b_eq"],
        "A_ub": sparse.hstack([sparse.eye_array(count, len(cost), k=first_bought), -peaks]),
        "b_ub": np.zeros(count),
        "bounds": np.vstack([plain["bounds"], [[0, np.inf]] * len(charges)]),
    }, fixed_usd


def highs_usd(slots, **settings):
    arguments, fixed_usd = program(slots, **settings)
    return linprog(**arguments).fun + fixed_usd


def reference_cases(data):
    """From bills/expected.json: each case, its slots, and the arguments of `simulate`."""
    for case in json.loads((data / "bills/expected.json").read_text()):
        slots, settings = pd.read_parquet(data / case["slots"]), dict(case["settings"])
        if case.get("without_wind"):
            slots = slots.assign(**slots.filter(like="supply_") * 0)
        if "requests" in case:
            settings["requests"] = pd.read_parquet(data / case["requests"])
        yield case, slots, settings
