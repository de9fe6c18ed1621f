"""From what a user names, a policy or a demand curve, to the object that runs."""

from dataclasses import replace
from typing import Any

from driftwind.errors import InputError
from driftwind.model.parameters import DEMAND_CURVES, Parameters, name_of
from driftwind.model.policies import ALLOCATION_POLICIES, SELLERS
from driftwind.model.policies.base import Policy
from driftwind.model.policies.own import Decider, OwnPolicy
from driftwind.support.loading import load_named

OPTIMA = ("optimum", "pricing_optimum")
PRICING_POLICIES = (*SELLERS, "pricing_optimum")  # They draw their own demand.
POLICY_NAMES = (*ALLOCATION_POLICIES, "optimum", *PRICING_POLICIES)

PolicyChoice = str | type[Decider] | Decider


def new_policy(choice: PolicyChoice, parameters: Parameters) -> Policy:
    """Any policy but the optima, which are plans and not rules."""
    if not isinstance(choice, str) or ":" in choice:
        return OwnPolicy(parameters, new_decider(choice))
    if choice in SELLERS:
        return SELLERS[choice](with_curve_loaded(parameters))
    if choice not in ALLOCATION_POLICIES:
        raise InputError(
            f"Unknown policy {choice!r}. Use one of {', '.join(POLICY_NAMES)}, "
            "or your own as module:Class."
        )
    return ALLOCATION_POLICIES[choice](parameters)


def with_curve_loaded(parameters: Parameters) -> Parameters:
    curve = parameters.demand_curve
    if not isinstance(curve, str) or curve in DEMAND_CURVES:
        return parameters
    if not callable(function := load_named(curve)):
        raise InputError(
            f"The demand curve {curve} is not a function. Name an F(offer, state, spot)."
        )
    return replace(parameters, demand_curve=function)


def new_decider(choice: Any) -> Decider:
    """From a user's class, instance or "module:Class"."""
    if isinstance(choice, str):
        choice = load_named(choice)
    if not callable(getattr(choice, "decide", None)):
        raise InputError(
            f"{choice!r:.80} is not a policy. Give a policy's name, or a class with a "
            "decide(self, now) method."
        )
    try:
        decider: Decider = choice() if isinstance(choice, type) else choice
    except Exception as error:
        raise InputError(
            f"The policy {name_of(choice)} cannot be made: {error!r}. "
            "Its class must need no arguments."
        ) from error
    return decider
