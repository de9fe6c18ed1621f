"""The wind source of a site that has no generation."""

from collections.abc import Iterator

from driftwind.domain.series import SeriesKey
from driftwind.records.origins import NO_WIND
from driftwind.sources.interface import Dataset, Diagnosis, Source


class NoWind(Source):
    dataset = Dataset(NO_WIND, "No generation")
    fetches = False

    @property
    def keys(self) -> tuple[SeriesKey, ...]:
        return ()

    def examine(self, *, thorough: bool) -> Iterator[Diagnosis]:
        return iter(())
