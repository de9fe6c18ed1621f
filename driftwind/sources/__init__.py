"""A client for each service, behind one interface. Bytes come out, for the readers."""

from pkgutil import resolve_name
from typing import NamedTuple
from zoneinfo import ZoneInfo

from driftwind.sources.interface import Dataset, Source, SourceKind, Wanted
from driftwind.sources.registry import BUILT_IN
from driftwind.sources.settings import PriceSettings, WindSettings

__all__ = ["Dataset", "Source", "Sources", "Wanted", "dataset_named", "sources_for"]


class Sources(NamedTuple):
    prices: Source
    wind: Source


def sources_for(prices: PriceSettings, wind: WindSettings, market_zone: ZoneInfo) -> Sources:
    """The sources that the settings name. No client is built, and no user's code is run."""

    def source(kind: SourceKind, name: str) -> Source:
        path = BUILT_IN[kind].get(name, "driftwind.sources.own:OwnSource")
        source_class: type[Source] = resolve_name(path)
        return source_class(kind, prices, wind, market_zone)

    return Sources(source("prices", prices.source), source("wind", wind.source))


def dataset_named(name: str) -> Dataset:
    """What is known of a stored series' data set. Of one that no source has, only its name."""
    known = (resolve_name(path).dataset for table in BUILT_IN.values() for path in table.values())
    return next((dataset for dataset in known if dataset.name == name), Dataset(name, name))
