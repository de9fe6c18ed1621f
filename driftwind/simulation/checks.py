"""What must hold of every result. A row with negative slack is a bug, never bad luck."""

from typing import NamedTuple

_TOLERANCE = 1e-6  # Of the quantity's own scale: room for rounding and for the LP solver.


class Check(NamedTuple):
    policy: str
    check: str
    observed: float
    bound: float
    slack: float


def at_most(policy: str, check: str, observed: float, bound: float, scale: float = 0) -> Check:
    slack = bound - observed + _TOLERANCE * scale
    return Check(policy, check, float(observed), float(bound), float(slack))
