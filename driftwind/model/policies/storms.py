"""What the planner expects while prices are wild.

No recent day resembles the start of a crisis, so every analog would have prices fall back soon,
and the planner would meet the worst of it with a full backlog.
"""

import math

import numpy as np

from driftwind.domain.clock import SLOTS_PER_DAY
from driftwind.model.compiled import kernel
from driftwind.model.plant import Plant
from driftwind.model.policies.analogs import LEVEL_FLOOR, Analogs

WILD = 3.0  # Of the typical price, by the last day's geometric mean, which ignores lone spikes.
LASTING = 0.8  # The share of that mean below which no price is then expected.


@kernel
def brace(futures: Analogs, plant: Plant, t: int, typical: float) -> None:
    """Raise the futures' prices, so that the backlog is cleared in the storm's cheaper hours."""
    if plant.elapsed + t < SLOTS_PER_DAY:
        return
    last_day = plant.spot[t + 1 - SLOTS_PER_DAY : t + 1]
    if last_day.mean() < WILD * typical:  # The quicker test, which nearly always settles it.
        return
    logs = 0.0
    for price in last_day:
        logs += math.log(max(price, LEVEL_FLOOR * typical))
    level = math.exp(logs / SLOTS_PER_DAY)
    if level > WILD * typical:
        np.maximum(futures.price, LASTING * level, futures.price)
