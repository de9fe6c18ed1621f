"""What `driftwind doctor` asks of Western Wind."""

import logging
from collections.abc import Iterator

import numpy as np

from driftwind.sources.interface import Diagnosis
from driftwind.sources.settings import WindSettings
from driftwind.sources.transport import MB
from driftwind.sources.western_wind.journal import passing_journal
from driftwind.sources.western_wind.remote_file import MissingFileError
from driftwind.sources.western_wind.year_file import POWER, open_year, require_power_range, site_id

_SAMPLE_ROWS = 10
_MAX_SAMPLE_BYTES = 32 * MB
_NAMES = {"capacity100m", "meta", "speed100m", "time_index"}
# The first wind speeds of site 1 in 2004, in m/s, as the tests of the PureHDF library record them.
KNOWN_SPEEDS = (10.7, 11.37, 11.81, 12.16, 12.65, 12.43, 11.66, 11.38, 11.15, 11.38)

log = logging.getLogger(__name__)


def examine(settings: WindSettings) -> Iterator[Diagnosis]:
    site_ids = [site_id(site) for site in settings.sites]
    with open_year(settings, settings.year, log.debug) as year, passing_journal() as journal:
        remote, names = year.remote, year.names()
        honoured = "honours" if remote.honours_ranges else "ignores"
        detail = f"{remote.name} has {remote.size / MB:,.0f} MB, and the server {honoured} Range."
        yield Diagnosis("ranges", remote.honours_ranges, detail)
        yield Diagnosis("contents", _NAMES.issubset(names), f"It holds {', '.join(names)}.")
        first = year.times(_SAMPLE_ROWS)[0]
        yield Diagnosis("time", True, f"10-minute steps from {first:%Y-%m-%d %H:%M} UTC.")
        cost = year.plan(POWER, site_ids, journal).cost
        yield Diagnosis("budget", True, f"{year.layout(POWER)}. The sites take {cost}.")
        sample = year.plan(POWER, site_ids[:1], journal, _SAMPLE_ROWS)
        if sample.cost.size_bytes <= _MAX_SAMPLE_BYTES:
            power_mw = year.in_mw(sample.read())
            require_power_range(power_mw, settings.sites[:1])
            detail = f"Site {site_ids[0]} begins with up to {np.nanmax(power_mw):g} MW."
        else:
            detail = f"Not checked: a sample would take {sample.cost}."
        yield Diagnosis("power", True, detail)
    yield Diagnosis("known values", *_known_speeds(settings))


def _known_speeds(settings: WindSettings) -> tuple[bool, str]:
    try:
        with open_year(settings, 2004, log.debug) as year, passing_journal() as journal:
            sample = year.plan("speed100m", [1], journal, len(KNOWN_SPEEDS))
            if sample.cost.size_bytes > _MAX_SAMPLE_BYTES:
                return True, f"Not checked: they would take {sample.cost}."
            speeds = year.unscaled("speed100m", sample.read()).ravel()
    except MissingFileError:  # A mirror need not hold a year that is not in use.
        return True, "Not checked: they are in the 2004 file, which is not served."
    same = len(speeds) == len(KNOWN_SPEEDS) and np.allclose(speeds, KNOWN_SPEEDS, atol=0.011)
    verdict = "match" if same else "differ from"
    return same, f"Site 1's first speeds of 2004 {verdict} the known ones."
