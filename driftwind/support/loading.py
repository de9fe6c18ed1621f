"""Importing a user's own code by name."""

import importlib
import sys
from collections.abc import Sequence
from functools import reduce
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

from driftwind.errors import InputError


class _UsersFolders:
    """The last of Python's finders. On `sys.path`, any folder would hide an editable install."""

    def __init__(self) -> None:
        self.folders: list[str] = []

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return None if path else PathFinder.find_spec(name, self.folders)


def find_modules_in(*folders: Path) -> None:
    """Make a user's own modules importable from these folders, where they shadow nothing."""
    finder = next((each for each in sys.meta_path if isinstance(each, _UsersFolders)), None)
    if finder is None:
        sys.meta_path.append(finder := _UsersFolders())
    finder.folders = list(dict.fromkeys([*finder.folders, *map(str, folders)]))


def load_named(path: str) -> object:
    """Import "module:name". The working folder is searched last, so it can shadow nothing."""
    module, _, name = path.partition(":")
    find_modules_in(Path.cwd())
    importlib.invalidate_caches()
    try:
        return reduce(getattr, name.split("."), importlib.import_module(module))
    except Exception as error:
        raise InputError(
            f"Cannot load {path}: {error}. The module must be installed, on PYTHONPATH or in the "
            "working folder, and must import without error."
        ) from error
