"""Several customer classes, each with its own demand, deadline and queues.

Each class is a plant of its own, with a reserved part of the purchase limit and the wind that
more urgent classes left. The single-queue guarantees hold whatever the wind, so they carry over.
"""

import zlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from driftwind.errors import InputError
from driftwind.model.delays import Delays
from driftwind.model.draws import uniform_mw
from driftwind.model.settings import CustomerClass, ModelSettings
from driftwind.model.window import Floats, Window
from driftwind.simulation.frames import check_demand, read_values
from driftwind.simulation.result import Run, settle

_WHOLE_RUN_KEYS = ("policy", "slots")


def run_classes(
    slots: pd.DataFrame,
    window: Window,
    settings: ModelSettings,
    run_one: Callable[[Window, ModelSettings], Run],
) -> Run:
    """The sum of every class's run, with a summary of each under `classes`."""
    peak_mw = sum(map(settings.class_peak_mw, settings.classes))
    wind_mw, total, summaries = window.supply_mw, None, {}
    for group in sorted(settings.classes, key=lambda group: group.deadline_slots):
        source, demand_mw = _class_demand(group, slots, window, settings)
        own_window = replace(window, supply_mw=wind_mw, demand_mw=demand_mw)
        try:
            run = run_one(own_window, _class_settings(group, settings, peak_mw))
        except InputError as error:
            raise InputError(f"Class {group.name!r}: {error}") from error.__cause__
        wind_mw = wind_mw - run.columns["wind_used_mw"]
        summary = settle(group.name, own_window, run).summary
        summaries[group.name] = {"name": group.name, "demand_source": source} | {
            key: value for key, value in summary.items() if key not in _WHOLE_RUN_KEYS
        }
        total = run if total is None else _add(total, run)
    assert total is not None
    total.figures = {"classes": [summaries[group.name] for group in settings.classes]}
    return total


def _class_settings(group: CustomerClass, settings: ModelSettings, peak_mw: float) -> ModelSettings:
    """The purchase limit and ε, in proportion to the class's peak demand."""
    demand_max_mw = settings.class_peak_mw(group)
    epsilon = settings.epsilon_in_force * (demand_max_mw / settings.demand_max_mw)
    reserved_mw = settings.purchase_max_mw * (demand_max_mw / peak_mw)
    return settings.replace(
        classes=(),
        v=None,
        deadline_slots=group.deadline_slots,
        demand_max_mw=demand_max_mw,
        epsilon=epsilon,
        purchase_max_mw=max(reserved_mw, demand_max_mw, epsilon),  # Only rounding can differ.
    )


def _class_demand(
    group: CustomerClass, slots: pd.DataFrame, window: Window, settings: ModelSettings
) -> tuple[str, Floats]:
    if group.share:
        check_demand(window.demand_mw, settings.demand_max_mw, window.first_slot)
        return "share", window.demand_mw * group.share
    peak_mw = settings.class_peak_mw(group)
    wanted = f"demand_{group.name}_mw"
    alike = [str(name) for name in slots.columns if str(name).casefold() == wanted.casefold()]
    if alike:
        column = wanted if wanted in alike else alike[0]
        demand_mw = read_values(slots, column, window.first_slot)
        check_demand(demand_mw, peak_mw, window.first_slot, column)
        return "column", demand_mw
    seed = settings.seed ^ zlib.crc32(group.name.encode())
    return "uniform", uniform_mw(window.first_slot + np.arange(len(window)), peak_mw, seed)


def _add(total: Run, run: Run) -> Run:
    """Classes come by rising deadline, so the latest promise covers them all."""
    served = np.zeros(max(len(total.delays.served), len(run.delays.served)))
    for part in total.delays.served, run.delays.served:
        served[: len(part)] += part
    return Run(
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
