"""The order of policies, and which counts as the best. The night and its pages both ask here."""

import math
from collections.abc import Iterable, Mapping

from driftwind.domain.policies import POLICIES, declaration_of
from driftwind.records.figures import PolicyFigures

ByPolicy = Mapping[str, PolicyFigures]


def in_order(names: Iterable[str]) -> list[str]:
    """The built-in policies from the simplest up, then the user's own."""
    present = set(names)
    built_in = [name for name in POLICIES if name in present]
    return built_in + sorted(present.difference(built_in))


def allocators(policies: ByPolicy) -> list[str]:
    """The policies that serve the same demand, so that their costs can be compared."""
    return [name for name in in_order(policies) if policies[name].revenue_usd is None]


def ranked(policies: ByPolicy) -> list[str]:
    """Those that could be run, the cheapest first: they see no future, and kept a deadline.

    Under a purchase limit all may fail some requests, and then it is those that serve most.
    """
    runnable = {
        name: policies[name] for name in allocators(policies) if not declaration_of(name).bounds
    }
    if not (fit := [name for name, it in runnable.items() if it.deadline_kept]):
        served_mwh = {name: it.purchased_mwh + it.wind_used_mwh for name, it in runnable.items()}
        fit = [
            name for name in runnable if math.isclose(served_mwh[name], max(served_mwh.values()))
        ]
    return sorted(fit, key=lambda name: policies[name].settled_cost_usd)


def best(policies: ByPolicy) -> str:
    return ranked(policies)[0]
