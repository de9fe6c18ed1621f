"""What a table's columns mean. Each publisher's module describes its files in these terms."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from driftwind.errors import InputError
from driftwind.readers.errors import OpenQuestionError
from driftwind.readers.spelling import key, listed, quoted
from driftwind.readers.table import Ints, Table
from driftwind.readers.time_columns import Clock
from driftwind.readers.units import LARGEST_MW, SITE_MW
from driftwind.series import Kind, ReadOptions


@dataclass(frozen=True)
class Layout:
    title: str
    clock: Clock
    value: int
    unit: str | None = None  # As the file states it.
    dataset: str = "file"
    name: str | None = None  # As the header states it; an option overrides it.
    name_column: int | None = None
    usual_name: str | None = None  # The one to take from `name_column` unless told otherwise.
    market_column: int | None = None
    only: Mapping[int, str] = field(default_factory=dict)  # Rows count if they have these labels.
    most_mw: float | None = LARGEST_MW  # None where values are taken as they are published.
    other_labels: tuple[str, ...] = ()  # Headings that tell apart rows of one time and name.
    notes: tuple[str, ...] = ()
    # A publisher's own correction, from UTC starts and the step to the true starts.
    retime: Callable[[Ints, int, list[str]], Ints] | None = None

    @property
    def is_small(self) -> bool:
        """Whether no value can reach a thousand."""
        return self.unit == "m_per_s" or (self.unit == "mw" and self.most_mw == SITE_MW)

    @property
    def columns(self) -> list[int]:
        labels = (column for column in (self.name_column, self.market_column) if column is not None)
        return [*self.clock.columns, self.value, *labels, *self.only]


def require_kind(table: Table, holds: Kind, options: ReadOptions) -> None:
    if options.kind != holds:
        raise InputError(
            f"{table.source} holds {holds}, not {options.kind}. Use `driftwind import {holds}`."
        )


def choose_column(table: Table, options: ReadOptions, candidates: Sequence[int]) -> int:
    """The column that --column names, or else the only candidate."""
    if options.column is not None:
        return _named_column(table, options.column)
    if len(candidates) == 1:
        return candidates[0]
    what = "price" if options.kind == "prices" else options.kind
    if candidates:
        names = listed(table.headings[column] for column in candidates)
        cause = f"{table.source} has several {what} columns: {names}"
        raise OpenQuestionError(cause, "Pick one with --column")
    cause = f"{table.source} has no {what} column among {listed(table.headings)}"
    raise OpenQuestionError(cause, "Check that it is the right file, or name one with --column")


def _named_column(table: Table, name: str) -> int:
    """By its exact heading, by any spelling of it, without its unit, or by its number."""
    spellings: tuple[Callable[[str], str], ...] = (
        str.strip,
        key,
        lambda heading: key(heading.partition("(")[0]),
    )
    for spell in spellings:
        found = [at for at, heading in enumerate(table.headings) if spell(heading) == spell(name)]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{table.source} has {len(found)} columns like {quoted(name)}. "
                f"Give --column the number of one: {', '.join(str(at + 1) for at in found)}."
            )
    if name in map(str, range(1, len(table.headings) + 1)):
        return int(name) - 1
    raise InputError(
        f"{table.source} has no column {quoted(name)}. "
        f"Give --column one of {listed(table.headings, 20)}."
    )
