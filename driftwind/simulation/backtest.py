"""One policy on one window."""

from copy import deepcopy
from dataclasses import replace

import pandas as pd

from driftwind.errors import InputError
from driftwind.model.battery import Battery, Flows, ratings_of
from driftwind.model.demand_curves import built_in_curve
from driftwind.model.knowledge import newest_prices
from driftwind.model.optimum import run_optimum
from driftwind.model.parameters import DEMAND_CURVES, Parameters, name_of
from driftwind.model.plant import new_plant
from driftwind.model.policies.seller import Seller
from driftwind.model.pricing_optimum import best_offers
from driftwind.model.slot_arrays import SlotArrays
from driftwind.scenario.model_table import ModelSettings
from driftwind.scenario.sizing import resolve
from driftwind.simulation.frames import check_demand, read_input
from driftwind.simulation.plugins import PRICING_POLICIES, PolicyChoice, new_policy
from driftwind.simulation.queue.classes import run_classes
from driftwind.simulation.requests.backtest import simulate_requests
from driftwind.simulation.result import Ledger, Result, read_ledger, settle, total_mwh

_WITHOUT_CLASSES = {
    **dict.fromkeys(PRICING_POLICIES, "it makes one offer to one queue"),
    "optimum": "it plans one queue, and classes that share the wind are another problem",
}


def simulate(
    slots: pd.DataFrame,
    policy: PolicyChoice,
    *,
    requests: pd.DataFrame | None = None,
    timezone: str | None = None,
    **settings: object,
) -> Result:
    """Run a policy over the slots, starting from an empty queue.

    `slots` needs `slot_start_utc`, `price_usd_per_mwh`, `supply_mw` and `demand_mw`, with a row
    for every 10 minutes, and may have `day_ahead_usd_per_mwh` and `supply_forecast_mw`.
    `policy` is a name, or your own class, instance or "module:Class".
    `requests` take the place of `demand_mw`. They need `arrival_utc`, `departure_utc` and
    `energy_kwh`, and may have `max_power_kw`.
    `settings` are the keys of the [model] table. `timezone` is the market's clock: unset, it is
    that of a report's slots, or else California's. Bad input raises `InputError`.
    """
    chosen = ModelSettings.parse(settings)
    if requests is not None:
        return simulate_requests(slots, requests, policy, chosen, timezone)
    if chosen.request_max_power_kw != ModelSettings.model_fields["request_max_power_kw"].default:
        raise InputError("request_max_power_kw is set, but no requests are given. Give them too.")
    window, fit = read_input(slots, timezone)
    parameters = resolve(chosen, window.timezone, fit)
    if parameters.classes:
        return backtest_classes(slots, window, policy, parameters)
    if policy not in PRICING_POLICIES:
        check_demand(window.demand_mw, parameters.demand_max_mw, window.first_slot)
    return backtest(window, policy, parameters)


def backtest(window: SlotArrays, policy: PolicyChoice, parameters: Parameters) -> Result:
    """`simulate` for one queue, on input that is already checked."""
    check_battery(parameters)
    if policy == "optimum":
        return settle("optimum", window, _run_optimum(window, parameters))
    if policy == "pricing_optimum":
        return _pricing_optimum(window, parameters)
    return _finish(window, policy, parameters, _run_policy(window, policy, parameters))


def backtest_classes(
    slots: pd.DataFrame, window: SlotArrays, policy: PolicyChoice, parameters: Parameters
) -> Result:
    check_battery(parameters)
    if reason := _WITHOUT_CLASSES.get(name := name_of(policy)):
        raise InputError(f"{name} cannot run with classes: {reason}. Leave classes unset.")
    run = run_classes(
        slots, window, parameters, lambda part, own: _run_policy(part, deepcopy(policy), own)
    )
    return _finish(window, policy, parameters, run)


def check_battery(parameters: Parameters) -> None:
    if parameters.battery_capacity_mwh and parameters.lead_time_slots:
        raise InputError(
            "A battery cannot run with a lead time: it would charge from purchases that have not "
            "arrived. Set battery_capacity_mwh or lead_time_slots to 0."
        )


def _run_policy(window: SlotArrays, choice: PolicyChoice, parameters: Parameters) -> Ledger:
    policy, plant = new_policy(choice, parameters), new_plant(window, parameters)
    sales = {}
    if isinstance(policy, Seller):
        sales = dict(zip(("offer_usd_per_mwh", "accepting"), policy.sell(plant), strict=True))
    else:
        policy.advance(plant, 0, len(window))
    run = read_ledger(plant, policy.deadline_slots, parameters.lead_time_slots)
    run.columns |= sales
    run.figures |= policy.figures()
    return run


def _run_optimum(window: SlotArrays, parameters: Parameters) -> Ledger:
    plant = new_plant(window, replace(parameters, price_delay_slots=0))
    if not parameters.battery_capacity_mwh:
        run_optimum(plant, window.mean_price)
        return read_ledger(plant, plant.deadline_slots, parameters.lead_time_slots)
    from driftwind.model.battery_optimum import run_battery_optimum  # scipy is slow to load.

    flows = run_battery_optimum(plant, ratings_of(parameters), window.mean_price)
    return _with_battery(read_ledger(plant, plant.deadline_slots, 0), flows)


def _pricing_optimum(window: SlotArrays, parameters: Parameters) -> Result:
    if parameters.battery_capacity_mwh:
        raise InputError("pricing_optimum plans no battery. Set battery_capacity_mwh to 0.")
    if parameters.demand_curve not in DEMAND_CURVES:
        raise InputError(
            "pricing_optimum cannot bound the profit of your own demand curve. "
            f"Set demand_curve to one of {', '.join(DEMAND_CURVES)}, or use planned_pricing."
        )
    plant, curve = new_plant(window, parameters), built_in_curve(parameters)
    best = best_offers(plant, window.price, window.mean_price, curve, parameters.off_peak_demand)
    run = _run_optimum(replace(window, demand_mw=best.demand_mw), parameters)
    run.columns |= {"offer_usd_per_mwh": best.offers, "accepting": best.accepting}
    result, bound_usd = settle("pricing_optimum", window, run), best.profit_bound_usd
    gap = 1 - (result.figures.profit_usd or 0) / bound_usd
    return result.with_figures(profit_bound_usd=bound_usd, profit_gap=gap)


def _finish(
    window: SlotArrays, policy: PolicyChoice, parameters: Parameters, run: Ledger
) -> Result:
    if parameters.battery_capacity_mwh:
        price = newest_prices(window.price, parameters.price_delay_slots)
        flows = Battery(parameters).dispatch(
            price, window.supply_mw, run.columns["wind_used_mw"], run.columns["purchase_mw"]
        )
        run = _with_battery(run, flows)
    return settle(name_of(policy), window, run)


def _with_battery(run: Ledger, flows: Flows) -> Ledger:
    run.columns |= flows._asdict()
    run.figures["battery_charged_mwh"] = total_mwh(flows.battery_charge_mw)
    run.figures["battery_discharged_mwh"] = total_mwh(flows.battery_discharge_mw)
    return run
