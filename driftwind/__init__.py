"""Back-test and run policies that decide when a flexible load buys power on a spot market.

Start with `compare` to rank the policies on your data, `simulate` to look at one of them, and
`Controller` to run one live.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from driftwind.errors import DriftwindError, InputError

if TYPE_CHECKING:
    from driftwind.simulation import (
        Action,
        Controller,
        Decision,
        Observation,
        Result,
        compare,
        simulate,
        sweep,
    )

__version__ = "0.3.0"
__all__ = [
    "Action",
    "Controller",
    "Decision",
    "DriftwindError",
    "InputError",
    "Observation",
    "Result",
    "compare",
    "simulate",
    "sweep",
]


def __getattr__(name: str) -> object:
    # pandas and numba take a second to load, which `driftwind --help` should not pay.
    if name in __all__:
        return getattr(import_module("driftwind.simulation"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
