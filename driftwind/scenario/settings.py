"""The settings: defaults, then the settings file, then DRIFTWIND_* environment variables."""

import os
import re
import sys
import tomllib
from datetime import time
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal, cast

from pydantic import BaseModel, Field, ValidationError, field_validator
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails
from pydantic_settings import (
    BaseSettings,
    EnvSettingsSource,
    PydanticBaseSettingsSource,
    SettingsConfigDict,
)

from driftwind.errors import InputError
from driftwind.paths import user_path
from driftwind.scenario.model_table import ModelSettings
from driftwind.scenario.quality_table import QualitySettings, with_paths_from
from driftwind.sources.settings import PriceSettings, WindSettings
from driftwind.strict import StrictTable
from driftwind.text import decode_text

DEFAULT_FILE = Path("driftwind.toml")
_PREFIX = "DRIFTWIND_"


class DemandSettings(StrictTable):
    source: Literal["uniform", "imported"] | None = Field(
        default=None,
        examples=["uniform"],
        description='"uniform" for the paper\'s model, or "imported". '
        'Unset, it is "imported" once the home holds demand.',
    )


class NightlySettings(StrictTable):
    at: time = Field(
        default=time(3, 30), description="When `driftwind serve` runs the night, Pacific."
    )
    catch_up_days: int = Field(
        default=92, ge=0, le=3660, description="The most missed days that one night makes up."
    )
    notify_block: str | None = Field(
        default=None,
        examples=["slack-webhook/on-call"],
        pattern=r"^[^/]+/[^/]+$",
        description='The Prefect notification block, as "type/name", told of a failed night.',
    )

    @field_validator("at")
    @classmethod
    def _on_the_pacific_clock(cls, at: time) -> time:
        if at.tzinfo or at.second or at.microsecond:
            raise ValueError('give the hour and minute on the Pacific clock, like "03:30"')
        return at


class DaskSettings(StrictTable):
    address: str | None = Field(
        default=None,
        examples=["tcp://127.0.0.1:8786"],
        min_length=1,
        description='A Dask scheduler, as "tcp://host:8786", that takes the days of a backfill.',
    )
    timeout_s: float = Field(
        default=120,
        gt=0,
        description="How long a backfill waits for the scheduler, or for any worker.",
    )


class _Environment(EnvSettingsSource):
    def decode_complex_value(self, field_name: str, field: FieldInfo, value: Any) -> Any:
        """What is not JSON goes to its field as text, to be read as a,b,c or refused by name."""
        try:
            return super().decode_complex_value(field_name, field, value)
        except ValueError:
            return value


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=_PREFIX, env_nested_delimiter="__", env_ignore_empty=True, extra="forbid"
    )

    prices: PriceSettings = Field(default_factory=PriceSettings)
    wind: WindSettings = Field(default_factory=WindSettings)
    demand: DemandSettings = Field(default_factory=DemandSettings)
    model: ModelSettings = Field(default_factory=lambda: ModelSettings.parse({}))
    quality: QualitySettings = Field(default_factory=QualitySettings)
    nightly: NightlySettings = Field(default_factory=NightlySettings)
    dask: DaskSettings = Field(default_factory=DaskSettings)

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


TABLES: dict[str, type[BaseModel]] = {
    name: cast(type[BaseModel], field.annotation) for name, field in Settings.model_fields.items()
}


def settings_file(config: str | Path | None) -> Path | None:
    """The file in force: the one named, else DRIFTWIND_CONFIG, else ./driftwind.toml if present."""
    if named := config or os.environ.get("DRIFTWIND_CONFIG"):
        return user_path(named)
    return DEFAULT_FILE.absolute() if DEFAULT_FILE.exists() else None


def load_settings(config: str | Path | None = None) -> Settings:
    path = settings_file(config)
    tables = _read_tables(path) if path else {}
    _refuse_unknown_tables(tables, path)
    if path and "quality" in tables:
        tables["quality"] = with_paths_from(path.parent, tables["quality"])
    try:
        settings = Settings(**tables)
    except ValidationError as error:
        problems = "\n".join(_explain(problem, path) for problem in error.errors())
        raise InputError(problems) from None
    # A user's own policy is also found beside the settings file, however driftwind was started.
    folders = map(str, [Path.cwd(), *([path.parent] if path else [])])
    sys.path.extend(folder for folder in folders if folder not in sys.path)
    return settings


def notify_block(config: str | None) -> str | None:
    """`nightly.notify_block`, even where a mistake in the settings is what must be reported."""
    try:
        return load_settings(config).nightly.notify_block
    except InputError:
        path = settings_file(config)
        text = path.read_text(errors="replace") if path and path.is_file() else ""
        in_file = re.search(r"^[^#\n]*notify_block\s*=\s*[\"']([^\"']+)", text, re.MULTILINE)
        return os.environ.get(f"{_PREFIX}NIGHTLY__NOTIFY_BLOCK") or (
            in_file[1] if in_file else None
        )


def _read_tables(path: Path) -> dict[str, Any]:
    try:
        text = decode_text(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(
            f"Cannot read the settings file {path}: {error.strerror}. "
            "Check --config and DRIFTWIND_CONFIG, or write one with `driftwind init`."
        ) from None
    try:
        tables = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text needs straight quotes, and numbers a "
            "decimal point."
        ) from None
    return {
        name: _lower_keys(table, path) if isinstance(table, dict) else table
        for name, table in _lower_keys(tables, path).items()
    }


def _lower_keys(table: dict[str, Any], path: Path) -> dict[str, Any]:
    lowered: dict[str, Any] = {}
    for key, value in table.items():
        if key.lower() in lowered:
            raise InputError(f"{path} has {key.lower()} twice, in different case. Keep one.")
        is_choice = key.lower() == "source" and isinstance(value, str) and ":" not in value
        lowered[key.lower()] = value.strip().lower() if is_choice else value
    return lowered


def _refuse_unknown_tables(tables: dict[str, Any], path: Path | None) -> None:
    named = {name: str(path) for name in tables}
    for variable in os.environ:
        name = variable.upper().removeprefix(_PREFIX).lower()
        if variable.upper().startswith(_PREFIX) and ("__" in name or name.split("_")[0] in TABLES):
            named[name.partition("__")[0]] = variable
    for name, origin in named.items():
        if name not in TABLES:
            known = ", ".join(f"[{table}]" for table in TABLES)
            raise InputError(
                f"Unknown setting {name} in {origin}. Settings go under {known}, and a "
                "variable has two underscores after its table."
            )


def _explain(problem: ErrorDetails, path: Path | None) -> str:
    location = [str(part) for part in problem["loc"]]
    setting = ".".join(location)
    variable = _PREFIX + "__".join(location[:2]).upper()
    origin = f" in {variable}" if variable in os.environ else f" in {path}" if path else ""
    if problem["type"] == "extra_forbidden":
        close = get_close_matches(location[-1], TABLES[location[0]].model_fields, n=1)
        advice = f"Did you mean {close[0]}?" if close else "`driftwind init` lists them all."
        return f"Unknown setting {setting}{origin}. {advice}"
    reason = problem["msg"].removeprefix("Value error, ").rstrip(".")
    given = "" if isinstance(problem["input"], dict) else f" = {problem['input']!r}"
    return f"Bad setting {setting}{given}{origin}: {reason}."
