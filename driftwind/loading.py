"""A user's own code, by the name that the settings or the command line give it."""

import importlib
import sys
from functools import reduce
from pathlib import Path

from driftwind.errors import InputError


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
