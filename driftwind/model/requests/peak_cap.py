"""The most that the planner lets itself buy in a slot, under a demand charge.

Energy is *forced* by some slot if a request must have had it by then. The cap is the highest of
the month's peak so far, the least peak that a recent busy day needed, and the steady purchase
that delivers in time what is forced for those who wait.
"""

from typing import NamedTuple

import numpy as np

from driftwind.domain.clock import SLOTS_PER_DAY, SLOTS_PER_HOUR
from driftwind.model.compiled import inline, kernel
from driftwind.model.months import peak_after
from driftwind.model.requests.outlook import HORIZON_SLOTS
from driftwind.model.requests.plant import RequestPlant
from driftwind.model.slot_arrays import Floats, Records, new_records

PEAK_KEPT_A_DAY, CROWD_KEPT_A_DAY = 0.99, 0.95
# A day that sets a record has more arrivals to come, and raising the cap early raises it least.
HEADROOM = 1.2  # On what is forced beyond the next hour.
WIND_COUNTED_ON = 0.5
CAP_COUNTED_ON = 0.65  # In later slots, by a request that waits for a lower price.
GAIN_SLOTS = 7 * SLOTS_PER_DAY
RAISE = 0.01  # Of the cap, in each slot in which it holds back a purchase that would pay.

_LEADS = HORIZON_SLOTS + 1
_PEAK_KEPT = PEAK_KEPT_A_DAY ** (1 / SLOTS_PER_DAY)


class Peaks(NamedTuple):
    # The month's peak so far, the least peak of a recent busy day, the cap that low prices would
    # pay for, and what a MWh above the cap has lately been worth.
    now: Records
    forced: Floats  # Of those who wait, by lead.
    forced_on_arrival: Floats  # Of each recent slot's arrivals, by lead: a ring.
    crowd: Floats  # By time of day and lead: of those who arrive after that time, on a busy day.
    wind: Floats  # By lead: the wind expected up to it.


def new_peaks() -> Peaks:
    return Peaks(
        now=new_records("so_far_mw", "recent_mw", "paying_mw", "gain"),
        forced=np.zeros(_LEADS),
        forced_on_arrival=np.zeros((_LEADS, _LEADS)),
        crowd=np.zeros((SLOTS_PER_DAY, _LEADS)),
        wind=np.zeros(_LEADS),
    )


@kernel
def cap_and_least_mw(
    plant: RequestPlant, t: int, waiting: Records, peaks: Peaks
) -> tuple[float, float]:
    """The cap in slot t, and what must be served now for the rest to fit under it."""
    _count_forced(t, waiting, peaks)
    _remember_crowd(plant, t, peaks)
    now, forced, wind_mw = peaks.now[0], peaks.forced, plant.supply_mw[t]
    cap_mw, least_mw = max(now["so_far_mw"], now["recent_mw"], now["paying_mw"]), 0.0
    for lead in range(_LEADS):
        needed = forced[lead] * (HEADROOM if lead > SLOTS_PER_HOUR else 1.0)
        cap_mw = max(cap_mw, (needed - wind_mw - WIND_COUNTED_ON * peaks.wind[lead]) / (lead + 1))
    cap_mw, crowd = min(cap_mw, plant.purchase_max_mw), peaks.crowd[t % SLOTS_PER_DAY]
    for lead in range(_LEADS):
        least_mw = max(least_mw, forced[lead] + crowd[lead] - lead * CAP_COUNTED_ON * cap_mw)
    return cap_mw, min(least_mw, cap_mw + wind_mw)


@inline
def note_slot(plant: RequestPlant, t: int, peaks: Peaks, cap_mw: float, gain: float) -> None:
    """`gain` is what a MWh above the cap would have saved, in $/MWh."""
    now, slots_left = peaks.now[0], plant.month_slots_left[t]
    now["gain"] += (gain - now["gain"]) / GAIN_SLOTS
    charge = plant.tariff.demand_charge_usd_per_mw * SLOTS_PER_HOUR
    if gain > 0 and now["gain"] * slots_left > charge:
        now["paying_mw"] = cap_mw * (1 + RAISE)
    now["paying_mw"] = peak_after(now["paying_mw"], 0.0, slots_left)
    now["so_far_mw"] = peak_after(now["so_far_mw"], plant.dispatch.purchase_mw[t], slots_left)


@inline
def _count_forced(t: int, waiting: Records, peaks: Peaks) -> None:
    forced, new = peaks.forced, peaks.forced_on_arrival[t % _LEADS]
    forced[:], new[:] = 0.0, 0.0
    for each in waiting:
        # A stay beyond the horizon is held to a steady pace, or it would pile up at its end.
        slots = each["stop"] - t
        left = each["left"] * min(_LEADS / slots, 1.0)
        last, is_new = min(slots - 1, HORIZON_SLOTS), each["first"] == t
        for lead in range(last, -1, -1):
            amount = min(left, each["limit_mw"])
            forced[lead] += amount
            new[lead] += amount * is_new
            if (left := left - amount) <= 0:
                break
    for lead in range(HORIZON_SLOTS):
        forced[lead + 1] += forced[lead]
        new[lead + 1] += new[lead]


@inline
def _remember_crowd(plant: RequestPlant, t: int, peaks: Peaks) -> None:
    """For each slot of the last day: what those who came after it have had to get by now."""
    now, forced, wind = peaks.now[0], 0.0, 0.0
    now["recent_mw"] *= _PEAK_KEPT
    for lead in range(1, min(t, HORIZON_SLOTS) + 1):
        forced += peaks.forced_on_arrival[(t - lead + 1) % _LEADS, lead - 1]
        wind += plant.supply_mw[t - lead + 1]
        now["recent_mw"] = max(now["recent_mw"], (forced - wind) / lead)
        crowd = peaks.crowd[(t - lead) % SLOTS_PER_DAY]
        crowd[lead] = max(crowd[lead] * CROWD_KEPT_A_DAY, forced)
