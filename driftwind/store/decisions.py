"""What each policy did on a day, and which report holds the best account of it.

A window's end distorts its last days, so a day's own report has only provisional rows for it. The
final ones are in the first report, with the same settings, whose window goes on well past that day.
"""

import io
from collections.abc import Mapping
from datetime import date

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from driftwind.domain.clock import DAY, days_between
from driftwind.domain.schema import DECISION_COLUMNS, SLOT_START, to_table
from driftwind.domain.window import Window
from driftwind.records.day import Fingerprint, Publication
from driftwind.store.parquet import parquet_bytes

DECISIONS = "decisions.parquet"
FINAL_DECISIONS = "final_decisions.parquet"
SCHEMA = pa.schema({column.name: column.type for column in DECISION_COLUMNS})


def days_to_finalise(
    published: Mapping[date, Publication],
    window: Window,
    fingerprint: Fingerprint,
    wait_days: int,
) -> list[date]:
    """The latest day that is clear of both the window's ends, and any before it that still wait."""
    first = window.first_day + (wait_days + 1) * DAY
    # Twice the wait, because the optimum also makes room for demand that has yet to arrive.
    last = window.last_day - (2 * wait_days + 1) * DAY
    if last < first:
        return []
    alike = {
        day: record
        for day, record in published.items()
        if day < window.last_day and record.fingerprint["settings"] == fingerprint["settings"]
    }
    waiting = alike.keys() - final_reports(alike).keys()
    return [day for day in days_between(first, last) if day in waiting or day == last]


def final_reports(published: Mapping[date, Publication]) -> dict[date, date]:
    """For each published day that has final rows, the report that holds them."""
    return {
        day: later
        for later, record in sorted(published.items(), reverse=True)
        for day in record.final_days
        if day in published
        and published[day].fingerprint["settings"] == record.fingerprint["settings"]
    }


def decisions_file(traces: Mapping[str, pd.DataFrame]) -> bytes:
    """From each policy's trace of the days that are to be kept."""
    rows = pd.concat(traces, names=["policy"]).reset_index("policy")
    return parquet_bytes(to_table(rows.reindex(columns=SCHEMA.names), DECISION_COLUMNS))


def read_decisions(content: bytes, day: Window) -> pa.Table:
    """The rows of one day. A column that the report's release lacked is empty."""
    of_the_day = [(SLOT_START.name, ">=", day.grid[0]), (SLOT_START.name, "<=", day.grid[-1])]
    return pq.read_table(io.BytesIO(content), schema=SCHEMA, filters=of_the_day)
