"""The paper's rule over a grid of V, ε and demand seeds."""

import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.errors import InputError
from driftwind.model.bill import costs, total_mwh
from driftwind.model.bounds import delay_bound_slots
from driftwind.model.draws import uniform_mw
from driftwind.model.lanes import run_lanes
from driftwind.model.parameters import Parameters
from driftwind.model.plant import new_plant
from driftwind.model.policies.lyapunov import rule_of
from driftwind.model.slot_arrays import SlotArrays
from driftwind.scenario.model_table import ModelSettings, parse_settings
from driftwind.scenario.sizing import at_rule, resolve
from driftwind.simulation.frames import check_demand, read_input
from driftwind.simulation.queue.case import QueueCase

FIGURES = (
    "cost_usd",
    "settled_cost_usd",
    "settled_cost_usd_per_mwh",
    "final_backlog_mwh",
    "max_delay_slots",
    "mean_delay_slots",
    "deadline_slots",
)
_LANES = 128  # Few enough for their queues to stay in the processor's nearest cache.


class _Lane(NamedTuple):
    v: float
    plant: Parameters  # Sized for the lane's ε.


def sweep(
    slots: pd.DataFrame,
    v: Iterable[float] | float | None = None,
    epsilon: Iterable[float] | float | None = None,
    seeds: Iterable[int] | int | None = None,
    *,
    timezone: str | None = None,
    **settings: object,
) -> pd.DataFrame:
    """Back-test the paper's rule, `lyapunov`, at every combination of V, ε and demand seed.

    Args:
        slots: The prices, wind and demand, as for `simulate`.
        v: Values of the paper's V. A larger V saves more money and makes demand wait longer.
            By default there is one value, which follows from the settings.
        epsilon: Values of the paper's ε, in MW. A larger ε shortens the waits. By default
            there is one value, the mean demand.
        seeds: Each seed replaces the slots' demand with a draw from the paper's uniform model.
            By default the slots' own demand is used.
        timezone: The market's time zone, as for `simulate`.
        **settings: Keys of the `[model]` and `[tariff]` tables, as for `simulate`.

    Returns:
        A row for each combination, with `v`, `epsilon`, `seed`, `cost_usd`, `settled_cost_usd`,
            `settled_cost_usd_per_mwh`, `final_backlog_mwh`, `max_delay_slots`,
            `mean_delay_slots` and `deadline_slots`. That deadline is the longest wait that the
            row's V and ε guarantee.

    Raises:
        InputError: The slots or a setting are not valid, `classes` is set, or both `v` and
            `deadline_slots` are given.

    Examples:
        >>> import pandas as pd
        >>> import driftwind
        >>> times = pd.date_range("2024-05-01T00:00Z", periods=432, freq="10min")
        >>> slots = pd.DataFrame({"slot_start_utc": times, "supply_mw": 30, "demand_mw": 90})
        >>> slots["price_usd_per_mwh"] = ([20] * 72 + [80] * 72) * 3
        >>> table = driftwind.sweep(slots, v=[20, 100])
        >>> table[["v", "max_delay_slots", "deadline_slots"]]
               v  max_delay_slots  deadline_slots
        0   20.0               11              86
        1  100.0               52             415
    """
    chosen, charges = parse_settings(settings)
    if chosen.classes:
        raise InputError(
            "A sweep cannot run with classes: each has its own v. Leave classes unset."
        )
    if v is not None and chosen.deadline_slots is not None:
        raise InputError("Each v of a sweep sets its own deadline. Leave deadline_slots unset.")
    window, fit = read_input(slots, timezone, charges.tariff())
    vs = _axis("v", v, chosen)
    # The plant is sized anew for each ε, as `simulate` would. Among the values of V it is the same.
    plants = [
        resolve(chosen.replace(v=vs[0], epsilon=value), window.timezone, fit)
        for value in _axis("epsilon", epsilon, chosen)
    ]
    if seeds is None:
        check_demand(window.demand_mw, plants[0].demand_max_mw, window.first_slot)
    demand_seeds = [None] if seeds is None else _axis("seed", seeds, chosen)
    lanes = [_Lane(its_v or rule_of(plant).v, plant) for its_v, plant in product(vs, plants)]
    batches = [lanes[start : start + _LANES] for start in range(0, len(lanes), _LANES)]

    def run(job: tuple[int | None, list[_Lane]]) -> list[dict[str, Any]]:
        seed, batch = job
        seeded = window if seed is None else with_uniform_demand(window, plants[0], seed)
        return [{"seed": seed} | row for row in _rows(seeded, batch)]

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        rows = [row for part in pool.map(run, product(demand_seeds, batches)) for row in part]
    table = pd.DataFrame(rows, columns=["v", "epsilon", "seed", *FIGURES])
    return table.astype(
        {"seed": "Int64", "deadline_slots": "Int64", "settled_cost_usd_per_mwh": "float64"}
    )


def single_row(case: QueueCase, v: float, epsilon: float) -> dict[str, Any]:
    """One row of a sweep, by an ordinary back-test."""
    summary = replace(case, parameters=at_rule(case.parameters, v, epsilon)).run("lyapunov").summary
    return {key: summary[key] for key in ("v", "epsilon", *FIGURES)}


def with_uniform_demand(window: SlotArrays, parameters: Parameters, seed: int) -> SlotArrays:
    slots = window.first_slot + np.arange(len(window))
    return replace(window, demand_mw=uniform_mw(slots, parameters.demand_max_mw, seed))


def _axis(name: str, values: Any, chosen: ModelSettings) -> list[Any]:
    """The values of one setting, each checked as that setting."""
    if values is None:
        return [getattr(chosen, name)]
    listed = list(values) if np.iterable(values) and not isinstance(values, str) else [values]
    if not listed or any(value is None for value in listed):
        raise InputError(f"The sweep lacks a value of {name}. Give at least one, or leave it out.")
    plain = [value.item() if isinstance(value, np.generic) else value for value in listed]
    return [getattr(chosen.replace(**{name: value}), name) for value in plain]


def _rows(window: SlotArrays, lanes: Sequence[_Lane]) -> Iterator[dict[str, Any]]:
    def alone(v: float, plant: Parameters) -> dict[str, Any]:
        return single_row(QueueCase(window, plant), v, plant.epsilon)

    shared = lanes[0].plant
    peaks_cost = window.tariff.demand_charge_usd_per_mw > 0
    if shared.lead_time_slots or shared.battery_capacity_mwh or peaks_cost:  # These need a trace.
        yield from (alone(*lane) for lane in lanes)
        return
    settings = np.array([(v, plant.epsilon, plant.purchase_max_mw) for v, plant in lanes], float)
    totals = run_lanes(new_plant(window, shared), window.spot, settings.T.copy(), shared.price_cap)
    demand_mwh = total_mwh(window.demand_mw)
    for (v, plant), cost, backlog, mean_delay, longest, unsure in zip(
        lanes, *(column.tolist() for column in totals), strict=True
    ):
        if unsure:
            yield alone(v, plant)
            continue
        backlog_mwh, epsilon = backlog / SLOTS_PER_HOUR, plant.epsilon
        yield {
            "v": v,
            "epsilon": epsilon,
            **costs(window, cost / SLOTS_PER_HOUR, backlog_mwh, demand_mwh),
            "final_backlog_mwh": backlog_mwh,
            "max_delay_slots": longest,
            "mean_delay_slots": mean_delay,
            "deadline_slots": (
                delay_bound_slots(v, epsilon, plant.price_cap, plant.promised_peak_mw)
                if epsilon
                else None
            ),
        }
