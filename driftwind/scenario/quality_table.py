"""The [quality] table."""

from pathlib import Path
from typing import Any, Self

from pydantic import Field, field_serializer, field_validator, model_validator

from driftwind.scenario.suite_files import SuiteFile, read_suite_file
from driftwind.scenario.waivers import Waiver
from driftwind.support.paths import user_path
from driftwind.support.strict import StrictTable


class QualitySettings(StrictTable):
    max_filled_share: float = Field(
        default=0.02, ge=0, le=1, description="A larger share of filled slots stops the report."
    )
    min_price_usd_per_mwh: float = Field(
        default=-5000, description="A lower price stops the report."
    )
    max_price_usd_per_mwh: float = Field(
        default=9000, description="A higher price stops the report."
    )
    suites: tuple[SuiteFile, ...] = Field(
        default=(),
        description="Your own Great Expectations suites, as paths of JSON files relative to the "
        "settings file.",
    )
    waivers: tuple[Waiver, ...] = Field(
        default=(),
        description="Expectations to let pass, each with its `expectation`, `reason` and "
        "optionally `days`. A failure's message gives the lines to paste.",
    )

    @field_validator("suites", mode="before")
    @classmethod
    def _read_suites(cls, given: object) -> list[object]:
        return [
            read_suite_file(user_path(entry)) if isinstance(entry, str | Path) else entry
            for entry in _listed(given)
        ]

    @field_validator("waivers", mode="before")
    @classmethod
    def _one_or_many(cls, given: object) -> list[object]:
        return _listed(given)

    @field_serializer("suites", when_used="json")
    def _name_and_digest(self, suites: tuple[SuiteFile, ...]) -> list[dict[str, str]]:
        """So that the content counts in a report's fingerprint, and the file's place does not."""
        return [{"name": suite.name, "digest": suite.digest} for suite in suites]

    @model_validator(mode="after")
    def _limits_leave_room(self) -> Self:
        if self.min_price_usd_per_mwh >= self.max_price_usd_per_mwh:
            raise ValueError("min_price_usd_per_mwh must be below max_price_usd_per_mwh")
        return self


def with_paths_from(folder: Path, table: Any) -> Any:
    """A [quality] table as a file in `folder` wrote it, with its paths made absolute."""
    if not isinstance(table, dict) or "suites" not in table:
        return table
    suites = [
        str(user_path(entry) if entry.startswith("~") else folder / entry)
        if isinstance(entry, str)
        else entry
        for entry in _listed(table["suites"])
    ]
    return table | {"suites": suites}


def _listed(given: object) -> list[object]:
    return list(given) if isinstance(given, list | tuple) else [given]
