"""One year's file of Western Wind, read by NREL's conventions and checked against them."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.errors import InputError, SourceError
from driftwind.sources.settings import WindSettings
from driftwind.sources.transport import MB, GaveUpError, Log, Service, Transport, excerpt
from driftwind.sources.western_wind import SITE_MW
from driftwind.sources.western_wind.hdf5_columns import ColumnPlan
from driftwind.sources.western_wind.journal import Journal
from driftwind.sources.western_wind.parallel import CONNECTIONS
from driftwind.sources.western_wind.remote_file import (
    Cost,
    MissingFileError,
    OverBudgetError,
    RemoteFile,
    open_hdf5,
)

POWER = "capacity100m"
_TOLERANCE_MW = 0.05
_MW_PER_UNIT = {"kw": 1e-3, "w": 1e-6}
_EPOCH_UNITS = {10: "s", 13: "ms", 16: "us", 19: "ns"}  # By the digits of a time in these years.
_MAX_ROWS = 366 * 144 + 1
_OTHER_WAYS = (
    'Other ways to get wind: `driftwind import wind FILE` with wind.source = "imported", '
    'or wind.source = "caiso_actual" or "wind_toolkit".'
)


def site_id(site: str) -> int:
    if not (site.isascii() and site.isdecimal() and len(site) < 10 and int(site) > 0):
        raise InputError(
            f'"{site}" is no Western Wind site: their IDs run from 1 to 32043. Correct wind.sites, '
            'or set wind.source = "imported" to use sites that you imported.'
        )
    return int(site)


@contextmanager
def open_year(settings: WindSettings, year: int, log: Log) -> Iterator["YearFile"]:
    """One year's file. The errors raised inside are given their next step here."""
    service = Service("Western Wind", "wind", settings.base_url)
    try:
        with closing(Transport(service, settings, log, connections=CONNECTIONS)) as transport:
            remote = RemoteFile(transport, f"western_wind_{year}.h5", _budget(settings))
            if not remote.honours_ranges:
                log("Western Wind: the server ignores Range requests, and sent the whole file.")
            with open_hdf5(remote) as file:
                yield YearFile(remote, file, year)
    except OverBudgetError as error:
        raise OverBudgetError(
            f"{error} {_raise_budget(error.total, settings)} {_OTHER_WAYS}"
        ) from None
    except GaveUpError as error:
        raise SourceError(f"{error} {_OTHER_WAYS}") from None
    except SourceError as error:
        kind = MissingFileError if isinstance(error, MissingFileError) else SourceError
        raise kind(f"{error} Check wind.base_url ({settings.base_url}). {_OTHER_WAYS}") from None


