"""A few sites out of Western Wind's HDF5 files of many GB, each as a CSV file."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.domain.series import RawFile, ReadOptions
from driftwind.errors import SourceError
from driftwind.sources.settings import WindSettings
from driftwind.sources.transport import Log
from driftwind.sources.western_wind.journal import open_journal
from driftwind.sources.western_wind.progress import showing_progress
from driftwind.sources.western_wind.year_file import POWER, open_year, require_site_size, site_id


def fetch_sites(
    settings: WindSettings, sites: Sequence[str], scratch: Path, log: Log
) -> Iterator[RawFile]:
    """Each site's power for `settings.year`, in the data set's later layout."""
    site_ids, stem = [site_id(site) for site in sites], f"western_wind_{settings.year}"
    with open_journal(scratch / f"{stem}.sqlite", log) as journal:
        log(f"Western Wind: reading the layout of the {settings.year} file.")
        with open_year(settings, settings.year, log) as year:
            if journal.begin(year.remote.version):
                log("Western Wind: the file has changed since the download began. Starting anew.")
            times, plan = year.times(), year.plan(POWER, site_ids, journal)
            news = f"Resuming with {plan.cost} left"
            if journal.is_empty:
                news = f"The sites take {plan.cost}, once. A stopped download resumes"
            log(f"Western Wind: {year.layout(POWER)}. {news}.")
            try:
                with showing_progress("Western Wind", plan.cost.size_bytes, log) as advance:
                    stored = plan.read(advance)
            except SourceError:
                log("Western Wind: what has arrived is kept for the next run.")
                raise
            power_mw = year.in_mw(stored)
            require_site_size(power_mw, sites)
        log(f"Western Wind: downloaded {year.remote.spent}.")
        for site, values in zip(sites, power_mw.T, strict=True):
            content = _as_csv(site, times, values)
            yield RawFile(f"{stem}_{site}.csv", content, ReadOptions("wind", name=site))


def _as_csv(site: str, times: pd.DatetimeIndex, power_mw: NDArray[np.float64]) -> bytes:
    parts = ("Year", "Month", "Day", "Hour", "Minute")
    table = pd.DataFrame({part: getattr(times, part.lower()) for part in parts})
    table["SCORE-lite Power Output 100m"] = power_mw
    return f"SiteID, {site}\n{table.to_csv(index=False, lineterminator=chr(10))}".encode()
