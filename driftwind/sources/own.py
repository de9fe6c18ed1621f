"""A user's own class as a source. Whatever it does wrong comes out as an error that names it."""

import re
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from driftwind.domain.clock import DAY, day_start_utc, today
from driftwind.domain.series import RawFile, Series
from driftwind.errors import InputError, SourceError
from driftwind.sources.interface import Diagnosis, Source, Wanted
from driftwind.support.loading import load_named

_YIELD_FILES = "Its fetch must yield wanted.file(name, content), with bytes or text as content."


class OwnSource(Source):
    def fetch(self, wanted: Wanted) -> Iterator[RawFile]:
        return (file for file, _ in self._fetch_and_read(wanted))

    def examine(self, *, thorough: bool) -> Iterator[Diagnosis]:
        day = today(self.zone) - 2 * DAY  # Yesterday may not be published yet.
        start, end = (day_start_utc(each, self.zone) for each in (day, day + DAY))
        for key in self.keys if thorough else self.keys[:1]:
            with TemporaryDirectory() as scratch:
                read = list(self._fetch_and_read(Wanted((key,), (day,), self.zone, Path(scratch))))
            found = sum(
                series.intervals["start_utc"].between(start, end, "left").sum()
                for _, series in read
            )
            detail = f"It gave {found} values of {key} for {day}"
            if read:
                first = read[0][1]
                detail += f": {first.step_minutes:g} minutes each, {first.unit}, {first.timezone}"
            yield Diagnosis("data", bool(found), f"{detail}.")

    def _fetch_and_read(self, wanted: Wanted) -> Iterator[tuple[RawFile, Series]]:
        from driftwind.readers import NoRowsError, read_series

        for file in self._files(wanted):
            if not isinstance(file, RawFile) or not isinstance(file.content, bytes):
                given = file.content if isinstance(file, RawFile) else file
                raise self._error(f"gave a {type(given).__name__}. {_YIELD_FILES}")
            try:
                found = read_series(file)
            except NoRowsError:
                continue  # A header alone is how many services say "no data".
            except InputError as error:
                raise self._error(
                    f"gave a file that cannot be read. {error} "
                    "An option of `driftwind import` is a keyword of wanted.file."
                ) from None
            if others := [series.key for series in found if series.key not in wanted.keys]:
                raise self._error(
                    f"was asked for {wanted.keys[0]} and gave {others[0]}. Check [{self.kind}]."
                )
            yield file, found[0]

    def _files(self, wanted: Wanted) -> Iterator[object]:
        source_class = load_named(self.title)
        if not isinstance(source_class, type) or not callable(getattr(source_class, "fetch", None)):
            raise InputError(
                f"{self.title} is not a source. Name a class with a fetch(self, wanted) method."
            )
        with self._blamed("cannot be made", "Its class must need no arguments."):
            source = source_class()
        with self._blamed("failed", "`driftwind doctor` tries it on one day."):
            files = source.fetch(wanted)
            if isinstance(files, Iterable) and not isinstance(files, bytes | str):
                yield from files
                return
        raise self._error(f"returned a {type(files).__name__}. {_YIELD_FILES}")

    @contextmanager
    def _blamed(self, what: str, advice: str) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            # The status page shows this, and the query of an address can hold a key.
            words = re.sub(r"\?[^\s=]+=\S*", "?...", str(error))[:500].rstrip(".")
            cause = f"{type(error).__name__}: {words}" if words else type(error).__name__
            raise self._error(f"{what}{self._line_of(error)}: {cause}. {advice}") from None

    def _line_of(self, error: BaseException) -> str:
        module = self.title.partition(":")[0]
        frames = traceback.walk_tb(error.__traceback__)
        lines = [line for frame, line in frames if frame.f_globals.get("__name__") == module]
        return f" at line {lines[-1]}" if lines else ""

    def _error(self, predicate: str) -> SourceError:
        return SourceError(f"The source {self.title} {predicate}")
