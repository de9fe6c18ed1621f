"""The plant for requests: it owns who waits and the limits, and records what each was served.

In each slot a policy calls `admit`, may change `least_mw` and `most_mw`, and calls `serve`.
"""

import math
from typing import NamedTuple

import numpy as np

from driftwind.domain.tariff import Tariff
from driftwind.model.compiled import inline, kernel
from driftwind.model.knowledge import forecast_tape, newest_prices
from driftwind.model.requests.parameters import RequestParameters
from driftwind.model.requests.stays import DUST, Dispatch, Stays, first_cells, new_dispatch
from driftwind.model.slot_arrays import Floats, Integers, Records, SlotArrays

_WAITING = np.dtype(
    [
        ("row", np.int64),
        ("first", np.int64),
        ("stop", np.int64),
        ("first_cell", np.int64),
        ("limit_mw", np.float64),
        ("dust", np.float64),
        ("left", np.float64),  # The energy that it still needs.
        ("slack_slots", np.float64),  # How long it could still wait. The least is the most urgent.
        ("least_mw", np.float64),
        ("most_mw", np.float64),
    ]
)


class RequestPlant(NamedTuple):
    """At slot t, a policy may read the tapes up to cell t, and the requests that `admit` gives."""

    spot: Floats  # The newest price that is known. The bill uses the slot's own.
    supply_mw: Floats
    month_slots_left: Integers  # This one included.
    forecasts: Records  # Reaches past cell t: see `knowledge`.
    first_slot: int  # Cell 0, in slots since 1970.
    tariff: Tariff
    purchase_max_mw: float
    requests: Records  # Those who wait are moved to the front, over those who are done.
    counts: Integers  # How many wait, and how many have arrived.
    dispatch: Dispatch


def new_plant(window: SlotArrays, stays: Stays, parameters: RequestParameters) -> RequestPlant:
    requests = np.zeros(len(stays.row), _WAITING)
    for name in "row", "first", "stop", "limit_mw":
        requests[name] = getattr(stays, name)
    requests["first_cell"] = first_cells(stays)[:-1]
    requests["left"], requests["dust"] = stays.energy, stays.energy * DUST
    return RequestPlant(
        spot=newest_prices(window.spot, parameters.price_delay_slots),
        supply_mw=window.supply_mw,
        month_slots_left=window.months.slots_left,
        forecasts=forecast_tape(window),
        first_slot=window.first_slot,
        tariff=window.tariff,
        purchase_max_mw=parameters.purchase_max_mw or math.inf,
        requests=requests,
        counts=np.zeros(2, np.int64),
        dispatch=new_dispatch(stays, len(window)),
    )


@kernel
def admit(requests: Records, counts: Integers, t: int) -> Records:
    """Those who wait in slot t. `least_mw` is the guard: the part that can wait no longer."""
    waiting, arrived = counts[0], counts[1]
    while arrived < len(requests) and requests[arrived]["first"] <= t:
        requests[waiting] = requests[arrived]
        waiting, arrived = waiting + 1, arrived + 1
    kept = 0
    for each in requests[:waiting]:
        if each["stop"] > t and each["left"] > each["dust"]:
            each["slack_slots"] = each["stop"] - t - each["left"] / each["limit_mw"]
            each["least_mw"], each["most_mw"] = 0.0, min(each["left"], each["limit_mw"])
            each["least_mw"] = _power_mw(each, 1)
            requests[kept] = each
            kept += 1
    counts[0], counts[1] = kept, arrived
    return requests[:kept]


@inline
def serve(plant: RequestPlant, t: int, waiting: Records, total_mw: float, wind_mw: float) -> None:
    """Give each its `least_mw`, and the most urgent the rest of `total_mw`, within the limits.

    Up to `wind_mw` is wind. More wind is used only where the purchase limit would bind.
    """
    dispatch, supply_mw = plant.dispatch, plant.supply_mw[t]
    served_mw = share_out(
        waiting, total_mw, supply_mw + plant.purchase_max_mw, dispatch.power_mw, t
    )
    wind_mw = min(max(wind_mw, served_mw - plant.purchase_max_mw), served_mw, supply_mw)
    dispatch.wind_used_mw[t] = wind_mw
    dispatch.purchase_mw[t] = min(served_mw - wind_mw, plant.purchase_max_mw)


@kernel
def share_out(
    waiting: Records, total_mw: float, available_mw: float, power_mw: Floats, t: int
) -> float:
    """Raise the least slack first, as water fills a basin, and return the MW that were taken.

    The level is found to the slot by bisection, so time grows only as the number who wait.
    """
    least_mw = most_mw = 0.0
    low = high = 0
    for each in waiting:
        least_mw, most_mw = least_mw + each["least_mw"], most_mw + each["most_mw"]
        low, high = min(low, int(each["slack_slots"]) - 1), max(high, int(each["slack_slots"]) + 2)
    total_mw = min(max(total_mw, least_mw), most_mw, available_mw)
    if total_mw < least_mw:
        least_mw, most_mw = 0.0, least_mw
        for each in waiting:
            each["least_mw"], each["most_mw"] = 0.0, each["least_mw"]
    while high - low > 1 and least_mw < total_mw < most_mw:
        middle, middle_mw = (low + high) // 2, 0.0
        for each in waiting:
            middle_mw += _power_mw(each, middle)
        if middle_mw <= total_mw:
            low, least_mw = middle, middle_mw
        else:
            high, most_mw = middle, middle_mw
    part = (total_mw - least_mw) / (most_mw - least_mw) if total_mw < most_mw else 1.0
    for each in waiting:
        given_mw = (1 - part) * _power_mw(each, low) + part * _power_mw(each, high)
        power_mw[each["first_cell"] + t - each["first"]] = given_mw
        each["left"] -= given_mw
    return total_mw


@inline
def _power_mw(each: np.void, level_slots: int) -> float:
    """What raises a request's slack to this level. At level 1 it can just wait out this slot."""
    wanted_mw = (level_slots - each["slack_slots"]) * each["limit_mw"]
    return float(min(max(wanted_mw, each["least_mw"]), each["most_mw"]))
