"""Signs, in a table's other columns and in its values, that a series is not what it seems."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from datetime import timezone, tzinfo
from itertools import chain

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.domain.series import ReadOptions
from driftwind.errors import InputError
from driftwind.readers.errors import OpenQuestionError
from driftwind.readers.spelling import counted, key, listed, quoted, words
from driftwind.readers.table import Cells, Floats, Ints, Table, distinct
from driftwind.readers.times.stamps import HOUR_S, MINUTE_S, Stamps
from driftwind.readers.times.timing import Intervals
from driftwind.readers.times.zones import in_order, in_time_order
from driftwind.readers.values.numbers import is_placeholder, looks_like_number, parse_numbers

_STATUS_HEADING = re.compile("status|quality|qualit[aä]t|qualifier|flag|valid|^qc|qc$|missing")
_NO_MEASUREMENT = re.compile(
    "invalid|notvalid|ung[uü]ltig|missing|nodata|noread|unavailable|notavailable|^bad"
)
# A turbine with such a status may truly have produced what its row says.
_SUSPECT = re.compile("^error|^fail|^fault|suspect|questionable|doubtful")
_YES, _NO = ("true", "yes", "y", "1"), ("false", "no", "n", "0")
_DAY_AHEAD = re.compile(r"day.?ahead|(?<![a-z])dam?(?![a-z])", re.IGNORECASE)


def status_columns(table: Table, value: int, taken: Collection[int]) -> list[int]:
    found = (
        at
        for at, heading in enumerate(table.headings)
        if _STATUS_HEADING.search(key(heading)) or "invalid" in map(key, table.examples(at)[:50])
    )
    return [at for at in found if at not in taken and table.describes(at, value)]


def check_status(
    table: Table, column: int, status: Cells, values: Floats, seconds: Ints
) -> Iterator[str]:
    """Refuses values marked as no measurement, and warns of a fault or a status of zeros."""
    has_value = ~np.isnan(values)
    status, values, times = status.keep(has_value), values[has_value], seconds[has_value]
    labels, codes = distinct(status.text())
    if len(labels) > 50:
        return
    heading = key(status.heading)
    # Under "missing" a yes is bad, and under "valid" a no is.
    bad_answers = _YES if _NO_MEASUREMENT.search(heading) else _NO * ("valid" in heading)
    if not {key(label) for label in labels} <= {*_YES, *_NO, ""}:
        bad_answers = ()
    is_bad = np.array(
        [bool(_NO_MEASUREMENT.search(key(it))) or key(it) in bad_answers for it in labels]
    )
    counts, not_zero = np.bincount(codes), np.bincount(codes, values != 0)

    def options(chosen: NDArray[np.intp]) -> str:
        """With the step, if the rows that stay would no longer show it."""
        conditions = [table.option_for(column, labels[code]) for code in chosen]
        step, rest = (_usual_minutes(each) for each in (seconds, times[np.isin(codes, chosen)]))
        return " ".join(conditions + [f"--step-minutes {step}"] * (0 < step != rest))

    if is_bad.any():
        bad, good = np.flatnonzero(is_bad), np.flatnonzero(~is_bad)
        raise OpenQuestionError(
            f"{status.describe(int(is_bad[codes].argmax()))} marks a value as no measurement "
            f"({counted(counts[bad].sum(), 'such row')} in all)",
            f"To leave them out as gaps, give {options(good)}. To keep them, name their status too"
            if len(good)
            else f"If you want them all the same, give {options(bad)}",
        )
    is_suspect = np.array([bool(_SUSPECT.search(key(label))) for label in labels]) | (not_zero == 0)
    if is_suspect.any() and not is_suspect.all():
        suspect = np.flatnonzero(is_suspect)
        yield (
            f"{status.source}: the rows whose {quoted(status.heading)} is "
            f"{listed(labels[code] for code in suspect)} were stored"
            f"{'' if not_zero[suspect].any() else ', and all hold 0'}. If they are no "
            f"measurements, import the file again with {options(np.flatnonzero(~is_suspect))}."
        )


def _usual_minutes(seconds: Ints) -> int:
    spaces, counts = np.unique(np.diff(in_order(seconds)), return_counts=True)
    return int(spaces[counts.argmax()]) // MINUTE_S if len(spaces) else 0


def about_a_register(
    table: Table, value: int, stamps: Stamps, step_s: int, options: ReadOptions
) -> Iterator[str]:
    """A meter reading beside the values shows which interval each of them belongs to."""
    forward = in_time_order(stamps.seconds[: len(table.sample)])
    usage = sampled_numbers(table, value, options)[forward]
    for column in set(range(len(table.headings))) - {value}:
        rises = np.diff(sampled_numbers(table, column, options)[forward])
        if np.sum(rises > 0) < 3 or np.sum(rises < 0) > len(rises) / 10:
            continue
        if _is_rise(usage[1:], rises, step_s) and not _is_rise(usage[:-1], rises, step_s):
            yield (
                f"{table.source}: each value under {quoted(table.headings[value])} is the rise of "
                f"{quoted(table.headings[column])} since the row before. So the times probably "
                "mark the ends of intervals, but they were taken for starts. Import the file "
                "again with --stamps end, or with --stamps start if they are starts."
            )


def _is_rise(usage: Floats, rises: Floats, step_s: int) -> bool:
    """As energy or as power, whatever the prefixes of the two units."""
    known = ~np.isnan(usage + rises)
    scales = (hours * 1000.0**power for hours in (1, step_s / HOUR_S) for power in (-1, 0, 1))
    fits = (np.isclose(usage[known] * scale, rises[known], 0.02, 0) for scale in scales)
    return bool(known.sum() >= 3 and any(each.mean() >= 0.9 for each in fits))


def about_rivals(
    table: Table, value: int, rivals: Collection[int], options: ReadOptions
) -> Iterator[str]:
    """A total may go by an abbreviation, while only a part of it is named in words."""

    def numbers(column: int) -> "pd.Series[float]":
        return pd.Series(sampled_numbers(table, column, options)).dropna()

    def is_alike(other: "pd.Series[float]", own: "pd.Series[float]") -> bool:
        """A constant, a counter or a running total is none."""
        never_falls = other.is_monotonic_increasing and not own.is_monotonic_increasing
        if never_falls or other.empty or set(other.diff().dropna()) == {1}:
            return False
        return bool(own.abs().median() / 2 < other.abs().median() < 20 * own.abs().median())

    if alike := [at for at in rivals if is_alike(numbers(at), numbers(value))]:
        yield (
            f"{table.source}: took the {options.kind} from {quoted(table.headings[value])}, but "
            f"{listed(table.headings[at] for at in alike)} could hold it too. "
            "Check that, and name the right column with --column."
        )


def about_placeholders(cells: Cells, values: Floats) -> Iterator[str]:
    if (found := is_placeholder(values)).any():
        row = int(found.argmax())
        yield (
            f"{cells.describe(row)} was stored, but looks like a placeholder. If it means that "
            f"there is no value, import the file again with --missing {values[row]:.10g}."
        )


def about_a_fixed_offset(cells: Cells, times: Intervals, zone: tzinfo) -> Iterator[str]:
    """A file that lacks just the hour which America or Europe skips in spring is on local time."""
    if not isinstance(zone, timezone):
        return
    rows = np.flatnonzero(np.abs(np.diff(times.starts)) == times.step_s + HOUR_S)
    gap_starts = np.minimum(times.ends[rows], times.ends[rows + 1])
    wall = pd.DatetimeIndex(gap_starts.astype("M8[s]")) + zone.utcoffset(None)
    is_the_day = (wall.month == 3) & (wall.day_name() == "Sunday")
    is_the_day &= wall.day.isin([*range(8, 15), *range(25, 32)])
    if (is_spring := is_the_day & wall.hour.isin((1, 2, 3))).any():
        yield (
            f"{cells.locate(rows[is_spring.argmax()] + 1)} follows a gap of one hour on the night "
            f"when clocks go forward. So the file is probably on local time, not on {zone}. If so, "
            "import it again with the name of its zone, such as --timezone America/Los_Angeles."
        )


def about_the_market(table: Table, value: int, stem: str, market: str) -> Iterator[str]:
    """For prices whose market only their step has named."""
    texts = [table.headings[value]]
    if not words(texts[0]) & {"rt", "real", "realtime"}:
        texts += [stem, *chain(*table.preamble)]
    if any(map(_DAY_AHEAD.search, texts)):
        yield (
            f"{table.source} seems to hold day-ahead prices, but they were taken for the market "
            f"{market}. To plan with them, import the file with --market dam."
        )


def sampled_numbers(table: Table, column: int, options: ReadOptions) -> Floats:
    """The column's first numbers, or only NaN if it holds something else."""
    examples = table.examples(column)[:3]
    with suppress(InputError):
        if any(map(looks_like_number, examples)):
            return parse_numbers(table.sampled(column), options.decimal, chain(*table.sample[:20]))
    return np.full(len(table.sample), np.nan)
