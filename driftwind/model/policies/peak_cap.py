"""The most that the planner lets itself buy in a slot, under a demand charge.

The cap is never below the month's peak so far, which is already paid for. It is raised for two
reasons: where a higher one would have paid on recent weeks, and where a deadline needs it.
"""

import numpy as np

from driftwind.domain.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.domain.tariff import HOURS_PER_MONTH
from driftwind.model.compiled import inline, kernel
from driftwind.model.months import peak_after
from driftwind.model.offers import Offers
from driftwind.model.optimum import take_offers
from driftwind.model.plant import Plant
from driftwind.model.policies.learning import patience_slots
from driftwind.model.slot_arrays import Floats, Records, new_records
from driftwind.model.tariff import export_price, purchase_price

RECENT_SLOTS = 28 * SLOTS_PER_DAY
_MONTH_SLOTS = HOURS_PER_MONTH * SLOTS_PER_HOUR
_HALVINGS = 7


def new_peaks() -> Records:
    """The month's peak so far, and the cap that recent weeks would have paid for."""
    return new_records("so_far_mw", "paying_mw")


@inline
def cap_and_least_mw(plant: Plant, t: int, peaks: Records) -> tuple[float, float]:
    """The cap in slot t, and what must be served now for the rest to fit under it with no wind."""
    now, seen = peaks[0], plant.elapsed + t
    is_new_month = t > 0 and plant.month_slots_left[t - 1] == 1
    cap_mw = max(now["so_far_mw"], now["paying_mw"])
    if is_new_month or (seen and seen % SLOTS_PER_DAY == 0):
        now["paying_mw"] = cap_mw = _paying_cap_mw(plant, t, cap_mw)
    least_mw = _least_mw(plant, t, cap_mw)
    if least_mw > cap_mw + plant.supply_mw[t]:
        cap_mw = min(_level_mw(plant, t), plant.purchase_max_mw)
        least_mw = cap_mw + plant.supply_mw[t]
    return cap_mw, least_mw


@inline
def shortfall_price(plant: Plant, typical_spot: float) -> float:
    """Of a MWh that does not fit under the cap. A higher peak spreads over a deadline's slots."""
    charge = plant.tariff.demand_charge_usd_per_mw * SLOTS_PER_HOUR
    return purchase_price(plant.tariff, typical_spot) + charge / patience_slots(plant)


@inline
def note_purchase(plant: Plant, t: int, peaks: Records) -> None:
    now, slots_left = peaks[0], plant.month_slots_left[t]
    now["so_far_mw"] = peak_after(now["so_far_mw"], plant.purchase_mw[t], slots_left)
    now["paying_mw"] = peak_after(now["paying_mw"], 0.0, slots_left)


@inline
def _due_within(plant: Plant, t: int, lead: int) -> float:
    """Of those who wait, by the end of slot t + lead."""
    younger = plant.arrived[t] - plant.arrived[t + lead + 1 - plant.deadline_slots]
    return float(plant.backlog[t] - younger)


@inline
def _leads(plant: Plant, t: int) -> range:
    """Those at which any of the backlog falls due, within the longest wait that is planned for."""
    return range(max(plant.deadline_slots - 1 - t, 0), patience_slots(plant))


@kernel
def _least_mw(plant: Plant, t: int, cap_mw: float) -> float:
    least_mw = 0.0
    for lead in _leads(plant, t):
        least_mw = max(least_mw, _due_within(plant, t, lead) - lead * cap_mw)
    return least_mw


@kernel
def _level_mw(plant: Plant, t: int) -> float:
    """The lowest steady purchase that keeps the deadlines of all who wait."""
    level_mw = 0.0
    for lead in _leads(plant, t):
        level_mw = max(level_mw, (_due_within(plant, t, lead) - plant.supply_mw[t]) / (lead + 1))
    return level_mw


@kernel
def _paying_cap_mw(plant: Plant, t: int, lowest_mw: float) -> float:
    """The cap at which one more MW would have saved what it costs for the rest of the month."""
    seen, slots_left, recent = plant.elapsed + t, plant.month_slots_left[t], RECENT_SLOTS
    known = min(seen, recent)
    offers, demand_mw = Offers(np.empty((3, recent)), np.empty((3, recent))), np.empty(recent)
    charge = plant.tariff.demand_charge_usd_per_mw * SLOTS_PER_HOUR
    # A first month that is covered in part pays only that share of the charge.
    needed = charge * min((seen + slots_left) / _MONTH_SLOTS, 1.0) / slots_left
    for slot in range(recent):  # A shorter past is repeated.
        then = t - known + slot % known
        price = purchase_price(plant.tariff, plant.spot[then])
        offers.prices[0, slot] = export_price(plant.tariff, plant.spot[then])
        offers.prices[1, slot], offers.prices[2, slot] = price, price + charge
        offers.sizes_mw[0, slot], demand_mw[slot] = plant.supply_mw[then], plant.demand_mw[then]

    low_mw, high_mw = lowest_mw, plant.purchase_max_mw
    if _gain(plant, offers, demand_mw, low_mw) <= needed:
        return low_mw
    for _ in range(_HALVINGS):
        middle_mw = (low_mw + high_mw) / 2
        if _gain(plant, offers, demand_mw, middle_mw) > needed:
            low_mw = middle_mw
        else:
            high_mw = middle_mw
    return (low_mw + high_mw) / 2


@kernel
def _gain(plant: Plant, offers: Offers, demand_mw: Floats, cap_mw: float) -> float:
    """What one more MW of cap saves the optimum in a mean slot, in $/MWh."""
    prices, slots = offers.prices, len(demand_mw)
    offers.sizes_mw[1], offers.sizes_mw[2] = cap_mw, plant.purchase_max_mw - cap_mw
    deadline_slots = min(plant.deadline_slots, slots // 2)
    _, marginal = take_offers(offers, demand_mw, deadline_slots, prices[1].mean())
    gain = 0.0
    for slot in range(slots):
        gain += min(max(marginal[slot], prices[1, slot]), prices[2, slot]) - prices[1, slot]
    return gain / slots
