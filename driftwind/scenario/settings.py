"""The settings: defaults, then the settings file, then DRIFTWIND_* environment variables."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any, cast

from pydantic import BaseModel, Field, ValidationError, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails
from pydantic_settings import (
    BaseSettings,
    EnvSettingsSource,
    PydanticBaseSettingsSource,
    SettingsConfigDict,
)

from driftwind.domain.series import DEFAULT_SCENARIO
from driftwind.errors import InputError
from driftwind.scenario.scenario import Scenario, ScenarioTables
from driftwind.scenario.settings_file import read_settings_bytes, read_tables, settings_file
from driftwind.scenario.tables import DaskSettings, NightlySettings
from driftwind.support.loading import find_modules_in

_PREFIX = "DRIFTWIND_"
_SCENARIO_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
# Two ways to say one thing. Whoever sets either over other settings takes the place of both.
_EITHER = ({"v", "deadline_slots"}, {"months", "days"})


class _Environment(EnvSettingsSource):
    def decode_complex_value(self, field_name: str, field: FieldInfo, value: Any) -> Any:
        """What is not JSON goes to its field as text, to be read as a,b,c or refused by name."""
        try:
            return super().decode_complex_value(field_name, field, value)
        except ValueError:
            return value


class Settings(BaseSettings, ScenarioTables):
    """The tables of the default scenario, those of the whole home, and the other scenarios."""

    model_config = SettingsConfigDict(
        env_prefix=_PREFIX, env_nested_delimiter="__", env_ignore_empty=True, extra="forbid"
    )

    nightly: NightlySettings = Field(default_factory=NightlySettings)
    dask: DaskSettings = Field(default_factory=DaskSettings)
    scenarios: dict[str, ScenarioTables] = Field(default_factory=dict)

    def scenario(self, name: str | None = None) -> Scenario:
        """The one of that name, in any case. With no name, the default."""
        return self.select(name or DEFAULT_SCENARIO)[0]

    def select(self, name: str | None) -> list[Scenario]:
        """The one of that name. With no name, all."""
        every = {DEFAULT_SCENARIO: self, **self.scenarios}
        selected = [
            Scenario(name=key, **{table: getattr(own, table) for table in _SCENARIO_TABLES})
            for key, own in every.items()
            if name is None or key.lower() == name.lower()
        ]
        if not selected:
            raise InputError(
                f"There is no scenario {name}. The settings have {', '.join(every)}. "
                f"Add a table scenarios.{name}, or check --config."
            )
        return selected

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return _Environment(settings_cls), init_settings

    @model_validator(mode="before")
    @classmethod
    def _lay_scenarios_over_the_top_level(cls, given: dict[str, Any]) -> dict[str, Any]:
        if not isinstance(scenarios := given.get("scenarios"), dict):
            return given
        top = {table: given[table] for table in _SCENARIO_TABLES if table in given}
        laid: dict[str, Any] = {}
        for name, own in scenarios.items():
            if not _SCENARIO_NAME.fullmatch(name) or name.lower() == DEFAULT_SCENARIO:
                raise ValueError(
                    f"a scenario cannot be named {name!r}. Use letters, digits, - and _, and "
                    f"leave {DEFAULT_SCENARIO} to the top-level tables"
                )
            # A variable's name has no case, so it goes with the file's scenario in any.
            name = next((key for key in laid if key.lower() == name.lower()), name)
            under = laid.get(name, top)
            laid[name] = own
            if isinstance(own, dict):
                laid[name] = under | {key: laid_over(under.get(key), it) for key, it in own.items()}
        return given | {"scenarios": laid}


_SCENARIO_TABLES = tuple(ScenarioTables.model_fields)
TABLES: dict[str, type[BaseModel]] = {
    name: cast(type[BaseModel], field.annotation)
    for name, field in Settings.model_fields.items()
    if name != "scenarios"
}


def laid_over(under: object, over: Any) -> Any:
    """One table over another. Waivers add up, so that pasting one in loses none."""
    if not isinstance(under, Mapping) or not isinstance(over, Mapping):
        return over
    replaced = {key for pair in _EITHER if pair & over.keys() for key in pair}
    laid = {key: value for key, value in under.items() if key not in replaced} | dict(over)
    if all(isinstance(table.get("waivers"), list) for table in (under, over)):
        laid["waivers"] = under["waivers"] + over["waivers"]
    return laid


def load_settings(config: str | Path | None = None) -> Settings:
    path = settings_file(config)
    tables = read_tables(path) if path else {}
    _refuse_unknown_tables(tables, path)
    try:
        settings = Settings(**tables)
    except ValidationError as error:
        # A mistake at the top level shows again in every scenario.
        at_the_top = [each for each in error.errors() if each["loc"][:1] != ("scenarios",)]
        problems = (_explain(problem, path) for problem in at_the_top or error.errors())
        raise InputError("\n".join(problems)) from None
    # A user's own code is also found beside the settings file, however driftwind was started.
    find_modules_in(Path.cwd(), *([path.parent] if path else []))
    return settings


def notify_block(config: str | None) -> str | None:
    """`nightly.notify_block`, even where a mistake in the settings is what must be reported."""
    try:
        return load_settings(config).nightly.notify_block
    except InputError:
        path, text = settings_file(config), ""
        with suppress(InputError):
            text = read_settings_bytes(path).decode(errors="replace") if path else ""
        in_file = re.search(r"^[^#\n]*notify_block\s*=\s*[\"']([^\"']+)", text, re.MULTILINE)
        return os.environ.get(f"{_PREFIX}NIGHTLY__NOTIFY_BLOCK") or (
            in_file[1] if in_file else None
        )


def _refuse_unknown_tables(tables: dict[str, Any], path: Path | None) -> None:
    named = {name: str(path) for name in tables}
    for variable in os.environ:
        name = variable.upper().removeprefix(_PREFIX).lower()
        if variable.upper().startswith(_PREFIX) and ("__" in name or name.split("_")[0] in TABLES):
            named[name.partition("__")[0]] = variable
    for name, origin in named.items():
        if name not in Settings.model_fields:
            raise InputError(
                f"Unknown setting {name} in {origin}. Settings go under {_listed(TABLES)} or "
                "[scenarios.NAME], and a variable has two underscores after its table."
            )


def _explain(problem: ErrorDetails, path: Path | None) -> str:
    location = [str(part) for part in problem["loc"]]
    setting = ".".join(location) or "scenarios"
    table_at = 2 if location[:1] == ["scenarios"] else 0
    variable = _PREFIX + "__".join(location[: table_at + 2]).upper()
    origin = f" in {variable}" if variable in os.environ else f" in {path}" if path else ""
    if problem["type"] == "extra_forbidden":
        if len(location) == table_at + 1:
            advice = f"A scenario can have its own {_listed(_SCENARIO_TABLES)}."
        elif close := get_close_matches(location[-1], TABLES[location[table_at]].model_fields, 1):
            advice = f"Did you mean {close[0]}?"
        else:
            advice = "`driftwind init` lists them all."
        return f"Unknown setting {setting}{origin}. {advice}"
    reason = problem["msg"].removeprefix("Value error, ").rstrip(".")
    given = "" if isinstance(problem["input"], dict) else f" = {problem['input']!r}"
    return f"Bad setting {setting}{given}{origin}: {reason}."


def _listed(tables: Mapping[str, object] | tuple[str, ...]) -> str:
    return ", ".join(f"[{table}]" for table in tables)
