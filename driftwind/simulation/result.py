"""What a back-test gives: the accounts of a finished run."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.domain.clock import SLOT, SLOTS_PER_HOUR
from driftwind.model.bill import Bill, costs, settlement_usd, total_mwh
from driftwind.model.delays import Delays
from driftwind.model.slot_arrays import Floats, SlotArrays, slot_start
from driftwind.records.figures import PolicyFigures


@dataclass(frozen=True, eq=False)
class Result:
    """One policy on one window: its `figures`, a `trace`, and the MWh served at each delay."""

    figures: PolicyFigures
    delay_mwh: Floats = field(repr=False)
    _bill: Bill = field(repr=False)
    _columns: dict[str, NDArray[Any]] = field(repr=False)
    _make_schedule: Callable[[], pd.DataFrame] | None = field(default=None, repr=False)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The `figures`, ready for JSON."""
        return self.figures.model_dump(mode="json")

    def with_figures(self, **more: object) -> Self:
        return replace(self, figures=self.figures.model_copy(update=more))

    @cached_property
    def trace(self) -> pd.DataFrame:
        """A row for each slot."""
        window = self._bill.window
        times = pd.date_range(
            slot_start(window.first_slot), periods=len(window), freq=SLOT, unit="us"
        )
        return pd.DataFrame({"slot_start_utc": times, **trace_arrays(self)}, copy=False)

    @cached_property
    def schedule(self) -> pd.DataFrame | None:
        """A row for each request and slot in which it is served. None in a run without requests."""
        return self._make_schedule() if self._make_schedule else None


def trace_arrays(result: Result) -> dict[str, NDArray[Any]]:
    """The trace's columns but the time. They are the frame's own, and far quicker to get at."""
    window = result._bill.window
    return {"price_usd_per_mwh": window.spot, "supply_mw": window.supply_mw, **result._columns}


def bill_of_run(result: Result) -> Bill:
    return result._bill


@dataclass
class Ledger:
    """What happened, before it is priced. Extensions add to it."""

    columns: dict[str, NDArray[Any]]
    final_backlog_mwh: float
    delays: Delays
    deadline_slots: int | None
    deadline_kept: bool | None
    figures: dict[str, Any] = field(default_factory=dict)


def settle(policy: str, window: SlotArrays, run: Ledger, whole: Bill | None = None) -> Result:
    columns, served = run.columns, run.delays.served
    demand_mwh = total_mwh(columns["demand_mw"])
    bill = Bill(
        window,
        columns["purchase_mw"],
        columns["wind_used_mw"],
        columns["demand_mw"],
        run.final_backlog_mwh,
        columns.get("offer_usd_per_mwh"),
        whole,
    )
    summary: dict[str, Any] = {
        "policy": policy,
        "slots": len(window),
        **costs(window, bill.cost_usd, run.final_backlog_mwh, demand_mwh),
        "demand_mwh": demand_mwh,
        "purchased_mwh": total_mwh(columns["purchase_mw"]),
        "wind_used_mwh": total_mwh(columns["wind_used_mw"]),
        "final_backlog_mwh": run.final_backlog_mwh,
        "max_backlog_mwh": max(float(columns["backlog_mwh"].max()), run.final_backlog_mwh),
        "max_delay_slots": run.delays.longest_slots,
        "mean_delay_slots": float((served * np.arange(len(served))).sum() / (served.sum() or 1)),
        "deadline_slots": run.deadline_slots,
        "deadline_kept": run.deadline_kept,
        "final_backlog_usd": settlement_usd(window, run.final_backlog_mwh),
        **bill.figures(),
    }
    if bill.offers is not None:
        summary["revenue_usd"], summary["profit_usd"] = bill.revenue_usd, bill.profit_usd
        summary["mean_offer_usd_per_mwh"] = bill.revenue_usd / demand_mwh if demand_mwh else None
        summary["refused_slots"] = int(np.count_nonzero(~columns["accepting"]))
    figures = PolicyFigures(**summary, **run.figures)
    return Result(figures, served / SLOTS_PER_HOUR, bill, columns | {"export_mw": bill.export_mw})
