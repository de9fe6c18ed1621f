"""A log of requests, by its content, to the times, energy and power of each."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from driftwind.domain.schema import ARRIVAL, DEPARTURE, ENERGY, MAX_POWER
from driftwind.domain.series import LogReading, RawFile, ReadOptions
from driftwind.errors import InputError
from driftwind.readers.errors import NoColumnError, NoRowsError, OpenQuestionError, without_options
from driftwind.readers.formats import limits
from driftwind.readers.formats.containers import load_file
from driftwind.readers.formats.header import data_rows
from driftwind.readers.opening import (
    advising,
    most_telling,
    open_tables,
    passing_over,
    untaken,
)
from driftwind.readers.options import check_options, one_of
from driftwind.readers.requests import doubts
from driftwind.readers.requests.columns import find_log_columns
from driftwind.readers.requests.energy import KWH_PER, read_energy_kwh, read_power_kw
from driftwind.readers.requests.overlaps import merge_logs
from driftwind.readers.requests.times import DURATION_UNITS_S, read_stay_times
from driftwind.readers.series.intervals import as_utc
from driftwind.readers.series.selection import rows_labelled
from driftwind.readers.spelling import counted, listed
from driftwind.readers.table import Cells, Mask, Table, keep
from driftwind.readers.values.numbers import about_thousands_points, blanked


def read_requests(raw: RawFile) -> LogReading:
    """Rows that are no request are left out, and named in the notes."""
    options = replace(
        check_options(replace(raw.options, unit=None)),
        unit=one_of("--unit", raw.options.unit, KWH_PER),
        duration_unit=one_of("--duration-unit", raw.options.duration_unit, DURATION_UNITS_S),
    )
    passed_over: dict[str, InputError] = {}
    parts = []
    with limits.within_memory(raw.name):
        for table, _ in open_tables(raw, passed_over):
            with passing_over(table.source, passed_over), advising(table):
                parts.append(_read_table(table, options, strict=False))
    if not parts:
        raise most_telling(raw, passed_over)
    requests, disputed = None, 0
    for part in parts:
        merged = merge_logs(requests, part.requests, options.same_times)
        requests, disputed = merged.requests, disputed + merged.disputed
    notes = dict.fromkeys(note for part in parts for note in part.notes)
    return replace(
        parts[0],
        requests=parts[0].requests if requests is None else requests,
        left_out=sum(part.left_out for part in parts),
        notes=(*notes, *untaken(raw, passed_over)),
        warnings=tuple(warning for part in parts for warning in part.warnings),
        disputed=disputed,
    )


def read_requests_table(path: Path) -> pd.DataFrame:
    """For `simulate`, whose schedule counts the file's rows: none is left out or moved."""
    raw = load_file(path, ReadOptions("requests"))
    passed_over: dict[str, InputError] = {}
    needed = f"{ARRIVAL.name}, {DEPARTURE.name} and {ENERGY.name}"
    try:
        with limits.within_memory(raw.name):
            tables = [table for table, _ in open_tables(raw, passed_over)]
            if not tables:
                raise most_telling(raw, passed_over)
            if len(tables) > 1:
                raise InputError(f"{raw.name} must hold exactly one table. Save it alone.")
            return _read_table(tables[0], raw.options, strict=True).requests
    except (OpenQuestionError, NoColumnError) as error:  # No option reaches this file.
        cause = str(error).rpartition(". ")[0]
        raise InputError(
            f"{cause}. A requests file needs {needed}, with times like 2024-01-31 08:00. "
            "`driftwind import requests` and `export requests` make one from a log."
        ) from error
    except InputError as error:
        raise InputError(without_options(error)) from error


def _read_table(table: Table, options: ReadOptions, *, strict: bool) -> LogReading:
    notes = list(table.notes)
    columns = find_log_columns(table, options, notes)
    taken = columns.by_meaning
    only = table.labels_asked(options.where)
    cells, _ = rows_labelled(table, [*chain(*taken.values()), *only], only)
    cells = keep(cells, data_rows(table, cells, columns.arrival.columns[0], notes))
    cells = {at: blanked(each, options.missing) for at, each in cells.items()}
    if not len(energy := cells[columns.energy[-1]]):
        which = f"with {listed(options.where)}. Check --where" if only else "at all. Get it again"
        raise NoRowsError(f"{table.source} has no rows {which}.")

    times = read_stay_times(table, columns, cells, options, notes)
    energy_kwh, unit = read_energy_kwh(table, columns, cells, options)
    power_kw = np.full(len(energy), np.nan)
    if columns.power is not None:
        power_kw = read_power_kw(table, cells[columns.power], options, strict, notes)
    faults = {
        "a time that the clock skips (check the time zone)": times.is_skipped,
        "no arrival": np.isnan(times.arrival),
        "no departure": np.isnan(times.departure),
        "a departure before the arrival": times.departure < times.arrival,
        "a meter that falls": (energy_kwh < 0) & (len(columns.energy) > 1),
        "no energy": ~(energy_kwh > 0),
    }
    sound, left_out = _sound_rows(energy, faults, strict)
    if not sound.any():
        raise NoRowsError(f"{table.source} has no usable request. {' '.join(left_out)}")
    requests = pd.DataFrame(
        {
            ARRIVAL.name: as_utc(times.arrival[sound].astype(np.int64)),
            DEPARTURE.name: as_utc(times.departure[sound].astype(np.int64)),
            ENERGY.name: energy_kwh[sound],
            MAX_POWER.name: power_kw[sound],
        }
    )
    if twins := int(requests.duplicated().sum()):
        notes.append(f"Kept {counted(twins, 'row')} with the same figures as another, as two cars.")
    return LogReading(
        requests,
        columns={
            name: listed(table.headings[at] for at in at_all) for name, at_all in taken.items()
        },
        unit=unit.replace("wh", "Wh").replace("m", "M"),
        timezone=times.timezone,
        left_out=int((~sound).sum()),
        notes=(*left_out, *notes),
        warnings=(
            *about_thousands_points(table, energy, options.decimal),
            *doubts.about_stays(energy, times, sound),
            *doubts.about_energy(table, columns, energy, energy_kwh, times, sound),
        ),
    )


def _sound_rows(cells: Cells, faults: Mapping[str, Mask], strict: bool) -> tuple[Mask, list[str]]:
    """And a sentence for each fault."""
    sound, sentences = np.ones(len(cells), bool), []
    for fault, has_it in faults.items():
        if not (rows := has_it & sound).any():
            continue
        if strict:
            raise InputError(f"{cells.locate(int(has_it.argmax()))} has {fault}. Mend or drop it.")
        count = counted(rows.sum(), "row")
        sentences.append(f"Left out {count} with {fault}: {doubts.name_rows(cells, rows)}.")
        sound &= ~has_it
    return sound, sentences
