"""What a report was made from, as digests, so that a later run can tell what has changed."""

import hashlib
import importlib.util
import json
from dataclasses import astuple
from functools import cache
from pathlib import Path

import numpy as np
from pandas.util import hash_pandas_object

import driftwind
from driftwind.domain.inputs import DEMAND, REQUESTS, InputSeries, Measurement
from driftwind.records.day import Fingerprint
from driftwind.slots.inputs import DayInputs

_CODE_SUFFIXES = {".py", ".html", ".css", ".js", ".md", ".jinja", ".j2"}


def fingerprint_of(inputs: DayInputs) -> Fingerprint:
    """A digest for each input in use, for the settings and for the version."""
    data = {declared.name: _of_input(declared, inputs) for declared in inputs.in_use}
    plugins = [*inputs.parameters.policies, str(inputs.parameters.demand_curve)]
    own_code = [_source_of(path) for path in plugins if ":" in path]
    return data | {
        "settings": _digest(json.dumps(_chosen(inputs), sort_keys=True).encode()),
        "version": _digest(code_version().encode(), *own_code),
    }


def combine(parts: Fingerprint) -> str:
    return _digest(json.dumps(parts, sort_keys=True).encode())


def changed_parts(before: Fingerprint, now: Fingerprint) -> list[str]:
    return [name for name in now | before if before.get(name) != now.get(name)]


def _of_input(declared: InputSeries, inputs: DayInputs) -> str:
    if inputs.log and declared == REQUESTS:
        tables = (inputs.log.requests, inputs.log.facts)
        rows = (hash_pandas_object(table, index=False).to_numpy().tobytes() for table in tables)
        return _digest(*rows, str(inputs.log.quiet_days).encode())
    arrays = [inputs.frame[declared.column.name].to_numpy()]
    if isinstance(declared, Measurement):
        arrays.append(inputs.frame[declared.filled.name].to_numpy())
    else:
        arrays.append(inputs.next_day[declared.column.name].to_numpy())
    if declared == DEMAND and inputs.demand_fit:  # It also rests on the days before the window.
        arrays.append(np.array(astuple(inputs.demand_fit)))
    return _digest(*(array.tobytes() for array in arrays))


def _chosen(inputs: DayInputs) -> object:
    """In the shape that stored digests were made from, so that an upgrade changes none."""
    tables, origins = inputs.scenario.chosen_tables(), inputs.origins
    window, day_ahead = tables.pop("window"), tables.pop("prices").get("day_ahead")
    if not tables["tariff"]:
        del tables["tariff"]
    tables["model"].setdefault("demand_curve", "linear")
    peak_is_fitted = not origins.demand.modelled and inputs.scenario.model.demand_max_mw is None
    return {
        **tables,
        **({"window": window} if window else {}),
        **({} if day_ahead is None else {"day_ahead": day_ahead}),
        "prices": [origins.prices.node, origins.prices.market],
        "datasets": [origins.wind.dataset, origins.demand.dataset],
        "peak_is_fitted": peak_is_fitted,
    }


@cache
def code_version() -> str:
    """The version with a digest of the code, since a checkout changes between version numbers."""
    package = Path(driftwind.__file__).parent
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
    return f"{driftwind.__version__}+{_digest(*sorted(contents))[:8]}"


def _source_of(import_path: str) -> bytes:
    try:
        spec = importlib.util.find_spec(import_path.partition(":")[0])
        return Path(spec.origin).read_bytes() if spec and spec.origin else b""
    except (ImportError, OSError, ValueError):
        return b""  # Running it reports what is wrong with it.


def _digest(*contents: bytes) -> str:
    return hashlib.sha256(b"".join(contents)).hexdigest()[:16]
