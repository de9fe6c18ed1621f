"""Our results on the real windows, beside the paper's."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd

from benchmarks import data
from driftwind import simulate
from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.simulation.frames import read_window
from driftwind.simulation.night import run_night
from driftwind.simulation.queue.fixed_offers import best_flat_offer
from driftwind.simulation.studies.patience import PATIENCE_HOURS
from driftwind.simulation.studies.sweeps import PAPER_EPSILONS, PAPER_VS
from tests.support.slots_model import parameters

Summary = Mapping[str, Any]

# Section V of the paper.
PAPER_WAITS_H = {"v": (3.5, 5.8, 10.2, 15.2), "epsilon": (9.5, 11.7, 12.5, 13.7, 14.0)}
LOW_EPSILON = 35  # Below the demand that `pricing` draws, as Theorem 2b asks.


def tables() -> Iterator[list[str]]:
    windows = sorted(data.windows().items(), key=lambda named: named[0][-6:])
    return _tables({name: _night(slots) for name, slots in windows})


def _night(slots: pd.DataFrame) -> Summary:
    night = run_night(slots, parameters(), supply_max_mw=90, own_demand=False).figures
    low_epsilon = [
        simulate(slots, "pricing", epsilon=LOW_EPSILON).summary,
        best_flat_offer(read_window(slots), parameters(epsilon=LOW_EPSILON)).model_dump(),
    ]
    return night.model_dump(mode="json") | {"low_epsilon": low_epsilon}


def _tables(nights: Mapping[str, Summary]) -> Iterator[list[str]]:
    def table(
        header: list[str], cells: Callable[[Summary], list[str]], paper: list[str] | None = None
    ) -> list[str]:
        lines = [["Window", *header], ["---", *["--:"] * len(header)]]
        lines += [["**The paper**", *paper]] if paper else []
        lines += [[name, *cells(night)] for name, night in nights.items()]
        return [f"| {' | '.join(line)} |" for line in lines]

    costs = ["`immediate`", "`deadline`", "`lyapunov`", "`optimum`"]
    yield table(
        [*costs, "`deadline` ÷ `lyapunov`", "`savings_captured`"],
        _costs,
        [""] * len(costs) + ["about 2", ""],
    )
    yield table(
        [f"V = {v:g}" for v in PAPER_VS] + [f"ε = {epsilon:g}" for epsilon in PAPER_EPSILONS],
        _longest_waits,
        [f"{hours:.1f}" for waits in PAPER_WAITS_H.values() for hours in waits],
    )
    low = [f"{name}, ε = {LOW_EPSILON}" for name in ("`pricing`", "Flat")]
    yield table(["`pricing`", "Flat", "Mark-up", *low], _profits)
    yield table([f"{hours} h" for hours in PATIENCE_HOURS], _discounts)


def _costs(night: Summary) -> list[str]:
    runs = [night["policies"][name] for name in ("immediate", "deadline", "lyapunov", "optimum")]
    _, deadline, lyapunov, _ = runs
    return [
        *(f"{run['settled_cost_usd_per_mwh']:.2f}" for run in runs),
        f"{deadline['settled_cost_usd'] / lyapunov['settled_cost_usd']:.2f}",
        f"{lyapunov['savings_captured']:.2f}",
    ]


def _longest_waits(night: Summary) -> list[str]:
    rows = night["sweeps"]["v"] + night["sweeps"]["epsilon"]
    return [f"{row['max_delay_slots'] / SLOTS_PER_HOUR:.1f}" for row in rows]


def _profits(night: Summary) -> list[str]:
    runs = [night["policies"]["pricing"], *night["pricing_baselines"].values()]
    return [f"{run['profit_usd'] / 1e6:.2f}" for run in runs + night["low_epsilon"]]


def _discounts(night: Summary) -> list[str]:
    return [
        " / ".join(
            f"{row['discount_usd_per_mwh']:.0f}"
            for row in night["patience"]
            if row["deadline_hours"] == hours
        )
        for hours in PATIENCE_HOURS
    ]
