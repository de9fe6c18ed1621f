"""The optimum with a battery: a linear program, solved by HiGHS."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.errors import DriftwindError
from driftwind.model.battery import Flows, Ratings
from driftwind.model.offers import monthly_charges
from driftwind.model.plant import Plant, follow
from driftwind.model.slot_arrays import Floats, SlotArrays


def run_battery_optimum(plant: Plant, window: SlotArrays, ratings: Ratings) -> Flows:
    """Plan service and storage together, then carry the service out on the plant."""
    purchase, wind, charge, discharge, stored, _ = _solve(plant, window, ratings)
    served = np.maximum(purchase + wind + discharge - charge, 0)
    wind_served = np.minimum(wind, served)
    # To the queue, a discharge is one more purchase.
    limit_mw = ratings.purchase_max_mw + ratings.power_mw
    follow(plant._replace(purchase_max_mw=limit_mw), 0, wind_served, served - wind_served)
    at_start = np.concatenate([[0], stored[:-1]])
    return Flows(purchase, wind, charge, discharge, at_start / SLOTS_PER_HOUR)


def _solve(plant: Plant, window: SlotArrays, ratings: Ratings) -> Floats:
    """Rows: purchase, wind, charge, discharge, then the store and the backlog after each slot."""
    slots = len(plant.spot)
    arrived = np.concatenate([[0], np.cumsum(plant.demand_mw[:-1])])
    not_due = arrived - arrived[np.maximum(np.arange(slots) + 1 - plant.deadline_slots, 0)]
    upper = np.empty((6, slots))
    upper[0], upper[1], upper[2:4] = ratings.purchase_max_mw, plant.supply_mw, ratings.power_mw
    upper[4], upper[5] = ratings.capacity, not_due
    cost = np.zeros((6, slots))
    cost[:2], cost[5, -1] = (window.purchase_price, window.export_price), window.settlement_price
    charges = monthly_charges(window)  # Each month's peak is one more variable.
    in_month = sparse.eye_array(len(charges), format="csr")[
        np.repeat(np.arange(len(charges)), np.diff(window.months.edges))
    ]

    one = sparse.eye_array(slots, format="csr")
    change = one - sparse.eye_array(slots, k=-1, format="csr")
    rows = sparse.block_array(
        [
            [one, one, -one, one, None, change, None],  # Service is what leaves the queue.
            [
                None,
                None,
                -ratings.efficiency * one,
                one,
                change,
                None,
                None,
            ],  # The battery's balance.
            [-one, -one, one, -one, None, None, None],  # Service is never taken back.
            [None, None, one, one, None, None, None],  # Charging and discharging share the slot.
            [one, None, None, None, None, None, -in_month],  # No purchase passes the peak.
        ],
        format="csr",
    )
    solution = linprog(  # type: ignore[call-overload]  # The stubs omit sparse matrices.
        np.append(cost, charges),
        A_eq=rows[: 2 * slots],
        b_eq=np.concatenate([[0], plant.demand_mw[:-1], np.zeros(slots)]),
        A_ub=rows[2 * slots :],
        b_ub=np.repeat([0, ratings.power_mw, 0], slots),
        bounds=[(0, most) for most in np.append(upper, np.full(len(charges), np.inf))],
    )
    if not solution.success:
        raise DriftwindError(
            f"HiGHS found no optimum with the battery: {solution.message} "
            "Check the battery's parameters, or set battery_capacity_mwh to 0."
        )
    plan: Floats = np.clip(solution.x[: upper.size].reshape(6, slots), 0, upper)
    return plan
