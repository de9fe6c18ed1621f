"""The optimum under a demand charge, for either plant: a search for each month's peak.

Given a cap on each month's purchases, a plant's greedy method is exact and quick. Its cost is
convex in the caps, and its marginal prices give a tangent to it. Benders' method collects those
tangents in a small linear program, whose solution is the next set of caps and a lower bound.
Each month has tangents of its own, so a longer window needs no more rounds.

Purchases above a cap are allowed at the month's whole charge in each slot. That keeps any caps
feasible, and is never cheaper than raising the cap.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array, vstack

from driftwind.errors import DriftwindError
from driftwind.model.offers import Carried, Offers, Schedule, Trial, capped_prices, monthly_charges
from driftwind.model.slot_arrays import Floats, SlotArrays

_GAP = 1e-9  # Between the best cost and the bound, as a share of what the demand costs.
_MOST_ROUNDS = 500


def cheapest_schedule(
    window: SlotArrays,
    limit_mw: float,
    mean_demand_mw: float,
    carried: Carried,
    attempt: Callable[[Offers], Trial[Schedule]],
) -> Schedule:
    """The schedule with the least bill. `limit_mw` must be finite."""
    months, charges, prices = window.months, monthly_charges(window), capped_prices(window)
    unit_mw = mean_demand_mw or 1.0
    unit_cost = unit_mw * (np.abs(window.purchase_price).sum() + charges.sum())
    tangents = _Tangents(len(charges), carried, limit_mw, unit_mw, unit_cost)
    caps_mw, least_cost = np.full(len(charges), min(mean_demand_mw, limit_mw)), np.inf
    for _ in range(_MOST_ROUNDS):
        cap_mw = months.spread(caps_mw)
        trial = attempt(Offers(prices, np.stack([window.supply_mw, cap_mw, limit_mw - cap_mw])))
        energy = months.totals((prices * trial.taken_mw).sum(axis=0))
        costs = energy + trial.unserved_cost + charges * caps_mw
        if costs.sum() < least_cost:
            least_cost, best = costs.sum(), trial.schedule
        saved_by_a_mw = months.totals(trial.marginal_price.clip(prices[1], prices[2]) - prices[1])
        tangents.add(costs, charges - saved_by_a_mw, caps_mw, trial)
        tried_mw, (caps_mw, bound) = caps_mw, tangents.lowest_point()
        if least_cost - bound <= _GAP * unit_cost or np.allclose(caps_mw, tried_mw, 1e-12, 0):
            return best
    raise DriftwindError(f"The optimum's monthly peaks did not settle in {_MOST_ROUNDS} rounds.")


class _Tangents:
    """The linear program. Its variables are each month's cost and cap, and the carried amounts."""

    def __init__(
        self, months: int, carried: Carried, limit_mw: float, unit_mw: float, unit_cost: float
    ) -> None:
        self._months, self._carried = months, carried
        # In these units the solver's tolerances mean the same for a plant of any size.
        self._unit_mw, self._unit_cost = unit_mw, unit_cost * 1e-4
        lowest = [np.full(months, -np.inf), np.zeros(months), carried.least]
        highest = [np.full(months, np.inf), np.full(months, limit_mw), carried.most]
        self._bounds = np.column_stack([np.concatenate(lowest), np.concatenate(highest)]) / unit_mw
        self._rows: list[csr_array] = []
        self._limits: list[Floats] = []

    def add(self, costs: Floats, slopes: Floats, caps_mw: Floats, trial: Trial[Schedule]) -> None:
        count, ends = self._months, self._carried.month
        month, amount = np.arange(count), 2 * count + np.arange(len(ends))
        gradient = np.concatenate([slopes, trial.price_before, -trial.price_after])
        rows = np.concatenate([month, ends, ends + 1])
        columns = np.concatenate([count + month, amount, amount])
        at = np.concatenate([caps_mw, trial.served, trial.served])
        self._limits.append((np.bincount(rows, gradient * at, count) - costs) / self._unit_cost)
        values = np.append(gradient * self._unit_mw / self._unit_cost, np.full(count, -1.0))
        places = np.append(rows, month), np.append(columns, month)
        self._rows.append(csr_array((values, places), shape=(count, len(self._bounds))))

    def lowest_point(self) -> tuple[Floats, float]:
        """Its caps, and its cost."""
        count = self._months
        found = linprog(
            np.arange(len(self._bounds)) < count,
            vstack(self._rows),  # type: ignore[call-overload]  # The stubs omit sparse matrices.
            np.concatenate(self._limits),
            bounds=self._bounds,
        )
        if not found.success:
            raise DriftwindError(f"HiGHS found no monthly peaks for the optimum: {found.message}")
        caps = found.x[count : 2 * count].clip(*self._bounds[count])
        return caps * self._unit_mw, found.fun * self._unit_cost
