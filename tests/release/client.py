"""A user's program, written against the first release. It prints all that it learns, as JSON.

Given a file of that output, it also resumes the controllers saved there.
"""

import json
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

import driftwind

SAVED_AFTER_SLOTS = 400


class BuyTheDips:
    def __init__(self):
        self.prices = []

    def decide(self, now):
        self.prices = [*self.prices[-35:], now.price_usd_per_mwh]
        if now.price_usd_per_mwh < 0:
            return driftwind.Action(purchase_mw=now.purchase_max_mw, wind_used_mw=0)
        if now.price_usd_per_mwh == min(self.prices):
            return now.purchase_max_mw
        return max(now.due_mw - now.supply_mw, 0)


def curve(offer, state, spot):
    return state * 150 * np.exp(-offer / 70)


RUNS = {
    "immediate": ("immediate", {}),
    "deadline": ("deadline", {"deadline_slots": 30}),
    "lyapunov": ("lyapunov", {"v": 20, "epsilon": 60}),
    "guarded": ("guarded", {"deadline_slots": 72}),
    "dp": ("dp", {"deadline_slots": 72}),
    "planner": ("planner", {"deadline_slots": 72}),
    "pricing": ("pricing", {"demand_curve": "logistic"}),
    "own curve": ("pricing", {"demand_curve": curve}),
    "battery": ("lyapunov", {"battery_capacity_mwh": 100}),
    "lead time": ("lyapunov", {"lead_time_slots": 3}),
    "larger plant": ("lyapunov", {"demand_max_mw": 300, "v": 50, "purchase_max_mw": 400}),
    "own policy": (BuyTheDips, {"deadline_slots": 72}),
}


def make_slots():
    slot, random = np.arange(600), np.random.default_rng(0)
    return pd.DataFrame(
        {
            "slot_start_utc": pd.date_range("2024-03-08", periods=600, freq="10min", tz="UTC"),
            "price_usd_per_mwh": 30 + 35 * np.sin(slot * np.pi / 72) + random.normal(0, 5, 600),
            "supply_mw": random.uniform(0, 90, 600),
            "demand_mw": random.integers(0, 176, 600),
        }
    )


def step_through(controller, slots):
    return [asdict(controller.step(*row)) for row in slots.itertuples(index=False)]


def refusal(slots):
    try:
        driftwind.simulate(slots, "lyapunov", v=-1)
    except driftwind.InputError as error:
        return [isinstance(error, kind) for kind in (driftwind.DriftwindError, ValueError)]


def main(earlier_output=None):
    slots, output = make_slots(), {"results": {}, "states": {}, "resumed": {}}
    for name, (policy, settings) in (RUNS | {"optimum": ("optimum", {})}).items():
        result = driftwind.simulate(slots, policy, **settings)
        output["results"][name] = {
            "summary": result.summary,
            "totals": result.trace.sum(numeric_only=True).to_dict(),
            "delay_mwh": result.delay_mwh.tolist(),
        }
    for name, (policy, settings) in RUNS.items():
        controller = driftwind.Controller(policy, **settings)
        step_through(controller, slots[:SAVED_AFTER_SLOTS])
        output["states"][name] = controller.to_json()
        state = (earlier_output or output)["states"][name]
        own = {"own policy": {"policy": policy}, "own curve": {"demand_curve": curve}}
        controller = driftwind.Controller.from_json(state, **own.get(name, {}))
        output["resumed"][name] = {
            "at": [str(controller.next_slot_utc), controller.backlog_mwh],
            "deadline_slots": controller.deadline_slots,
            "decisions": step_through(controller, slots[SAVED_AFTER_SLOTS:]),
        }
    small = driftwind.Controller("lyapunov", demand_max_mw=2)
    output["small plant"] = {"state": small.to_json(), "deadline_slots": small.deadline_slots}
    output["results"]["other calls"] = {
        "sweep": driftwind.sweep(slots, v=[20, 50], epsilon=87.5, seeds=[0, 1]).to_dict("list"),
        "offer": driftwind.Controller("pricing").offer("2024-05-01T00:00Z", 35.0),
        "refusal": refusal(slots),
        "action": driftwind.Action(1.0, 2.0).wind_used_mw,
        "decision": driftwind.Decision(1.0, 2.0, 3.0, 4.0).backlog_mwh,
        "observation": driftwind.Observation(None, 1, 2, 3, 4, 5, 6, 7).deadline_slots,
    }
    return output


if __name__ == "__main__":
    print(json.dumps(main(*(json.loads(Path(path).read_text()) for path in sys.argv[1:]))))
