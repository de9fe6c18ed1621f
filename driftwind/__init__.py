"""When should a wind supplier buy, and what should it charge?"""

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
