"""The command that prints the settings in force, and where each came from."""

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import typer

from driftwind.cli.options import ConfigOption, HomeOption, ScenarioOption
from driftwind.domain.series import DEFAULT_SCENARIO, SeriesKey

if TYPE_CHECKING:
    from driftwind.scenario.scenario import Scenario

app = typer.Typer()

# Unlike an error's message, a setting may hold a login with no scheme before it.
_LOGIN = re.compile(r"^(\w+://)?.*@")
_SIZED_BY_DEMAND = ("v", "deadline_slots", "epsilon", "purchase_max_mw", "demand_max_mw")
_ORIGIN_COLUMN = 48


class _Derived(NamedTuple):
    value: object  # None where there is no one value.
    how: str = "derived"


@app.command("settings")
def show_settings(
    scenario: ScenarioOption = None, home: HomeOption = None, config: ConfigOption = None
) -> None:
    """Print the settings in force, and where each value came from.

    A value comes from its default, the settings file or an environment variable, or is derived
    from other settings and the stored data. Logins in addresses are hidden.
    """
    from driftwind.scenario.settings import TABLES, load_settings
    from driftwind.scenario.settings_file import read_tables, settings_file
    from driftwind.store.home import Home
    from driftwind.store.series import stored_keys

    settings, path, opened = load_settings(config), settings_file(config), Home.open(home)
    chosen, in_file = settings.scenario(scenario), read_tables(path) if path else {}
    derived = dict(_derived_values(chosen, stored_keys(opened)))
    print(f"# Settings file: {path or 'none'}\n# Data folder: {opened.root}")
    others = [each.name for each in settings.select(None) if each.name != chosen.name]
    print(f"# Scenario: {chosen.name}" + (f" (others: {', '.join(others)})" if others else ""))
    for name in TABLES:
        table = getattr(chosen if hasattr(chosen, name) else settings, name)
        print()
        for key, value in table.model_dump(mode="json").items():
            is_set, origin = key in table.model_fields_set and value is not None, "default"
            if is_set:
                origin = _origin((name, key), chosen.name, in_file, path)
            elif f"{name}.{key}" in derived:
                value, origin = derived[f"{name}.{key}"]
            print(f"{f'{name}.{key} = {_shown(key, value)}':{_ORIGIN_COLUMN}} # {origin}")


def _derived_values(
    scenario: "Scenario", stored: Sequence[SeriesKey]
) -> Iterator[tuple[str, _Derived]]:
    """What stands in for a setting that is left unset."""
    from driftwind.domain.inputs import DAY_AHEAD, PRICES

    in_use, wind = scenario.series_keys(stored), scenario.wind
    if scenario.window.days:
        yield "window.months", _Derived(None, "replaced by window.days")
    yield "prices.market", _Derived(in_use[PRICES][0].market)
    yield "prices.day_ahead", _Derived(DAY_AHEAD in in_use)
    if wind.source != "none":
        yield "wind.capacity_mw", _Derived(wind.site_capacity_mw * len(wind.sites))
        yield "wind.replay", _Derived(None, "decided for each window")
    has_own_demand = scenario.has_own_demand(stored)
    yield "demand.source", _Derived("imported" if has_own_demand else "uniform")
    for key, derived in _derived_model(scenario, has_own_demand).items():
        yield f"model.{key}", derived


def _derived_model(scenario: "Scenario", has_own_demand: bool) -> dict[str, _Derived]:
    from driftwind.scenario.sizing import PAPER_DEADLINE_SLOTS

    model = scenario.model
    if scenario.serves_requests:
        return {
            **dict.fromkeys(("v", "epsilon"), _Derived(None, "follows the recent requests")),
            **dict.fromkeys(("deadline_slots", "demand_max_mw"), _Derived(None, "set by the log")),
            "purchase_max_mw": _Derived(None, "no limit"),
        }
    if has_own_demand:
        fitted = _Derived(None, "fitted to your demand for each window")
        derived = dict.fromkeys(_SIZED_BY_DEMAND, fitted)
        if model.v is None:
            derived["deadline_slots"] = _Derived(PAPER_DEADLINE_SLOTS)
    else:
        parameters = scenario.parameters()
        derived = {key: _Derived(getattr(parameters, key)) for key in _SIZED_BY_DEMAND}
    if model.battery_capacity_mwh:
        # It depends on the capacity alone, so the limits that rest on demand are left out.
        battery = type(model).parse({"battery_capacity_mwh": model.battery_capacity_mwh})
        power_mw = scenario.model_copy(update={"model": battery}).parameters().battery_power_mw
        derived["battery_power_mw"] = _Derived(power_mw)
    return derived


def _origin(
    place: tuple[str, str], scenario: str, in_file: Mapping[str, object], path: Path | None
) -> str:
    """The first of the places that override each other which has the setting."""
    places: list[tuple[str, ...]] = [place]
    if scenario != DEFAULT_SCENARIO:
        places.insert(0, ("scenarios", scenario, *place))
    for keys in places:
        if variable := _variable_with(keys):
            return variable
        if path and _holds(in_file, keys):
            return path.name if keys == place else f"{path.name}, scenario {scenario}"
    return "derived"  # Some sources bring defaults of their own.


def _variable_with(keys: Sequence[str]) -> str | None:
    """A variable may set one key, a part of it, or a whole table as JSON."""
    for variable, text in sorted(os.environ.items(), reverse=True):
        if not (text and variable.upper().startswith("DRIFTWIND_")):
            continue
        named = variable.lower().removeprefix("driftwind_").split("__")
        if all(name == key.lower() for name, key in zip(named, keys, strict=False)):
            with suppress(ValueError):
                if len(named) >= len(keys) or _holds(json.loads(text), keys[len(named) :]):
                    return variable
    return None


def _holds(table: object, keys: Sequence[str]) -> bool:
    return not keys or (
        isinstance(table, Mapping)
        and any(
            name.lower() == keys[0].lower() and _holds(inner, keys[1:])
            for name, inner in table.items()
        )
    )


def _shown(key: str, value: object) -> str:
    if value is None:
        return "unset"
    if isinstance(value, float):
        return f"{value:.10g}"
    if key in ("address", "base_url"):
        value = _LOGIN.sub(r"\1***@", str(value))
    return json.dumps(value, ensure_ascii=False)
