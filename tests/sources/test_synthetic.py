from driftwind.domain.clock import DAY, day_start_utc
from driftwind.domain.series import SeriesKey
from driftwind.readers import read_series
from driftwind.sources import synthetic
from tests.support.sources import PACIFIC


def test_the_day_ahead_prices_are_a_fair_but_imperfect_forecast():
    prices = (file for file in synthetic.sample() if file.options.kind == "prices")
    found = {series.key: series.intervals for file in prices for series in read_series(file)}
    spot, ahead = (found[SeriesKey("prices", synthetic.NODE, market)] for market in ("rtm", "dam"))
    assert ahead["end_utc"].iloc[-1] == day_start_utc(synthetic.DAYS[-1] + 2 * DAY, PACIFIC)
    hourly = spot.set_index("start_utc")["value"].resample("h").mean()
    error = hourly - ahead.set_index("start_utc")["value"]
    as_the_day_before = hourly - hourly.shift(24)
    assert abs(error.mean()) < 1
    assert 0.5 < error.abs().mean() / as_the_day_before.abs().mean() < 0.9
