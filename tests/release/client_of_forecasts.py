"""A user's program, written against the second release: forecasts, requests and another clock.

It prints all that it learns, as JSON. Given a file of that output, it resumes its controllers.
"""

import json
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

import driftwind

SAVED_AFTER_SLOTS = 900
TEXAS = {"timezone": "America/Chicago", "deadline_slots": 72}
FORECASTS = ["slot_start_utc", "day_ahead_usd_per_mwh", "supply_forecast_mw"]


class BelowTheForecast:
    def decide(self, now):
        ahead = now.day_ahead_usd_per_mwh[:36]
        if ahead and now.price_usd_per_mwh <= min(ahead) + len(now.supply_forecast_mw) / 100:
            return now.purchase_max_mw
        return max(now.due_mw - now.supply_mw, 0)


class BelowTwenty:
    def decide(self, now):
        cheap = now.price_usd_per_mwh < 20
        return {car.request: car.max_power_kw if cheap else car.due_kw for car in now.requests}


RUNS = {
    "planner": ("planner", TEXAS),
    "late price": ("planner", TEXAS | {"price_delay_slots": 2}),
    "planned_pricing": ("planned_pricing", TEXAS),
    "small plant": ("lyapunov", {"demand_max_mw": 180, "price_delay_slots": 1}),
    "own policy": (BelowTheForecast, TEXAS),
}


def make_slots():
    slot, random = np.arange(1200), np.random.default_rng(1)
    day_ahead = 30 + 35 * np.sin(slot // 6 * np.pi / 12)
    supply = random.uniform(0, 90, 1200)
    return pd.DataFrame(
        {
            "slot_start_utc": pd.date_range("2024-03-05", periods=1200, freq="10min", tz="UTC"),
            "price_usd_per_mwh": day_ahead + random.normal(0, 8, 1200),
            "supply_mw": supply,
            "demand_mw": random.integers(0, 176, 1200),
            "day_ahead_usd_per_mwh": day_ahead,
            "supply_forecast_mw": 20 + supply / 2,
        }
    )


def step_through(controller, slots):
    return [asdict(controller.step(*row[:4])) for row in slots.itertuples(index=False)]


def learnt_from(result):
    return {
        "summary": result.summary,
        "cost": result.figures.settled_cost_usd,
        "totals": result.trace.sum(numeric_only=True).to_dict(),
    }


def on_requests(slots):
    arrivals = slots["slot_start_utc"][12:1000:40]
    stays = {"arrival_utc": arrivals, "departure_utc": arrivals + pd.Timedelta("13h")}
    requests, site = pd.DataFrame(stays).assign(energy_kwh=30), slots.assign(supply_mw=0.002)
    for policy in ("immediate", "deadline", "planner", "optimum", BelowTwenty):
        result = driftwind.simulate(site, policy, requests=requests, request_max_power_kw=7)
        name = getattr(policy, "__name__", policy)
        yield f"requests, {name}", learnt_from(result) | {"kw": result.schedule["power_kw"].sum()}


def main(earlier_output=None):
    slots = make_slots()
    output = {"results": dict(on_requests(slots)), "states": {}, "resumed": {}}
    for name, (policy, settings) in (RUNS | {"bound": ("pricing_optimum", TEXAS)}).items():
        output["results"][name] = learnt_from(driftwind.simulate(slots, policy, **settings))
    for name, (policy, settings) in RUNS.items():
        controller = driftwind.Controller(policy, **settings)
        controller.add_forecasts(slots[FORECASTS])
        step_through(controller, slots[:SAVED_AFTER_SLOTS])
        output["states"][name] = controller.to_json()
        own = {"policy": policy} if name == "own policy" else {}
        controller = driftwind.Controller.from_json(
            (earlier_output or output)["states"][name], **own
        )
        output["resumed"][name] = step_through(controller, slots[SAVED_AFTER_SLOTS:])
    return output


if __name__ == "__main__":
    print(json.dumps(main(*(json.loads(Path(path).read_text()) for path in sys.argv[1:]))))
