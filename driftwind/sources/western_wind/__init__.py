"""NREL's Western Wind Dataset: the modelled power of 30 MW sites, 2004 to 2006."""

import logging
from collections.abc import Collection, Iterator
from datetime import UTC, datetime

from driftwind.domain.clock import SLOTS_PER_DAY
from driftwind.domain.series import RawFile, StoredSeries
from driftwind.sources.interface import Dataset, Diagnosis, Source, Wanted

SITE_MW = 30
_MOST_OF_A_YEAR_SLOTS = 330 * SLOTS_PER_DAY

log = logging.getLogger(__name__)


class WesternWind(Source):
    title = "Western Wind"
    dataset = Dataset(
        "western_wind",
        "NREL Western Wind data set (DOE/NREL/ALLIANCE)",
        modelled=True,
        site_mw=SITE_MW,
    )

    def fetch(self, wanted: Wanted) -> Iterator[RawFile]:
        from driftwind.sources.western_wind.client import fetch_sites

        return fetch_sites(self.wind, [key.name for key in wanted.keys], wanted.scratch, log.info)

    def has_year(self, stored: StoredSeries, file_names: Collection[str]) -> bool:
        """An imported copy of the site will do, but not another service's year."""
        start, end = (datetime(self.wind.year + n, 1, 1, tzinfo=UTC) for n in (0, 1))
        if stored.dataset_at(start.replace(month=7)) not in (self.dataset.name, "file"):
            return False
        starts = stored.slots.index
        return bool(((starts >= start) & (starts < end)).sum() > _MOST_OF_A_YEAR_SLOTS)

    def examine(self, *, thorough: bool) -> Iterator[Diagnosis]:
        from driftwind.sources.western_wind.examination import examine

        return examine(self.wind)
