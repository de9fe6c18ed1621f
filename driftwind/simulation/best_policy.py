"""The best policy of a night: how sure its lead is, and how much it owes to what it was told."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from driftwind.model.parameters import Parameters
from driftwind.model.policies import ALLOCATION_POLICIES
from driftwind.model.slot_arrays import SlotArrays
from driftwind.records.figures import BestPolicy
from driftwind.records.ranking import ranked
from driftwind.simulation.backtest import backtest
from driftwind.simulation.resampling import saving, whole_weeks
from driftwind.simulation.result import Result


def best_policy(
    pool: Executor,
    window: SlotArrays,
    parameters: Parameters,
    results: Mapping[str, Result],
    judged: Callable[[Result], Result],
) -> BestPolicy:
    names = ranked({name: result.figures for name, result in results.items()})
    best, second = results[names[0]], results[names[1]]
    name, late, blind = best.figures.policy, None, None
    if not parameters.price_delay_slots:
        late = pool.submit(backtest, window, name, replace(parameters, price_delay_slots=1))
    if not np.isnan(np.append(window.day_ahead, window.supply_forecast_mw)).all():
        reads_them = name == "planner" or name not in ALLOCATION_POLICIES
        blind = backtest(window.without_forecasts(), name, parameters) if reads_them else best
    return BestPolicy(
        policy=name,
        runner_up=second.figures.policy,
        weeks=whole_weeks(len(window)),
        saving=saving(best, results["immediate"], parameters.seed),
        lead=saving(best, second, parameters.seed),
        with_late_price=judged(late.result()).figures if late else None,
        without_forecasts=judged(blind).figures if blind else None,
    )
