"""From an empty home to a report, with both services at their most awkward."""

import numpy as np
import pandas as pd

from tests.support.oasis_server import price_at
from tests.support.wind_server import SITES, WindFile, WindServer, power_mw

FIVE_MINUTES = pd.Timedelta(minutes=5)


def test_only_the_addresses_and_the_pacing_are_set(operator, server, pytestconfig):
    # Narrow rows lie close enough to share requests. The real width takes one for each row.
    width = 32_043 if pytestconfig.getoption("--real-shape") else 4200
    server.overloaded_above_days, server.overload = 10, 504
    server.fail(403, times=1)
    with WindServer(WindFile(chunks=None, width=width, time_format="ns")) as bucket:
        (operator.folder / "driftwind.toml").write_text(
            f'prices = {{ base_url = "{server.url}", min_interval_s = 0 }}\n'
            f'wind = {{ base_url = "{bucket.url}" }}\n'
        )
        operator.run("run", "--date", "2019-06-30")

    slots = operator.slots()
    assert len(slots) == 181 * 144 - 6
    prices = [(price_at(start) + price_at(start + FIVE_MINUTES)) / 2 for start in slots.index]
    np.testing.assert_allclose(slots["price_usd_per_mwh"], prices, atol=1e-9)
    slot_of_year = (slots.index - pd.Timestamp("2019-01-01", tz="UTC")) // (2 * FIVE_MINUTES)
    supply_mw = sum(power_mw(site) for site in SITES)[slot_of_year]
    np.testing.assert_allclose(slots["supply_mw"], supply_mw, atol=1e-9)
    assert not list(operator.home.rglob("*.sqlite*"))
