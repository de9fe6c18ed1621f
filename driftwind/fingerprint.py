"""What a report was made from, as digests, so that a later run can tell what has changed."""

import hashlib
import importlib.util
import json
from functools import cache
from pathlib import Path

import pandas as pd

from driftwind import __version__
from driftwind.schema import DEMAND, PRICE, PRICE_FILLED, SUPPLY, SUPPLY_FILLED
from driftwind.slots.align import DayInputs

DATA_PARTS = {
    "prices": [PRICE.name, PRICE_FILLED.name],
    "wind": [SUPPLY.name, SUPPLY_FILLED.name],
    "demand": [DEMAND.name, "demand_filled"],
}
_CODE_SUFFIXES = {".py", ".html", ".css", ".js", ".md", ".jinja", ".j2"}


def parts_of(inputs: DayInputs) -> dict[str, str]:
    """A digest for each of prices, wind, demand, settings and version."""
    data = {name: _of_columns(inputs.frame, columns) for name, columns in DATA_PARTS.items()}
    plugins = [*inputs.model.policies, str(inputs.model.demand_curve)]
    own_code = [_source_of(path) for path in plugins if ":" in path]
    return data | {
        "settings": _digest(json.dumps(inputs.choices, sort_keys=True).encode()),
        "version": _digest(code_version().encode(), *own_code),
    }


def combine(parts: dict[str, str]) -> str:
    return _digest(json.dumps(parts, sort_keys=True).encode())


def changed_parts(before: dict[str, str], now: dict[str, str]) -> list[str]:
    return [name for name, digest in now.items() if before.get(name) != digest]


@cache
def code_version() -> str:
    """The version with a digest of the code, since a checkout changes between version numbers."""
    package = Path(__file__).parent
    folders = [
        Path(location)
        for name in ("expectations", "flows", "tasks")
        if (spec := importlib.util.find_spec(f"driftwind.{name}"))
        for location in spec.submodule_search_locations or []
    ]
    # By content alone: the top-level folders lie elsewhere in a checkout than in a wheel.
    contents = {
        path.read_bytes()
        for folder in (package, *folders)
        for path in folder.rglob("*")
        if path.suffix in _CODE_SUFFIXES
    }
    return f"{__version__}+{_digest(*sorted(contents))[:8]}"


def _source_of(import_path: str) -> bytes:
    try:
        spec = importlib.util.find_spec(import_path.partition(":")[0])
        return Path(spec.origin).read_bytes() if spec and spec.origin else b""
    except (ImportError, OSError, ValueError):
        return b""  # Running it reports what is wrong with it.


def _of_columns(frame: pd.DataFrame, columns: list[str]) -> str:
    return _digest(*(frame[column].to_numpy().tobytes() for column in columns))


def _digest(*contents: bytes) -> str:
    return hashlib.sha256(b"".join(contents)).hexdigest()[:16]
