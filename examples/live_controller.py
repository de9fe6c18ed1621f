"""Run `planner` live, with prices that arrive one slot late and a restart after every slot.

    python examples/live_controller.py data/demo/reports/2025-06-30/slots.parquet

That file is the demo's synthetic data. Its last two hours stand in for your meters and price feed,
and the rest is the history. The controller's state goes to controller.json.
"""

import sys
from pathlib import Path

import pandas as pd

import driftwind

slots = pd.read_parquet(sys.argv[1])
history, feed = slots[:-12], slots[-12:]
state = Path("controller.json")

controller = driftwind.Controller("planner", deadline_slots=72, price_delay_slots=1)
controller.warm_up(history)
if "day_ahead_usd_per_mwh" in feed:
    controller.add_forecasts(feed)
state.write_text(controller.to_json())

for now in feed.itertuples():
    controller = driftwind.Controller.from_json(state.read_text())
    decision = controller.step(now.slot_start_utc, supply_mw=now.supply_mw, demand_mw=now.demand_mw)
    bid = decision.buy_below_usd_per_mwh
    limit = "no bid" if bid is None else f"bid up to ${bid:.2f}/MWh"
    print(f"{now.slot_start_utc:%H:%M} UTC: buy {decision.purchase_mw:.1f} MW, {limit}")

    # The market publishes the price while the slot runs.
    controller.add_price(now.slot_start_utc, now.price_usd_per_mwh)
    state.write_text(controller.to_json())
