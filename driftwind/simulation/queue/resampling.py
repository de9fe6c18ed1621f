"""How sure a difference in cost is, from drawing the window's weeks again and again."""

import math
from statistics import NormalDist

import numpy as np
from scipy.special import stdtrit

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.model.slot_arrays import SLOTS_PER_WEEK, Floats, Integers
from driftwind.records.study_figures import Estimate
from driftwind.simulation.result import Result, bill_of_run, trace_arrays

CONFIDENCE = 0.95
FEWEST_WEEKS = 4
_DRAWS = 2000


def whole_weeks(slots: int) -> int:
    return (slots + SLOTS_PER_HOUR) // SLOTS_PER_WEEK  # A clock change may take an hour.


def saving(ours: Result, theirs: Result, seed: int) -> Estimate | None:
    """What a MWh costs less with `ours`, in settled cost. None without demand."""
    run = ours.figures
    if not run.demand_mwh:
        return None
    value = (theirs.figures.settled_cost_usd - run.settled_cost_usd) / run.demand_mwh
    peaks_cost = bill_of_run(ours).window.tariff.demand_charge_usd_per_mw > 0
    # A month's peak belongs to no week, so weeks cannot be drawn again under a demand charge.
    if (weeks := whole_weeks(run.slots)) < FEWEST_WEEKS or peaks_cost:
        return Estimate(usd_per_mwh=value, low=None, high=None)
    # Weeks end with the window, and the first takes the days that are left over.
    ends = run.slots - SLOTS_PER_WEEK * np.arange(weeks)[::-1]
    asked_mwh = trace_arrays(ours)["demand_mw"].cumsum()[ends - 1] / SLOTS_PER_HOUR
    saved_usd = np.diff(
        _cost_of_first(theirs, asked_mwh) - _cost_of_first(ours, asked_mwh), prepend=0
    )
    drawn: Integers = np.random.default_rng(seed).integers(weeks, size=(_DRAWS, weeks))
    drawn_mwh = np.diff(asked_mwh, prepend=0)[drawn].sum(axis=1)
    values = saved_usd[drawn].sum(axis=1)[drawn_mwh > 0] / drawn_mwh[drawn_mwh > 0]
    tail = _tail(weeks)
    low, high = np.quantile(values, [tail, 1 - tail]).tolist()
    return Estimate(usd_per_mwh=value, low=min(low, value), high=max(high, value))


def _cost_of_first(result: Result, demand_mwh: Floats) -> Floats:
    """What serving that much of the demand cost. So a week pays for its own, whenever served."""
    trace, run = trace_arrays(result), result.figures
    served_mwh = (trace["purchase_mw"] + trace["wind_used_mw"]).cumsum() / SLOTS_PER_HOUR
    paid_usd = bill_of_run(result).serving_usd.cumsum()
    served_mwh = np.append(served_mwh, served_mwh[-1] + run.final_backlog_mwh)
    settled_usd = paid_usd[-1] + (run.final_backlog_usd or 0)
    cost_usd: Floats = np.interp(demand_mwh, served_mwh, np.append(paid_usd, settled_usd))
    return cost_usd


def _tail(weeks: int) -> float:
    """Plain percentiles are too narrow for few weeks, so they are widened as Student's t is."""
    spread = math.sqrt(weeks / (weeks - 1)) * float(stdtrit(weeks - 1, (1 + CONFIDENCE) / 2))
    return NormalDist().cdf(-spread)
