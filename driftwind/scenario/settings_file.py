"""Finding the settings file, and reading it as editors save it."""

import logging
import os
import tomllib
from pathlib import Path
from typing import Any

from driftwind.errors import InputError
from driftwind.scenario.quality_table import with_paths_from
from driftwind.support.paths import user_path
from driftwind.support.text import LEGACY_ENCODING, decode_text, to_utf8

DEFAULT_FILE = Path("driftwind.toml")
_MOST_BYTES = 5_000_000

log = logging.getLogger(__name__)


def settings_file(config: str | Path | None) -> Path | None:
    """The file in force: the one named, else DRIFTWIND_CONFIG, else ./driftwind.toml if present."""
    if named := config or os.environ.get("DRIFTWIND_CONFIG"):
        return user_path(named)
    return DEFAULT_FILE.absolute() if DEFAULT_FILE.exists() else None


def read_settings_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"Cannot read the settings file {path}: {error.strerror}. "
            "Check --config and DRIFTWIND_CONFIG, or write one with `driftwind init`."
        ) from None
    if len(content) > _MOST_BYTES:
        raise InputError(
            f"{path} is over {_MOST_BYTES // 10**6} MB, which is too large for a settings file. "
            "Check --config and DRIFTWIND_CONFIG."
        )
    return content


def read_tables(path: Path) -> dict[str, Any]:
    content = read_settings_bytes(path)
    if to_utf8(content, str(path))[1] == LEGACY_ENCODING:
        log.warning("%s is not UTF-8, and was read as Windows-1252. Save it as UTF-8.", path)
    try:
        tables: dict[str, Any] = _tidied(tomllib.loads(decode_text(content, str(path))), path)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text needs straight quotes, and numbers a "
            "decimal point."
        ) from None
    return tables


def _tidied(tables: Any, path: Path) -> Any:
    """Tables and keys in lower case, and paths from the file's folder. Names keep their case."""
    if not isinstance(tables, dict):
        return tables
    tables = _lower_keys(tables, path)
    for name, table in tables.items():
        if name == "scenarios" and isinstance(table, dict):
            _lower_keys(table, path)  # Folders carry these names, and some systems ignore case.
            tables[name] = {key: _tidied(own, path) for key, own in table.items()}
        elif isinstance(table, dict):
            table = _lower_keys(table, path)
            tables[name] = with_paths_from(path.parent, table) if name == "quality" else table
    return tables


def _lower_keys(table: dict[str, Any], path: Path) -> dict[str, Any]:
    lowered: dict[str, Any] = {}
    for key, value in table.items():
        if key.lower() in lowered:
            raise InputError(f"{path} has {key.lower()} twice, in different case. Keep one.")
        is_choice = key.lower() == "source" and isinstance(value, str) and ":" not in value
        lowered[key.lower()] = value.strip().lower() if is_choice else value
    return lowered
