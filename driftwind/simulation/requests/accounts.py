"""From what a run served to its `Result`."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from driftwind.domain.clock import SLOT, SLOTS_PER_HOUR
from driftwind.domain.tariff import KW_PER_MW
from driftwind.model.bill import total_mwh
from driftwind.model.delays import Delays
from driftwind.model.requests.stays import DUST, Dispatch, Stays, first_cells
from driftwind.model.slot_arrays import Floats, Integers, SlotArrays, slot_start
from driftwind.simulation.requests.log import RequestLog
from driftwind.simulation.result import Ledger, Result, settle


def settle_requests(
    policy: str, window: SlotArrays, log: RequestLog, dispatch: Dispatch, own: dict[str, float]
) -> Result:
    """`own` are the policy's own figures."""
    stays, cells = log.stays, first_cells(log.stays)
    missed = stays.energy - np.add.reduceat(dispatch.power_mw, cells[:-1])
    missed[missed <= 2 * DUST * stays.energy] = 0
    demand_mw = np.bincount(stays.first, stays.energy, len(window))
    missed_mw = np.bincount(stays.stop - 1, missed, len(window))
    load_mw = dispatch.wind_used_mw + dispatch.purchase_mw
    backlog = np.cumsum(demand_mw - load_mw - missed_mw) + load_mw + missed_mw
    columns = {
        "demand_mw": demand_mw,
        "purchase_mw": dispatch.purchase_mw,
        "wind_used_mw": dispatch.wind_used_mw,
        "backlog_mwh": backlog.clip(min=0) / SLOTS_PER_HOUR,
        "missed_mw": missed_mw,
    }
    served, _, delay = _served(stays, dispatch.power_mw)
    delays = Delays(np.bincount(delay, served, 1).astype(np.float64), int(delay.max(initial=0)), 0)
    result = settle(policy, window, Ledger(columns, 0.0, delays, None, not missed.any(), own))

    cost_usd, served_mwh = result.figures.cost_usd, total_mwh(load_mw)
    schedule = partial(_schedule, window.first_slot, stays, dispatch.power_mw)
    return replace(result, _make_schedule=schedule).with_figures(
        settled_cost_usd_per_mwh=cost_usd / served_mwh if served_mwh else None,
        requests=len(stays.row),
        requests_left_out=log.left_out,
        requests_limit_raised=log.limit_raised,
        requests_missed=int(np.count_nonzero(missed)),
        missed_mwh=total_mwh(missed),
        cost_usd_per_request=cost_usd / len(stays.row),
        peak_load_kw=float(load_mw.max()) * KW_PER_MW,
    )


def _schedule(first_slot: int, stays: Stays, power_mw: Floats) -> pd.DataFrame:
    served_mw, stay, delay = _served(stays, power_mw)
    order = np.argsort(stays.row[stay], kind="stable")
    starts = pd.date_range(slot_start(first_slot), periods=stays.stop.max(), freq=SLOT, unit="us")
    return pd.DataFrame(
        {
            "request": stays.row[stay[order]],
            "slot_start_utc": starts[(stays.first[stay] + delay)[order]],
            "power_kw": served_mw[order] * KW_PER_MW,
        }
    )


def _served(stays: Stays, power_mw: Floats) -> tuple[Floats, Integers, Integers]:
    """The cells that hold more than rounding error: their power, stay, and slots into the stay."""
    lengths = stays.stop - stays.first
    cells = np.flatnonzero(power_mw > np.repeat(DUST * stays.energy / lengths, lengths))
    stay = np.repeat(np.arange(len(lengths)), lengths)[cells]
    return power_mw[cells], stay, cells - first_cells(stays)[stay]
