"""A file, by its content, to the series in it."""

from collections import defaultdict
from dataclasses import replace

from driftwind.domain.series import RawFile, Series, SeriesKey
from driftwind.errors import InputError
from driftwind.readers.formats import limits
from driftwind.readers.opening import advising, most_telling, open_tables, passing_over, untaken
from driftwind.readers.options import check_options
from driftwind.readers.series.extract import extract
from driftwind.readers.series.intervals import Readings, build_series
from driftwind.readers.table import Table


def read_series(raw: RawFile) -> list[Series]:
    """Every series of the kind that the options name. The same bytes always give the same."""
    options = check_options(raw.options)
    parts: dict[SeriesKey, list[Readings]] = defaultdict(list)
    passed_over: dict[str, InputError] = {}

    def reopen(source: str) -> Table:
        return next(table for table, _ in open_tables(raw, {}) if table.source == source)

    with limits.within_memory(raw.name):
        for table, stem in open_tables(raw, passed_over):
            with passing_over(table.source, passed_over), advising(table):
                for series_key, readings in extract(table, options, stem):
                    parts[series_key].append(readings)
            limits.SERIES.check(len(parts), raw.name)
        if not parts:
            raise most_telling(raw, passed_over)
        series = [build_series(each, parts.pop(each), options, reopen) for each in sorted(parts)]
    return [replace(each, notes=each.notes + untaken(raw, passed_over)) for each in series]
