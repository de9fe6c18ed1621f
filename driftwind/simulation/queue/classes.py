"""Several customer classes, each with its own demand, deadline and queues.

Each class is a plant of its own, with a reserved part of the purchase limit and the wind that
more urgent classes left. The single-queue guarantees hold whatever the wind, so they carry over.
"""

import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from driftwind.errors import InputError
from driftwind.model.delays import Delays
from driftwind.model.draws import uniform_mw
from driftwind.model.parameters import CustomerClass, Parameters
from driftwind.model.slot_arrays import Floats, SlotArrays
from driftwind.scenario.sizing import for_class
from driftwind.simulation.frames import check_demand, read_values
from driftwind.simulation.result import Ledger, bill_of_run, settle


def run_classes(
    slots: pd.DataFrame,
    window: SlotArrays,
    parameters: Parameters,
    run_one: Callable[[SlotArrays, Parameters], Ledger],
) -> Ledger:
    """The sum of every class's run, with a summary of each under `classes`."""
    wind_mw, runs = window.supply_mw, {}
    for group in sorted(parameters.classes, key=lambda group: group.deadline_slots):
        source, demand_mw = _class_demand(group, slots, window, parameters)
        own_window = replace(window, supply_mw=wind_mw, demand_mw=demand_mw)
        try:
            run = run_one(own_window, for_class(parameters, group))
        except InputError as error:
            raise InputError(f"Class {group.name!r}: {error}") from error.__cause__
        wind_mw = wind_mw - run.columns["wind_used_mw"]
        runs[group.name] = source, own_window, run
    total = reduce(_add, (run for _, _, run in runs.values()))
    whole, summaries = bill_of_run(settle("", window, total)), []
    for group in parameters.classes:
        source, own_window, run = runs[group.name]
        summary = settle(group.name, own_window, run, whole).summary
        del summary["wind_unused_mwh"]  # What one class leaves, the next may use.
        summaries.append(summary | {"name": group.name, "demand_source": source})
    return replace(total, figures={"classes": summaries})


def _class_demand(
    group: CustomerClass, slots: pd.DataFrame, window: SlotArrays, parameters: Parameters
) -> tuple[str, Floats]:
    if group.share:
        check_demand(window.demand_mw, parameters.demand_max_mw, window.first_slot)
        return "share", window.demand_mw * group.share
    peak_mw = group.peak_mw(parameters.demand_max_mw)
    wanted = f"demand_{group.name}_mw"
    alike = [str(name) for name in slots.columns if str(name).casefold() == wanted.casefold()]
    if alike:
        column = wanted if wanted in alike else alike[0]
        demand_mw = read_values(slots, column, window.first_slot)
        check_demand(demand_mw, peak_mw, window.first_slot, column)
        return "column", demand_mw
    seed = parameters.seed ^ zlib.crc32(group.name.encode())
    return "uniform", uniform_mw(window.first_slot + np.arange(len(window)), peak_mw, seed)


def _add(total: Ledger, run: Ledger) -> Ledger:
    """Classes come by rising deadline, so the latest promise covers them all."""
    served = np.zeros(max(len(total.delays.served), len(run.delays.served)))
    for part in total.delays.served, run.delays.served:
        served[: len(part)] += part
    return Ledger(
        columns={name: values + run.columns[name] for name, values in total.columns.items()},
        final_backlog_mwh=total.final_backlog_mwh + run.final_backlog_mwh,
        delays=Delays(
            served,
            max(total.delays.longest_slots, run.delays.longest_slots),
            max(total.delays.unfinished_slots, run.delays.unfinished_slots),
        ),
        deadline_slots=run.deadline_slots,
        deadline_kept=total.deadline_kept and run.deadline_kept,
    )
