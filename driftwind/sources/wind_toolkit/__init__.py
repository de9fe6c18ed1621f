"""NREL's WIND Toolkit: a modelled year of wind speed at any point of the contiguous US."""

import logging
from calendar import isleap
from collections.abc import Collection, Iterator
from contextlib import closing

from driftwind.domain.series import RawFile, StoredSeries
from driftwind.sources.interface import Dataset, Diagnosis, Source, Wanted
from driftwind.sources.settings import TOOLKIT_ENDPOINTS, WindSettings

log = logging.getLogger(__name__)


class WindToolkit(Source):
    title = "WIND Toolkit"
    dataset = Dataset(
        "wind_toolkit", "NREL WIND Toolkit (DOE/NREL/ALLIANCE)", modelled=True, site_mw=30
    )

    def fetch(self, wanted: Wanted) -> Iterator[RawFile]:
        from driftwind.sources.wind_toolkit.client import ToolkitClient

        step_minutes = TOOLKIT_ENDPOINTS[self.wind.toolkit_endpoint].step_minutes
        with closing(ToolkitClient(self.wind, log.info)) as client:
            for number, key in enumerate(wanted.keys, 1):
                place = f"{number} of {len(wanted.keys)}"
                log.info(f"WIND Toolkit: asking for site {key.name}, {self.wind.year} ({place}).")
                yield client.ask(key.name, step_minutes)[0]

    def has_year(self, stored: StoredSeries, file_names: Collection[str]) -> bool:
        return file_name(self.wind, stored.key.name) in file_names

    def examine(self, *, thorough: bool) -> Iterator[Diagnosis]:
        from driftwind.sources.wind_toolkit.client import ToolkitClient

        site, year = self.wind.sites[0], self.wind.year
        with closing(ToolkitClient(self.wind, log.debug)) as client:
            _, series = client.ask(site, step_minutes=60)
        yield Diagnosis("key", True, f"{self.wind.toolkit_endpoint} accepts the key.")
        found, hours = len(series.intervals), 24 * (365 + isleap(year))
        detail = f"Site {site} has {found:,} of {hours:,} hours of {year}."
        yield Diagnosis("hours", found == hours, detail)
        zone = series.timezone
        yield Diagnosis("time zone", zone == "UTC", f"The stamps are in {zone}.")


def file_name(settings: WindSettings, site: str) -> str:
    """Names all that a reply depends on, so that a site that has moved is fetched again."""
    point = settings.point(site)
    place = f"{point.latitude}_{point.longitude}" if point else site
    return f"{settings.toolkit_endpoint}_{settings.year}_{place}.csv"
