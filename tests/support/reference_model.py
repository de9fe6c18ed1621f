"""The model written the obvious way, sharing no code with the package: a loop and an LP."""

from collections import deque

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def plain_lyapunov(price, supply, demand, v=100, epsilon=87.5, price_cap=180, purchase_max=400):
    """The paper's rule on lists, with the same outputs as the kernels: a trace and all delays."""
    queue, served_at_delay, longest = deque(), [0.0] * (len(price) + 1), 0
    purchases, wind_used, backlogs = [], [], []
    q = z = 0.0
    for t, (spot, wind, asked) in enumerate(zip(price, supply, demand, strict=True)):
        order = purchase_max if q + z > v * min(max(spot, 0), price_cap) else 0
        purchases.append(min(order, max(q - wind, 0)))
        wind_used.append(min(wind, q))
        backlogs.append(q)
        energy = purchases[-1] + wind_used[-1]
        while queue and energy > 1e-9:
            request = queue[0]
            part = min(request[1], energy)
            served_at_delay[t - request[0]] += part
            request[1] -= part
            energy -= part
            if request[1] <= 1e-9:
                longest = max(longest, t - queue.popleft()[0])
        if asked > 0:
            queue.append([t, asked])
        z = max(z - wind - order + (epsilon if q > 0 else 0), 0)
        q = max(q - wind - order, 0) + asked
    return {
        "purchase_mw": purchases,
        "wind_used_mw": wind_used,
        "backlog": backlogs,
        "served_at_delay": served_at_delay,
        "max_delay_slots": longest,
    }


def optimum_program(slots, deadline_slots=415, purchase_max=400):
    """The arguments of `linprog`: purchase, wind used and the total served, for each slot."""
    price, supply, demand = (slots[name].to_numpy() for name in slots.columns[1:4])
    count = len(price)
    arrived = np.concatenate([[0], np.cumsum(demand)])
    due = arrived[np.maximum(np.arange(count) + 1 - deadline_slots, 0)]
    one = sparse.eye_array(count)
    cost = np.concatenate([price, np.zeros(2 * count)])
    cost[-1] = -price.mean()
    lower = np.concatenate([np.zeros(2 * count), due])
    upper = np.concatenate([np.full(count, purchase_max), supply, arrived[:-1]])
    return {
        "c": cost,
        "A_eq": sparse.hstack([one, one, sparse.eye_array(count, k=-1) - one], format="csr"),
        "b_eq": np.zeros(count),
        "bounds": np.column_stack([lower, upper]),
    }


def highs_settled_cost_usd(slots, **limits):
    solution = linprog(**optimum_program(slots, **limits), method="highs")
    return (solution.fun + slots["price_usd_per_mwh"].mean() * slots["demand_mw"].sum()) / 6
