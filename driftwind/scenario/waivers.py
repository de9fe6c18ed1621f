"""[[quality.waivers]]: an expectation that the user lets pass, and why."""

import json
import re
from collections.abc import Sequence
from datetime import date
from difflib import get_close_matches
from typing import Any, NamedTuple

from pydantic import ConfigDict, Field, field_serializer, field_validator, model_validator

from driftwind.domain.clock import DAY
from driftwind.support.strict import StrictTable

_MOST_SPANS_SUGGESTED = 12


class DaySpan(NamedTuple):
    first: date
    last: date

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first} to {self.last}"


class Waiver(StrictTable):
    model_config = ConfigDict(str_strip_whitespace=True)

    expectation: str = Field(min_length=1)
    days: tuple[DaySpan, ...] | None = None  # Those of the offending data. Unset, always.
    reason: str

    def names(self, expectation: str) -> bool:
        return self.expectation.lower() == expectation.lower()

    @model_validator(mode="before")
    @classmethod
    def _has_its_keys(cls, given: Any) -> Any:
        if isinstance(given, cls):
            return given
        if not isinstance(given, dict):
            raise ValueError("a waiver is a [[quality.waivers]] table, with expectation and reason")
        given = {str(key).lower(): value for key, value in given.items()}
        for key in given.keys() - cls.model_fields.keys():
            close = get_close_matches(key, cls.model_fields, n=1)
            advice = f"did you mean {close[0]}" if close else "it takes expectation, days, reason"
            raise ValueError(f"a waiver has no key {key}: {advice}")
        if not str(given.get("reason", "")).strip():
            raise ValueError('a waiver needs a reason = "…", which the report will show')
        return given

    @field_validator("days", mode="before")
    @classmethod
    def _read_days(cls, given: object) -> list[DaySpan] | None:
        if given is None or given == "always":
            return None
        spans = given if isinstance(given, list | tuple) else [given]
        if not spans:
            raise ValueError("name a day, or leave days out to waive it always")
        return [_read_span(span) for span in spans]

    @field_serializer("days")
    def _write_days(self, days: tuple[DaySpan, ...] | None) -> list[str] | None:
        return [str(span) for span in days] if days else None


def waiver_toml(table: str, expectation: str, days: Sequence[date] | None) -> str:
    """What a user pastes to waive these sorted days, or always."""
    # Without the blanks, `prefect deployment run --watch` drops the heading as markup.
    lines = [f"[[ {table}.waivers ]]", f'expectation = "{expectation}"']
    if days:
        lines.append(f"days = {json.dumps([str(span) for span in _spans_of(days)])}")
    return "\n".join([*lines, 'reason = "Known and accepted."  # Say why: the report shows it.'])


def _spans_of(days: Sequence[date]) -> list[DaySpan]:
    spans: list[DaySpan] = []
    for day in days:
        first = spans.pop().first if spans and spans[-1].last + DAY == day else day
        spans.append(DaySpan(first, day))
    return spans if len(spans) <= _MOST_SPANS_SUGGESTED else [DaySpan(days[0], days[-1])]


def _read_span(given: object) -> DaySpan:
    text = str(given).strip()
    ends = re.split(r"\s*(?:to|\.\.|/)\s*", text, maxsplit=1)
    try:
        span = DaySpan(date.fromisoformat(ends[0]), date.fromisoformat(ends[-1]))
    except ValueError:
        raise ValueError(
            f'{text} is no day. Write "2019-03-05", or "2019-03-05 to 2019-03-09"'
        ) from None
    if span.first > span.last:
        raise ValueError(f"{text} is reversed. Put the earlier day first")
    return span
