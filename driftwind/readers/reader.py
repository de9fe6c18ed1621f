"""A file, by its content, to the series in it."""

from collections import defaultdict
from dataclasses import replace

from driftwind.errors import InputError
from driftwind.readers import limits, nrel, oasis, plain
from driftwind.readers.containers import Document, Unpacker
from driftwind.readers.errors import NoRowsError, NoTableError, OtherSeriesError
from driftwind.readers.extract import extract
from driftwind.readers.intervals import Readings, build_series
from driftwind.readers.options import check_options
from driftwind.readers.spelling import listed, quoted
from driftwind.series import RawFile, ReadOptions, Series, SeriesKey


def read_series(raw: RawFile) -> list[Series]:
    """Every series of the kind that the options name. The same bytes always give the same."""
    options = check_options(raw.options)
    unpacker = Unpacker(raw)
    parts: dict[SeriesKey, list[Readings]] = defaultdict(list)
    # A member of an archive may be a read-me, or hold only other components or nodes.
    passed_over: dict[str, InputError] = {}
    with limits.within_memory(raw.name):
        for document in unpacker.documents():
            try:
                for key, readings in _read_document(unpacker, document, options):
                    parts[key].append(readings)
            except (NoRowsError, NoTableError, OtherSeriesError) as error:
                passed_over[document.source] = type(error)(*error.args)  # Without its frames.
            limits.SERIES.check(len(parts), raw.name)
        if not parts:
            empty = NoRowsError(f"{raw.name} is an empty archive. Download it again.")
            raise min(passed_over.values(), key=_is_about_emptiness, default=empty)
        series = [build_series(key, parts[key], options.duplicates) for key in sorted(parts)]
    members = listed(source.removeprefix(f"{raw.name}: ") for source in passed_over)
    notes = (f"Took no rows from {members}.",) if members else ()
    return [replace(each, notes=each.notes + notes) for each in series]


def _read_document(
    unpacker: Unpacker, document: Document, options: ReadOptions
) -> list[tuple[SeriesKey, Readings]]:
    table = unpacker.table(document)
    layout = (
        oasis.recognise(table, options)
        or nrel.recognise(table, options)
        or plain.describe(table, options)
    )
    if readings := list(extract(table, layout, options, document.stem)):
        return readings
    raise NoRowsError(
        f"{table.source}, column {quoted(table.headings[layout.value])} has only blank or N/A "
        "values. Check the file, or pick another column with --column."
    )


def _is_about_emptiness(error: InputError) -> bool:
    return isinstance(error, NoRowsError)
