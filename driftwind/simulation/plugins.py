"""From what a user names, a policy or a demand curve, to the object that runs."""

import importlib
import sys
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

from driftwind.errors import InputError
from driftwind.model.parameters import DEMAND_CURVES, Parameters, name_of
from driftwind.model.policies import ALLOCATION_POLICIES
from driftwind.model.policies.base import Policy
from driftwind.model.policies.own import Decider, OwnPolicy
from driftwind.model.policies.pricing import Pricing

POLICY_NAMES = (*ALLOCATION_POLICIES, "optimum", "pricing")

PolicyChoice = str | type[Decider] | Decider


def new_policy(choice: PolicyChoice, parameters: Parameters) -> Policy:
    """Any policy but `optimum`, which is a plan and not a rule."""
    if not isinstance(choice, str):
        return OwnPolicy(parameters, _decider(choice))
    if ":" in choice:
        return OwnPolicy(parameters, _decider(_load(choice)))
    if choice == "pricing":
        return Pricing(with_curve_loaded(parameters))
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
    if not callable(function := _load(curve)):
        raise InputError(
            f"The demand curve {curve} is not a function. Name an F(offer, state, spot)."
        )
    return replace(parameters, demand_curve=function)


def _decider(choice: Any) -> Decider:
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


def _load(path: str) -> object:
    """Import "module:name". The working folder is searched last, so it can shadow nothing."""
    module, _, name = path.partition(":")
    if (folder := str(Path.cwd())) not in sys.path:
        sys.path.append(folder)
    importlib.invalidate_caches()
    try:
        return reduce(getattr, name.split("."), importlib.import_module(module))
    except Exception as error:
        raise InputError(
            f"Cannot load {path}: {error}. The module must be installed, on PYTHONPATH or in the "
            "working folder, and must import without error."
        ) from error
