"""Paths as users give them."""

from contextlib import suppress
from pathlib import Path


def user_path(given: str | Path) -> Path:
    """Absolute, with ~ expanded. As in a shell, the ~name of an unknown user stays as it is."""
    path = Path(given)
    with suppress(RuntimeError):
        path = path.expanduser()
    return path.absolute()
