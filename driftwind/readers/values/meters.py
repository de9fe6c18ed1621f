"""Energy that is not given interval by interval: a running total, or a log of requests."""

import re

import numpy as np

from driftwind.domain.series import ReadOptions
from driftwind.readers.errors import OpenQuestionError
from driftwind.readers.spelling import counted, key, quoted
from driftwind.readers.table import Cells, Floats, Ints, Table
from driftwind.readers.times.stamps import MINUTE_S, Stamps
from driftwind.readers.times.zones import in_time_order

_MOST_EXPORT_RATIO = 50
_OF_REQUESTS = re.compile(
    "arriv|departure|connect(ion)?time|disconnect|plug(in|type)|sessionid|charging(time|event)"
)


def refuse_a_log_by_headings(table: Table, options: ReadOptions) -> None:
    if any(_OF_REQUESTS.search(key(heading)) for heading in table.headings):
        _refuse_a_log(table.source, options)


def refuse_a_log_by_times(stamps: Stamps, options: ReadOptions) -> None:
    """Intervals follow each other and share a length, and stays do neither."""
    if options.kind == "demand" and stamps.ends and np.ptp(stamps.ends.seconds - stamps.seconds):
        follows = [np.isin(stamps.ends.seconds + s, stamps.seconds) for s in (0, 1, MINUTE_S)]
        if np.any(follows, axis=0).mean() < 0.4:
            _refuse_a_log(stamps.cells.source, options)


def _refuse_a_log(source: str, options: ReadOptions) -> None:
    if options.kind == "demand" and not options.time_columns:
        cause = f"{source} is a log of requests, each with its own stay, not a series over time"
        remedy = "Use `driftwind import requests`, or if it is a series, give its --time-column"
        raise OpenQuestionError(cause, remedy)


def refuse_a_total(cells: Cells, seconds: Ints, values: Floats, is_energy: bool) -> None:
    """A meter may be reset now and then, but energy by the interval falls as often as it rises."""
    values = values[in_time_order(seconds)]
    changes = np.diff(values[~np.isnan(values)])
    rises, falls = np.sum(changes > 0), np.sum(changes < 0)
    is_steady = falls <= rises / 50 and rises >= (12 if is_energy else 300)
    # Values far above their own changes need fewer rows to show it.
    is_high = falls <= rises / 5 and rises >= (2 if is_energy else 12)
    if is_steady or (is_high and np.nanmax(values) > 2000 * np.median(changes[changes > 0])):
        raise OpenQuestionError(
            f"{cells.source}, column {quoted(cells.heading)} has readings that "
            f"{'almost ' if falls else ''}never fall, like a meter's running total",
            "Say whether they are one with --cumulative or --no-cumulative",
        )


def rates(
    times: Ints, totals_mwh: Floats, step_s: int, options: ReadOptions, notes: list[str]
) -> tuple[Ints, Ints, Floats]:
    """The start, end and mean MW of each interval between two readings of a running total."""
    lengths_s, rises_mwh = np.diff(times), np.diff(totals_mwh).round(12)
    if options.negative:  # A net meter runs back about as fast as forward, but a reset is a leap.
        is_export = (rises_mwh < 0) & (rises_mwh > -_MOST_EXPORT_RATIO * rises_mwh.max(initial=0))
        rises_mwh[is_export] = 0
        if is_export.any():
            notes.append(f"Took {counted(is_export.sum(), 'fall')} of the total as no demand.")
    if falls := int(np.sum(rises_mwh < 0)):
        notes.append(f"Left {counted(falls, 'interval')} out where the total falls, as at a reset.")
    known = (rises_mwh >= 0) & (lengths_s < 2 * step_s)
    return times[:-1][known], times[1:][known], (rises_mwh * 3600 / lengths_s)[known]
