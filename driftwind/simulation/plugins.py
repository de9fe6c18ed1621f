"""From what a user names, a policy or a demand curve, to the object that runs."""

from dataclasses import replace
from pkgutil import resolve_name
from typing import Any

from driftwind.domain.policies import POLICIES, PlantKind, declaration_of
from driftwind.errors import InputError
from driftwind.model.own_policy import Decider
from driftwind.model.parameters import DEMAND_CURVES, Parameters, name_of
from driftwind.model.policies.base import Policy
from driftwind.model.policies.own import OwnPolicy
from driftwind.support.loading import load_named

PolicyChoice = str | type[Decider] | Decider


def is_users_own(choice: PolicyChoice) -> bool:
    return not isinstance(choice, str) or ":" in choice


def code_of(name: str, plant: PlantKind) -> Any:
    """The class or function that a built-in policy declares for this plant."""
    declared = POLICIES.get(name)
    if declared and (path := declared.code_for(plant)):
        return resolve_name(path)
    problem = f"Unknown policy {name!r}"
    if declared and plant == "queue":
        problem = f"{name} runs only on requests"
    elif declared and declared.sells:
        problem = f"{name} cannot run on requests: a log does not say how they answer to a price"
    elif declared:
        problem = f"{name} cannot run on requests: it plans one queue with one deadline"
    others = ", ".join(other for other, it in POLICIES.items() if it.code_for(plant))
    raise InputError(f"{problem}. Use one of {others}, or your own as module:Class.")


def new_policy(choice: PolicyChoice, parameters: Parameters) -> Policy:
    """For one queue: any policy but the optima, which are plans and not rules."""
    if is_users_own(choice):
        return OwnPolicy(parameters, new_decider(choice))
    kind: type[Policy] = code_of(str(choice), "queue")
    return kind(with_curve_loaded(parameters) if declaration_of(choice).sells else parameters)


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
