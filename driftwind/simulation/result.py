"""What a back-test gives: the accounts of a finished run."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.domain.clock import SLOT, SLOTS_PER_HOUR
from driftwind.model.delays import Delays, measure_delays
from driftwind.model.plant import Plant
from driftwind.model.slot_arrays import Floats, SlotArrays, slot_start
from driftwind.records.figures import PolicyFigures


@dataclass(frozen=True, eq=False)
class Result:
    """One policy on one window: its `figures`, a `trace`, and the MWh served at each delay."""

    figures: PolicyFigures
    delay_mwh: Floats = field(repr=False)
    _window: SlotArrays = field(repr=False)
    _columns: dict[str, NDArray[Any]] = field(repr=False)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The `figures`, ready for JSON."""
        return self.figures.model_dump(mode="json")

    def with_figures(self, **more: float | None) -> Self:
        return replace(self, figures=self.figures.model_copy(update=more))

    @cached_property
    def trace(self) -> pd.DataFrame:
        """A row for each slot."""
        window = self._window
        times = pd.date_range(
            slot_start(window.first_slot), periods=len(window), freq=SLOT, unit="us"
        )
        return pd.DataFrame({"slot_start_utc": times, **trace_arrays(self)}, copy=False)

    @cached_property
    def schedule(self) -> pd.DataFrame | None:
        """A row for each request and slot in which it is served. None in a run without requests."""
        return None


def trace_arrays(result: Result) -> dict[str, NDArray[Any]]:
    """The trace's columns but the time. They are the frame's own, and far quicker to get at."""
    window = result._window
    return {"price_usd_per_mwh": window.price, "supply_mw": window.supply_mw, **result._columns}


@dataclass
class Ledger:
    """What happened, before it is priced. Extensions add to it."""

    columns: dict[str, NDArray[Any]]
    final_backlog_mwh: float
    delays: Delays
    deadline_slots: int | None
    deadline_kept: bool | None
    figures: dict[str, Any] = field(default_factory=dict)


def read_ledger(plant: Plant, deadline_slots: int | None, lead_time_slots: int) -> Ledger:
    """The run on a finished plant. A lead time adds to the promise, as in the paper."""
    delays = measure_delays(plant, lead_time_slots)
    promise = None if deadline_slots is None else deadline_slots + lead_time_slots
    longest = max(delays.longest_slots, delays.unfinished_slots)
    backlog_mwh = plant.backlog / SLOTS_PER_HOUR
    columns = {
        "demand_mw": plant.demand_mw,
        "purchase_mw": plant.purchase_mw,
        "wind_used_mw": plant.wind_used_mw,
        "backlog_mwh": backlog_mwh[:-1],
    }
    kept = None if promise is None else longest <= promise
    return Ledger(columns, float(backlog_mwh[-1]), delays, promise, kept)


def settle(policy: str, window: SlotArrays, run: Ledger) -> Result:
    columns, served = run.columns, run.delays.served
    demand_mwh = total_mwh(columns["demand_mw"])
    cost_usd = total_mwh(columns["purchase_mw"] * window.price)
    summary: dict[str, Any] = {
        "policy": policy,
        "slots": len(window),
        **costs(cost_usd, run.final_backlog_mwh, demand_mwh, window),
        "demand_mwh": demand_mwh,
        "purchased_mwh": total_mwh(columns["purchase_mw"]),
        "wind_used_mwh": total_mwh(columns["wind_used_mw"]),
        "final_backlog_mwh": run.final_backlog_mwh,
        "max_backlog_mwh": max(float(columns["backlog_mwh"].max()), run.final_backlog_mwh),
        "max_delay_slots": run.delays.longest_slots,
        "mean_delay_slots": float((served * np.arange(len(served))).sum() / (served.sum() or 1)),
        "deadline_slots": run.deadline_slots,
        "deadline_kept": run.deadline_kept,
        "final_backlog_usd": run.final_backlog_mwh * window.mean_price,
    }
    if "offer_usd_per_mwh" in columns:
        revenue_usd = total_mwh(columns["offer_usd_per_mwh"] * columns["demand_mw"])
        summary["revenue_usd"] = revenue_usd
        summary["profit_usd"] = revenue_usd - summary["settled_cost_usd"]
        summary["mean_offer_usd_per_mwh"] = revenue_usd / demand_mwh if demand_mwh else None
        summary["refused_slots"] = int(np.count_nonzero(~columns["accepting"]))
    figures = PolicyFigures(**summary, **run.figures)
    return Result(figures, served / SLOTS_PER_HOUR, window, columns)


def costs(
    cost_usd: float, final_backlog_mwh: float, demand_mwh: float, window: SlotArrays
) -> dict[str, float | None]:
    """What was paid, and that with the backlog left at the end bought at the mean price."""
    settled_usd = cost_usd + final_backlog_mwh * window.mean_price
    return {
        "cost_usd": cost_usd,
        "settled_cost_usd": settled_usd,
        "settled_cost_usd_per_mwh": settled_usd / demand_mwh if demand_mwh else None,
    }


def settled_cost_usd(plant: Plant, window: SlotArrays) -> float:
    """That of `settle`, for trials that need no other figure. Delays cost more than the run."""
    left_mwh = float(plant.backlog[-1]) / SLOTS_PER_HOUR
    return total_mwh(plant.purchase_mw * window.price) + left_mwh * window.mean_price


def total_mwh(per_slot_mw: Floats) -> float:
    # Not a dot product: BLAS would make the last digit depend on the number of threads.
    return float(per_slot_mw.sum()) / SLOTS_PER_HOUR
