"""From what a user names, a policy or a demand curve, to the object that runs."""

import importlib
import sys
from functools import reduce
from pathlib import Path
from typing import Any

from driftwind.errors import InputError
from driftwind.model.policies import ALLOCATION_POLICIES
from driftwind.model.policies.base import Policy
from driftwind.model.policies.own import Decider, OwnPolicy
from driftwind.model.policies.pricing import Pricing
from driftwind.model.settings import DEMAND_CURVES, ModelSettings, import_path

POLICY_NAMES = (*ALLOCATION_POLICIES, "optimum", "pricing")

PolicyChoice = str | type[Decider] | Decider


def policy_name(choice: PolicyChoice) -> str:
    return choice if isinstance(choice, str) else import_path(choice)


def new_policy(choice: PolicyChoice, settings: ModelSettings) -> Policy:
    """Any policy but `optimum`, which is a plan and not a rule."""
    if not isinstance(choice, str):
        return OwnPolicy(settings, _decider(choice))
    if ":" in choice:
        return OwnPolicy(settings, _decider(_load(choice)))
    if choice == "pricing":
        return Pricing(with_curve_loaded(settings))
    if choice not in ALLOCATION_POLICIES:
        raise InputError(
            f"Unknown policy {choice!r}. Use one of {', '.join(POLICY_NAMES)}, "
            "or your own as module:Class."
        )
    return ALLOCATION_POLICIES[choice](settings)


def with_curve_loaded(settings: ModelSettings) -> ModelSettings:
    curve = settings.demand_curve
    if not isinstance(curve, str) or curve in DEMAND_CURVES:
        return settings
    if not callable(function := _load(curve)):
        raise InputError(
            f"The demand curve {curve} is not a function. Name an F(offer, state, spot)."
        )
    return settings.replace(demand_curve=function)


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
            f"The policy {import_path(choice)} cannot be made: {error!r}. "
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
