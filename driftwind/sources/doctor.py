"""Small requests to the configured sources, held against what their clients assume."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo

from driftwind.errors import DriftwindError
from driftwind.sources import sources_for
from driftwind.sources.interface import Diagnosis
from driftwind.sources.settings import PriceSettings, WindSettings

_TIMEOUT_S = 60


def examine(
    prices: PriceSettings, wind: WindSettings, market_zone: ZoneInfo, *, thorough: bool = False
) -> Iterator[tuple[str, Diagnosis]]:
    """Each diagnosis, after its source's title. A service that fails is one too.

    Nothing is retried, so a throttle shows with its status. `thorough` spends further requests on
    what one reply cannot show.
    """
    prices = prices.model_copy(update=_impatient(prices))
    wind = wind.model_copy(update=_impatient(wind))
    for source in sources_for(prices, wind, market_zone):
        try:
            for diagnosis in source.examine(thorough=thorough):
                yield source.title, diagnosis
        except DriftwindError as error:
            yield source.title, Diagnosis("request", False, str(error))


def _impatient(settings: PriceSettings | WindSettings) -> dict[str, float]:
    return {"attempts": 1, "timeout_s": min(settings.timeout_s, _TIMEOUT_S)}
