"""A controller's arrays and a user's attributes, to JSON and back without losing a bit."""

import base64
import json
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from driftwind.domain.clock import DEFAULT_TIMEZONE
from driftwind.errors import InputError
from driftwind.model.parameters import Parameters, name_of
from driftwind.scenario.model_table import ModelSettings
from driftwind.scenario.sizing import MOST_CUSTOMERS, PAPER_V, resolve

FORMAT_VERSION = 1


def pack(arrays: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
    return {
        name: {
            "dtype": array.dtype.str,
            "shape": array.shape,
            "base64": base64.b64encode(array.tobytes()).decode(),
        }
        for name, array in _as_numbers(arrays).items()
    }


def unpack_into(arrays: Mapping[str, NDArray[Any]], packed: Mapping[str, Any]) -> None:
    for name, array in _as_numbers(arrays).items():
        if tuple(packed[name]["shape"]) != array.shape:
            raise ValueError(f"{name} has the wrong shape")
        content = base64.b64decode(packed[name]["base64"], validate=True)
        array[...] = np.frombuffer(content, packed[name]["dtype"]).reshape(array.shape)


def attributes_of(decider: object) -> dict[str, Any]:
    """What a user's policy remembers, if JSON gives it back as it is."""
    slots = getattr(decider, "__slots__", ())
    attributes = getattr(decider, "__dict__", {}) | {name: getattr(decider, name) for name in slots}
    for name, value in attributes.items():
        if not _is_plain(value):
            raise InputError(
                f"The policy {name_of(decider)} cannot be saved, because JSON would change "
                f"its attribute {name!r}. Keep its state in finite numbers, text, lists and dicts."
            )
    return attributes


def read_document(text: str | bytes) -> dict[str, Any]:
    document: dict[str, Any] = json.loads(text)
    if (version := document["format_version"]) != FORMAT_VERSION:
        raise InputError(
            f"The controller's state has format {version!r}, and this driftwind reads format "
            f"{FORMAT_VERSION}. Upgrade driftwind."
        )
    return document


def saved_parameters(document: Mapping[str, Any]) -> Parameters:
    """The first release saved no defaults, and ran a plant of any size with the paper's."""
    settings = dict(document["settings"])
    timezone = settings.pop("timezone", None) or DEFAULT_TIMEZONE
    if settings.get("v") is None and settings.get("deadline_slots") is None:
        settings["v"] = PAPER_V
    parameters = resolve(ModelSettings.parse(settings), timezone)
    one_for_each_mw = min(math.ceil(parameters.demand_max_mw), MOST_CUSTOMERS)
    return replace(parameters, customers=int(document.get("customers", one_for_each_mw)))


def _as_numbers(arrays: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """Views in which a record is a row of numbers, in the order of its fields."""
    return {
        name: array.view(np.float64).reshape(len(array), -1).squeeze()
        if array.dtype.names
        else array
        for name, array in arrays.items()
    }


def _is_plain(value: object) -> bool:
    if type(value) is list:
        return all(map(_is_plain, value))
    if type(value) is dict:
        return all(isinstance(key, str) and _is_plain(item) for key, item in value.items())
    if isinstance(value, float):
        return bool(np.isfinite(value))
    return value is None or type(value) in (bool, int, str)
