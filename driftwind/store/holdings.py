"""Finding the stored series that the settings, or a command's options, name."""

from driftwind.errors import DriftwindError, InputError, StoreError
from driftwind.scenario.settings import Settings
from driftwind.series import Holdings, Kind, SeriesKey, StoredSeries
from driftwind.sources.oasis import HUB_WIND_KEY
from driftwind.sources.settings import DEFAULT_MARKET
from driftwind.store import series
from driftwind.store.home import Home

DEMAND_KEY = SeriesKey("demand", "demand")
_NEXT_STEP: dict[Kind, str] = {
    "prices": "Check prices.node, prices.market and prices.source, or add them with "
    "`driftwind import prices FILE`",
    "wind": "Check the site, or add it with `driftwind import wind FILE`",
    "demand": 'Add it with `driftwind import demand FILE`, or set demand.source = "uniform"',
}


def load_holdings(home: Home, settings: Settings) -> Holdings:
    prices, wind = settings.prices, settings.wind
    market = prices.market or (DEFAULT_MARKET if prices.source != "imported" else None)
    wind_keys = [SeriesKey("wind", site) for site in wind.sites]
    own_demand = settings.demand.source == "imported" or (
        settings.demand.source is None and DEMAND_KEY in series.stored_keys(home)
    )
    return Holdings(
        prices=require(home, price_key(home, prices.node, market)),
        wind=tuple(
            require(home, key)
            for key in ([HUB_WIND_KEY] if wind.source == "caiso_actual" else wind_keys)
        ),
        demand=require(home, DEMAND_KEY) if own_demand else None,
        synthetic=home.synthetic,
    )


def price_key(home: Home, node: str, market: str | None) -> SeriesKey:
    """With no market named: the 5-minute prices, or else the node's only ones."""
    if market:
        return SeriesKey("prices", node, market.lower())
    held = [key for key in series.stored_keys(home) if (key.kind, key.name) == ("prices", node)]
    default = SeriesKey("prices", node, DEFAULT_MARKET)
    if not held or default in held:
        return default
    if len(held) > 1:
        raise InputError(
            f"Node {node} has prices of several markets: {', '.join(key.market for key in held)}. "
            "Choose one with prices.market or --market."
        )
    return held[0]


def require(home: Home, key: SeriesKey, blame: type[DriftwindError] = StoreError) -> StoredSeries:
    if stored := series.read(home, key):
        return stored
    others = [str(other) for other in series.stored_keys(home) if other.kind == key.kind]
    held = f"It holds {', '.join(others[:10])}. " if others else ""
    raise blame(f"The home {home.root} has no {key}. {held}{_NEXT_STEP[key.kind]}.")
