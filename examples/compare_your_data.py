"""Compare the policies on your own prices, wind and demand, under your tariff.

    python examples/compare_your_data.py site.csv

The CSV file has a row for every 10 minutes, with the columns slot_start_utc (such as
2024-05-01T07:00:00Z), price_usd_per_mwh, supply_mw and demand_mw. Edit the settings below to match
your site. A chart of the best policy goes to best_policy.html.
"""

import sys

import pandas as pd

import driftwind

slots = pd.read_csv(sys.argv[1])
settings = {
    "timezone": "America/Chicago",
    "deadline_slots": 72,  # Demand may wait 12 hours.
    "demand_max_mw": slots["demand_mw"].max(),
    "adder_usd_per_mwh": 10,
    "export_price": "spot",
}

table = driftwind.compare(slots, **settings)
print(table[["saving_share", "settled_cost_usd", "peak_purchase_mw"]].round(2))

# The optimum sees the future, so it is a yardstick and not a choice.
best = table.drop("optimum")["settled_cost_usd"].idxmin()
driftwind.simulate(slots, best, **settings).plot().write_html("best_policy.html")
print(f"The best policy is {best}. Wrote best_policy.html")