class YearFile:
    """NREL's convention: arrays are (time, site), times are UTC, site n is column n - 1."""

    def __init__(self, remote: RemoteFile, file: h5py.File, year: int) -> None:
        self.remote = remote
        self._file = file
        self._year = year
        self.rows = len(self._dataset("time_index", dimensions=1))
        if not 1 < self.rows <= _MAX_ROWS:
            raise SourceError(
                f"{remote.name} has {self.rows:,} times, not a year of 10-minute steps."
            )

    def names(self) -> list[str]:
        return sorted(self._file)

    def layout(self, name: str) -> str:
        array = self._array(name)
        stored = "in chunks of {:,} x {:,}".format(*array.chunks) if array.chunks else "contiguous"
        packed = f", {array.compression}" if array.compression else ""
        return f"{name} is {array.shape[0]:,} x {array.shape[1]:,} {array.dtype}, {stored}{packed}"

    def plan(
        self, name: str, site_ids: Sequence[int], journal: Journal, rows: int | None = None
    ) -> ColumnPlan:
        array = self._array(name)
        if max(site_ids) > array.shape[1]:
            raise InputError(
                f"Western Wind has no site {max(site_ids)}: the IDs in {self.remote.name} run "
                f"from 1 to {array.shape[1]}. Correct wind.sites."
            )
        columns = [each - 1 for each in site_ids]
        return ColumnPlan(self.remote, array, columns, min(rows or self.rows, self.rows), journal)

    def times(self, rows: int | None = None) -> pd.DatetimeIndex:
        texts = [_text(stamp) for stamp in self._file["time_index"][:rows].tolist()]
        times = _parse_times(texts)
        if times.hasnans:
            problem = f'"{excerpt(texts[times.isna().argmax()])}", which is no time'
        elif (times[1:] - times[:-1] != pd.Timedelta(minutes=10)).any():
            problem = "steps other than 10 minutes"
        elif times[len(times) // 2].year != self._year:
            problem = f"the year {times[len(times) // 2].year}"
        else:
            return times
        raise SourceError(f"The time_index of {self.remote.name} holds {problem}.")

    def unscaled(self, name: str, stored: NDArray[Any]) -> NDArray[np.float64]:
        """As NREL reads it: divide by `scale_factor`, but multiply where there is an offset."""
        scale, offset = self._number(name, "scale_factor", 1), self._number(name, "add_offset", 0)
        if scale <= 0:
            raise SourceError(f"The scale_factor of {name} is {scale:g}.")
        # By way of text, a float32 of 29.046 does not become 29.04599952697754.
        is_single = stored.dtype.kind == "f" and stored.dtype.itemsize < 8
        values = (stored.astype(str) if is_single else stored).astype(np.float64)
        return values * scale + offset if offset else values / scale

    def in_mw(self, stored: NDArray[Any]) -> NDArray[np.float64]:
        unit = _text(np.ravel(self._file[POWER].attrs.get("units", "MW"))[0])
        return self.unscaled(POWER, stored) * _MW_PER_UNIT.get(unit.lower(), 1)

    def _number(self, name: str, attribute: str, default: float) -> float:
        given = _text(np.ravel(self._file[name].attrs.get(attribute, default))[0])
        try:
            return float(given)
        except ValueError:
            raise SourceError(f'The {attribute} of {name} is "{excerpt(given)}".') from None

    def _array(self, name: str) -> h5py.Dataset:
        array = self._dataset(name, dimensions=2)
        if array.shape[0] != self.rows or array.dtype.kind not in "iuf":
            raise SourceError(
                f"{name} in {self.remote.name} is {array.shape} {array.dtype}, "
                f"not a row of numbers for each of its {self.rows:,} times."
            )
        return array

    def _dataset(self, name: str, dimensions: int) -> h5py.Dataset:
        found = self._file.get(name)
        if not isinstance(found, h5py.Dataset) or found.ndim != dimensions:
            raise SourceError(
                f"{self.remote.name} has no {dimensions}-dimensional {name}. "
                f"It holds: {excerpt(', '.join(self.names()))}."
            )
        return found


def require_power_range(power_mw: NDArray[np.float64], sites: Sequence[str]) -> None:
    for site, values in zip(sites, power_mw.T, strict=True):
        known = values[~np.isnan(values)]
        if not known.size:
            raise SourceError(f"{POWER} has no values for site {site}.")
        if known.min() < -_TOLERANCE_MW or known.max() > SITE_MW + _TOLERANCE_MW:
            raise SourceError(
                f"{POWER} of site {site} runs from {known.min():g} to {known.max():g}, but a site "
                f"gives 0 to {SITE_MW} MW: its unit or scale_factor is not what was expected."
            )


def require_site_size(power_mw: NDArray[np.float64], sites: Sequence[str]) -> None:
    """The unit of the power array is undocumented, so the values must show that it is MW."""
    require_power_range(power_mw, sites)
    if (peak := np.nanmax(power_mw)) <= 1:
        raise SourceError(
            f"{POWER} never passes {peak:g} at these sites, but a site gives up to {SITE_MW} MW: "
            "its unit or scale_factor is not what was expected."
        )


def _text(value: object) -> str:
    return (value.decode("ascii", "replace") if isinstance(value, bytes) else str(value)).strip()


def _parse_times(texts: list[str]) -> pd.DatetimeIndex:
    """ISO 8601, the bare digits of NREL's older files, or a count since 1970: the digits tell."""
    digits = len(texts[0]) if texts[0].isdecimal() else 0
    if unit := _EPOCH_UNITS.get(digits):
        counts = [int(text) if text.isdecimal() else None for text in texts]
        return pd.DatetimeIndex(np.array(counts, f"M8[{unit}]"), tz="UTC")
    spelling = {12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}.get(digits, "ISO8601")
    return pd.to_datetime(texts, format=spelling, utc=True, errors="coerce")


def _raise_budget(total: Cost, settings: WindSettings) -> str:
    passed = []
    if total.size_bytes > _budget(settings).size_bytes:
        passed.append(f"wind.max_download_mb = {settings.max_download_mb:g}")
    if total.requests > _budget(settings).requests:
        passed.append(f"wind.max_requests = {settings.max_requests}")
    return f"That is past the budget ({', '.join(passed)}); raise or remove it to go ahead."


def _budget(settings: WindSettings) -> Cost:
    size_bytes = round(settings.max_download_mb * MB) if settings.max_download_mb else sys.maxsize
    return Cost(size_bytes, settings.max_requests or sys.maxsize)
