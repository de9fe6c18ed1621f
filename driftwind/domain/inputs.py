"""The series that a report is made from. Each is declared here, and the layers loop over them."""

from dataclasses import dataclass

from driftwind.domain import schema
from driftwind.domain.schema import Column
from driftwind.domain.series import Kind


@dataclass(frozen=True)
class InputSeries:
    name: str  # Of its suite, and its part of the fingerprint.
    label: str  # In a sentence.
    kind: Kind  # What it is stored as.
    column: Column
    unit: str
    can_be_negative: bool = False

    @property
    def prefix(self) -> str:
        """The column's name less its unit. The columns that are worked out from it begin so."""
        return (
            self.column.name.removesuffix("_usd_per_mwh").removesuffix("_mw").removesuffix("_kwh")
        )


@dataclass(frozen=True, kw_only=True)
class Measurement(InputSeries):
    """Known from its own slot. Gaps are filled from the past, and too many stop a report."""

    filled: Column


@dataclass(frozen=True, kw_only=True)
class Forecast(InputSeries):
    """Known from the day before. Gaps stay empty, and no fault in it stops a report."""

    of: Measurement
    market: str  # It is stored under the names of what it forecasts, with this market.
    published_hour: int  # Of the day before, on its publisher's clock.


PRICES = Measurement(
    "prices",
    "prices",
    "prices",
    schema.PRICE,
    "$/MWh",
    can_be_negative=True,
    filled=schema.PRICE_FILLED,
)
WIND = Measurement("wind", "wind", "wind", schema.SUPPLY, "MW", filled=schema.SUPPLY_FILLED)
DEMAND = Measurement("demand", "demand", "demand", schema.DEMAND, "MW", filled=schema.DEMAND_FILLED)
DAY_AHEAD = Forecast(
    "day_ahead",
    "day-ahead price",
    "prices",
    schema.DAY_AHEAD,
    "$/MWh",
    can_be_negative=True,
    of=PRICES,
    market="dam",
    published_hour=14,
)
WIND_FORECAST = Forecast(
    "wind_forecast",
    "wind forecast",
    "wind",
    schema.SUPPLY_FORECAST,
    "MW",
    of=WIND,
    market="forecast",
    published_hour=10,
)
# A log takes the place of DEMAND. It has no gaps to fill: a slot may well have no arrival.
REQUESTS = InputSeries("requests", "requests", "requests", schema.REQUESTED, "kWh")

MEASUREMENTS = (PRICES, WIND, DEMAND)
FORECASTS = (DAY_AHEAD, WIND_FORECAST)
INPUTS: tuple[InputSeries, ...] = (*MEASUREMENTS, *FORECASTS, REQUESTS)
