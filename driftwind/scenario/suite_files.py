"""A user's suite file, read once with the settings. Its content travels on, and not its path."""

import hashlib
import json
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import AliasChoices, BaseModel, ConfigDict, Field, StringConstraints, ValidationError

from driftwind.support.text import decode_text

_MOST_BYTES = 10_000_000
_LONGEST_NAME = 60
_EXAMPLE = "`driftwind suites` writes examples"


class ExpectationEntry(BaseModel):
    # The second spellings are those of Great Expectations before 1.0.
    type: str = Field(validation_alias=AliasChoices("type", "expectation_type"))
    kwargs: dict[str, Any] = {}
    severity: Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True)] | None = None
    description: str | None = None
    notes: str | list[str] | None = None
    meta: dict[str, Any] | None = None

    id: object = Field(default=None, exclude=True)
    rendered_content: object = Field(default=None, exclude=True)
    expectation_context: object = Field(default=None, exclude=True)
    # Or a misspelt severity would be critical in silence.
    model_config = ConfigDict(extra="forbid")


class SuiteDocument(BaseModel):
    """The outline of Great Expectations' JSON. It checks each expectation's arguments itself."""

    name: str = Field(validation_alias=AliasChoices("name", "expectation_suite_name"))
    expectations: list[ExpectationEntry] = Field(min_length=1)
    suite_parameters: dict[str, Any] | None = None
    notes: str | list[str] | None = None


class SuiteFile(BaseModel):
    model_config = ConfigDict(frozen=True)

    file_name: str
    content: str = Field(repr=False)  # A SuiteDocument as JSON, so layout makes no difference.

    @property
    def document(self) -> SuiteDocument:
        return SuiteDocument.model_validate_json(self.content)

    @property
    def name(self) -> str:
        return safe_name(self.document.name)

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.content.encode()).hexdigest()[:16]


def safe_name(name: str) -> str:
    """Fit for a folder, and for a waiver to quote."""
    return re.sub(r"[^\w.-]+", "_", name)[:_LONGEST_NAME].strip("._-")


def read_suite_file(path: Path) -> SuiteFile:
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > _MOST_BYTES:
        raise ValueError(f"{path} is over 10 MB, which is too large for a suite")
    try:
        document = SuiteDocument.model_validate(json.loads(decode_text(content, str(path))))
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"{path} is not JSON: {error}. {_EXAMPLE}") from None
    except ValidationError as error:
        raise ValueError(
            f"{path} is no Great Expectations suite: {_first_fault(error)}. {_EXAMPLE}"
        ) from None
    if not safe_name(document.name):
        raise ValueError(f'the suite in {path} needs a "name" with a letter or a digit')
    return SuiteFile(file_name=path.name, content=json.dumps(document.model_dump(), sort_keys=True))


def _first_fault(error: ValidationError) -> str:
    problem = error.errors()[0]
    place, subject = problem["loc"], "it"
    if len(place) > 1 and isinstance(place[1], int):
        place, subject = place[2:], f"expectation {int(place[1]) + 1}"
    if not place:
        return f"{subject} is not a JSON object"
    faults = {
        "missing": f'{subject} has no "{place[0]}"',
        "extra_forbidden": f'{subject} has the unknown key "{place[0]}"',
        "too_short": "it has no expectations",
    }
    return faults.get(problem["type"], f'{subject} has a bad "{place[0]}": {problem["msg"]}')
