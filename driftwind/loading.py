"""Importing by name: a user's own code, and the frameworks."""

import gc
import importlib
import sys
from functools import reduce
from pathlib import Path
from types import ModuleType

from driftwind.errors import InputError


def import_for_good(module: str) -> ModuleType:
    """A framework's objects all stay, and searching them for garbage is a quarter of its import."""
    if module not in sys.modules:
        gc.disable()
        try:
            importlib.import_module(module)
        finally:
            gc.freeze()
            gc.enable()
    return sys.modules[module]


def load_named(path: str) -> object:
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
