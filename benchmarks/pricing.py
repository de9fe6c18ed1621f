"""The share of the perfect-foresight profit that each way of making offers earns."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

import driftwind
from benchmarks import data, model
from benchmarks.measure import Row, best_seconds
from driftwind.simulation.frames import read_window
from driftwind.simulation.queue.fixed_offers import sell_flat
from tests.support.slots_model import parameters

TARGETS = {415: 0.96, 72: 0.935}  # By deadline: planned_pricing's mean in the seven windows.
FLAT_TARGET = 0.995  # Of the best flat offer's profit, in every window.


def rows() -> Iterator[Row]:
    slots, highs_s = data.timed_window(), model.highs_seconds()
    seconds = best_seconds(lambda: driftwind.simulate(slots, "pricing_optimum"))
    detail = f"{seconds:.3f} s against {highs_s:.3f} s for one allocation"
    yield Row("pricing_optimum's time over HiGHS's", seconds / highs_s, detail, at_most=0.5)
    for deadline_slots, mean in TARGETS.items():
        plain, told = (
            profit_table(each, deadline_slots) for each in (data.windows(), data.markets())
        )
        name = f"planned_pricing's profit_captured at {deadline_slots} slots"
        detail = f"{len(plain)} windows"
        yield Row(f"{name}, mean", plain["planned_pricing"].mean(), detail, data.on_real_data(mean))
        if data.IS_REAL:  # Any other window with day-ahead prices is among those above.
            detail = f"{len(told)} windows"
            yield Row(f"{name} with day-ahead prices, mean", told["planned_pricing"].mean(), detail)
        both = pd.concat([plain, told])
        over_flat = both["planned_pricing"] / both["flat"]
        name = f"planned_pricing over the best flat offer at {deadline_slots} slots, worst"
        yield Row(name, over_flat.min(), str(over_flat.idxmin()), data.on_real_data(FLAT_TARGET))


def profit_table(windows: Mapping[str, pd.DataFrame], deadline_slots: int) -> pd.DataFrame:
    """profit_captured, with a row for each window."""

    def captured(slots: pd.DataFrame) -> pd.Series:
        runs = {
            name: driftwind.simulate(slots, name, deadline_slots=deadline_slots).figures
            for name in ("pricing", "planned_pricing", "pricing_optimum")
        }
        profits = pd.Series({name: run.profit_usd for name, run in runs.items()})
        near = runs["pricing_optimum"].mean_offer_usd_per_mwh
        profits["flat"] = best_flat_profit_usd(slots, deadline_slots, near)
        return profits.drop("pricing_optimum") / profits["pricing_optimum"]

    return pd.DataFrame({name: captured(slots) for name, slots in windows.items()}).T


def best_flat_profit_usd(slots: pd.DataFrame, deadline_slots: int, near: float) -> float:
    """Served by planner, and chosen in hindsight: profit is close to a parabola in the offer."""
    window = read_window(slots)
    in_force = parameters(timezone=window.timezone, deadline_slots=deadline_slots)

    def profit_usd(offer: float) -> float:
        return sell_flat(window, in_force, offer).figures.profit_usd

    offers = near + np.array([-5, 3, 11])
    profits = [profit_usd(offer) for offer in offers]
    square, linear, _ = np.polyfit(offers, profits, 2)
    return max(*profits, profit_usd(-linear / square / 2))
