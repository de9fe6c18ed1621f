"""The source that fetches nothing: what `driftwind import` has stored."""

from driftwind.domain.series import SeriesKey
from driftwind.sources.interface import Source


class Imported(Source):
    fetches = False

    @property
    def title(self) -> str:
        return self.kind

    @property
    def keys(self) -> tuple[SeriesKey, ...]:
        """With no market set, the key has none: it is whichever the home holds for the node."""
        if self.kind == "prices":
            return (SeriesKey("prices", self.prices.node, self.prices.market or ""),)
        return super().keys
