"""The paper's bounds, as formulas. Queues are in MW·slots."""

import math

LONGEST_PROMISE_SLOTS = 10**15  # Keeps the bound of a vanishing ε within a 64-bit integer.


def backlog_bound(v: float, price_cap: float, demand_max_mw: float) -> float:
    """Q_max of Theorem 1a."""
    return v * price_cap + demand_max_mw


def virtual_bound(v: float, price_cap: float, epsilon: float) -> float:
    """Z_max of Theorem 1a."""
    return v * price_cap + epsilon


def delay_bound_slots(v: float, epsilon: float, price_cap: float, demand_max_mw: float) -> int:
    """D_max of Theorem 1b, for ε > 0."""
    queues = backlog_bound(v, price_cap, demand_max_mw) + virtual_bound(v, price_cap, epsilon)
    # A V derived from a deadline must give that deadline back, whatever the rounding.
    return math.ceil(min(queues / epsilon * (1 - 1e-14), LONGEST_PROMISE_SLOTS))


def largest_v(deadline_slots: int, epsilon: float, price_cap: float, demand_max_mw: float) -> float:
    """Theorem 1b solved for V. Not positive where no V promises the deadline."""
    return (deadline_slots * epsilon - demand_max_mw - epsilon) / (2 * price_cap)


def drift_constant(
    supply_max_mw: float, purchase_max_mw: float, demand_max_mw: float, epsilon: float
) -> float:
    """B of Lemma 2, which sets the gaps B/V of Theorems 1c and 2b and B·T/V of Theorem 3."""
    service_max_mw = supply_max_mw + purchase_max_mw
    return (service_max_mw**2 + demand_max_mw**2 + max(epsilon, service_max_mw) ** 2) / 2
