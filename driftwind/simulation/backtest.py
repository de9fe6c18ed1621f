"""One policy on one window."""

from copy import deepcopy

import pandas as pd

from driftwind.errors import InputError
from driftwind.model.battery import Battery, Flows, ratings_of
from driftwind.model.optimum import run_optimum
from driftwind.model.plant import new_plant
from driftwind.model.policies.pricing import Pricing
from driftwind.model.settings import ModelSettings
from driftwind.model.window import Window
from driftwind.simulation.classes import run_classes
from driftwind.simulation.frames import check_demand, read_window
from driftwind.simulation.plugins import PolicyChoice, new_policy, policy_name
from driftwind.simulation.result import Result, Run, read_run, settle, total_mwh

_WITHOUT_CLASSES = {
    "pricing": "it makes one offer to one queue",
    "optimum": "it plans one queue, and classes that share the wind are another problem",
}


def simulate(slots: pd.DataFrame, policy: PolicyChoice, **settings: object) -> Result:
    """Run a policy over the slots, starting from an empty queue.

    `slots` needs `slot_start_utc`, `price_usd_per_mwh`, `supply_mw` and `demand_mw`, with a row
    for every 10 minutes. `policy` is a name, or your own class, instance or "module:Class".
    `settings` are the keys of the [model] table. Bad input raises `InputError`.
    """
    checked = ModelSettings.parse(settings)
    window = read_window(slots)
    if checked.classes:
        return backtest_classes(slots, window, policy, checked)
    if policy != "pricing":  # Which draws its own.
        check_demand(window.demand_mw, checked.demand_max_mw, window.first_slot)
    return backtest(window, policy, checked)


def backtest(window: Window, policy: PolicyChoice, settings: ModelSettings) -> Result:
    """`simulate` for one queue, on input that is already checked."""
    check_battery(settings)
    if policy == "optimum":
        return settle("optimum", window, _run_optimum(window, settings))
    return _finish(window, policy, settings, _run_policy(window, policy, settings))


def backtest_classes(
    slots: pd.DataFrame, window: Window, policy: PolicyChoice, settings: ModelSettings
) -> Result:
    check_battery(settings)
    if reason := _WITHOUT_CLASSES.get(name := policy_name(policy)):
        raise InputError(f"{name} cannot run with classes: {reason}. Leave classes unset.")
    run = run_classes(
        slots, window, settings, lambda part, own: _run_policy(part, deepcopy(policy), own)
    )
    return _finish(window, policy, settings, run)


def check_battery(settings: ModelSettings) -> None:
    if settings.battery_capacity_mwh and settings.lead_time_slots:
        raise InputError(
            "A battery cannot run with a lead time: it would charge from purchases that have not "
            "arrived. Set battery_capacity_mwh or lead_time_slots to 0."
        )


def _run_policy(window: Window, choice: PolicyChoice, settings: ModelSettings) -> Run:
    policy, plant = new_policy(choice, settings), new_plant(window, settings)
    sales = {}
    if isinstance(policy, Pricing):
        sales = dict(zip(("offer_usd_per_mwh", "accepting"), policy.sell(plant), strict=True))
    else:
        policy.advance(plant, 0, len(window))
    run = read_run(plant, policy.deadline_slots, settings.lead_time_slots)
    run.columns |= sales
    run.figures |= policy.figures()
    return run


def _run_optimum(window: Window, settings: ModelSettings) -> Run:
    plant = new_plant(window, settings)
    if not settings.battery_capacity_mwh:
        run_optimum(plant, window.mean_price)
        return read_run(plant, plant.deadline_slots, settings.lead_time_slots)
    from driftwind.model.battery_optimum import run_battery_optimum  # scipy is slow to load.

    flows = run_battery_optimum(plant, ratings_of(settings), window.mean_price)
    return _with_battery(read_run(plant, plant.deadline_slots, 0), flows)


def _finish(window: Window, policy: PolicyChoice, settings: ModelSettings, run: Run) -> Result:
    if settings.battery_capacity_mwh:
        flows = Battery(settings).dispatch(
            window.price, window.supply_mw, run.columns["wind_used_mw"], run.columns["purchase_mw"]
        )
        run = _with_battery(run, flows)
    return settle(policy_name(policy), window, run)


def _with_battery(run: Run, flows: Flows) -> Run:
    run.columns |= flows._asdict()
    run.figures["battery_charged_mwh"] = total_mwh(flows.battery_charge_mw)
    run.figures["battery_discharged_mwh"] = total_mwh(flows.battery_discharge_mw)
    return run
