"""What a back-test gives: the accounts of a finished run."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driftwind.domain.clock import SLOT, SLOTS_PER_HOUR
from driftwind.model.bill import Bill, costs, settlement_usd, total_mwh
from driftwind.model.delays import Delays
from driftwind.model.slot_arrays import Floats, SlotArrays, slot_start
from driftwind.records.figures import PolicyFigures

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of one back-test, as `simulate` returns it.

    Attributes:
        figures: The entries of `summary` as typed attributes. One that does not apply is None.
        delay_mwh: An array whose element `d` is the energy that was served after `d` slots.

    Examples:
        >>> import pandas as pd
        >>> import driftwind
        >>> times = pd.date_range("2024-05-01T00:00Z", periods=432, freq="10min")
        >>> slots = pd.DataFrame({"slot_start_utc": times, "supply_mw": 30, "demand_mw": 90})
        >>> slots["price_usd_per_mwh"] = ([20] * 72 + [80] * 72) * 3
        >>> result = driftwind.simulate(slots, "immediate")
        >>> result
        <Result of immediate: 432 slots, settled cost $216,550 ($33.42/MWh), longest wait 0.2 h,
        deadline kept>
        >>> result.summary["purchased_mwh"], result.figures.max_delay_slots
        (4310.0, 1)
        >>> float(result.trace["purchase_mw"].max())
        60.0
    """

    figures: PolicyFigures
    delay_mwh: Floats
    _bill: Bill
    _columns: dict[str, NDArray[Any]]
    _make_schedule: Callable[[], pd.DataFrame] | None = None

    def __repr__(self) -> str:
        run = self.figures
        cost = f"settled cost {_dollars(run.settled_cost_usd)}"
        if run.settled_cost_usd_per_mwh is not None:
            cost += f" ({_dollars(run.settled_cost_usd_per_mwh, cents=True)}/MWh)"
        facts = [
            f"{run.slots:,} slots",
            run.requests and f"{run.requests:,} requests",
            run.profit_usd is not None and f"profit {_dollars(run.profit_usd)}",
            cost,
            f"longest wait {run.max_delay_slots / SLOTS_PER_HOUR:.1f} h",
            {True: "deadline kept", False: "deadline missed", None: ""}[run.deadline_kept],
        ]
        return f"<Result of {run.policy}: {', '.join(str(fact) for fact in facts if fact)}>"

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The costs, energies and delays of the run, as a dict that is ready for JSON."""
        return self.figures.model_dump(mode="json")

    def with_figures(self, **more: object) -> Self:
        return replace(self, figures=self.figures.model_copy(update=more))

    @cached_property
    def trace(self) -> pd.DataFrame:
        """What happened, with a row for each slot.

        The columns are `slot_start_utc`, `price_usd_per_mwh`, `supply_mw`, `demand_mw`,
        `purchase_mw`, `wind_used_mw`, `export_mw`, and `backlog_mwh` at the slot's start.
        A pricing policy adds `offer_usd_per_mwh` and `accepting`. A battery adds
        `battery_charge_mw`, `battery_discharge_mw` and `battery_mwh`. Requests add `missed_mw`.
        """
        window = self._bill.window
        times = pd.date_range(
            slot_start(window.first_slot), periods=len(window), freq=SLOT, unit="us"
        )
        return pd.DataFrame({"slot_start_utc": times, **trace_arrays(self)}, copy=False)

    @cached_property
    def schedule(self) -> pd.DataFrame | None:
        """The power that each request got, or None if the run had no requests.

        The columns are `request` (its row in the log), `slot_start_utc` and `power_kw`.
        """
        return self._make_schedule() if self._make_schedule else None

    def plot(self) -> "Figure":
        """Draw the price, the power and the backlog of every slot, in the market's time zone.

        Power is in MW and energy in MWh, or in kW and kWh for a run on requests.

        Returns:
            A Plotly figure. A notebook displays it. In a script, call its `show` or `write_html`.

        Examples:
            >>> import pandas as pd
            >>> import driftwind
            >>> times = pd.date_range("2024-05-01T00:00Z", periods=432, freq="10min")
            >>> slots = pd.DataFrame({"slot_start_utc": times, "supply_mw": 30, "demand_mw": 90})
            >>> slots["price_usd_per_mwh"] = ([20] * 72 + [80] * 72) * 3
            >>> figure = driftwind.simulate(slots, "lyapunov").plot()
            >>> [line.name for line in figure.data]
            ['Spot price', 'Purchases', 'Wind available', 'Wind used', 'Backlog']
        """
        from driftwind.simulation.plot import plot_trace  # Only those who plot should load Plotly.

        in_kw = self.figures.requests is not None
        return plot_trace(self.trace, self.figures.policy, self._bill.window.timezone, in_kw=in_kw)


def _dollars(amount_usd: float, *, cents: bool = False) -> str:
    digits = 2 if cents or abs(amount_usd) < 100 else 0
    return f"${amount_usd:z,.{digits}f}".replace("$-", "-$")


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
