"""When a day's forecasts become known: on the day before, at these hours of the market's clock."""

DAY_AHEAD_PRICE_HOUR = 14
WIND_FORECAST_HOUR = 10
