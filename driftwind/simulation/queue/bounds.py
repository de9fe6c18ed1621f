"""The two policies that see the future: the least cost, and the most profit."""

from dataclasses import replace

from driftwind.errors import InputError
from driftwind.model.battery import ratings_of
from driftwind.model.demand_curves import built_in_curve
from driftwind.model.optimum import run_optimum
from driftwind.model.parameters import DEMAND_CURVES, Parameters
from driftwind.model.plant import new_plant
from driftwind.model.pricing_optimum import best_offers
from driftwind.model.slot_arrays import SlotArrays
from driftwind.simulation.queue.ledgers import read_ledger, with_battery
from driftwind.simulation.result import Ledger, Result, settle


def optimum(window: SlotArrays, parameters: Parameters) -> Result:
    return settle("optimum", window, _run_optimum(window, parameters))


def pricing_optimum(window: SlotArrays, parameters: Parameters) -> Result:
    if parameters.battery_capacity_mwh:
        raise InputError("pricing_optimum plans no battery. Set battery_capacity_mwh to 0.")
    if window.tariff.demand_charge_usd_per_mw:
        raise InputError(
            "pricing_optimum cannot bound the profit under a demand charge. "
            "Set demand_charge_usd_per_kw_month to 0, or use planned_pricing."
        )
    if parameters.demand_curve not in DEMAND_CURVES:
        raise InputError(
            "pricing_optimum cannot bound the profit of your own demand curve. "
            f"Set demand_curve to one of {', '.join(DEMAND_CURVES)}, or use planned_pricing."
        )
    plant, curve = new_plant(window, parameters), built_in_curve(parameters)
    best = best_offers(plant, window, curve, parameters.off_peak_demand)
    run = _run_optimum(replace(window, demand_mw=best.demand_mw), parameters)
    run.columns |= {"offer_usd_per_mwh": best.offers, "accepting": best.accepting}
    result, bound_usd = settle("pricing_optimum", window, run), best.profit_bound_usd
    gap = 1 - (result.figures.profit_usd or 0) / bound_usd
    return result.with_figures(profit_bound_usd=bound_usd, profit_gap=gap)


def _run_optimum(window: SlotArrays, parameters: Parameters) -> Ledger:
    plant = new_plant(window, replace(parameters, price_delay_slots=0))
    if not parameters.battery_capacity_mwh:
        run_optimum(plant, window)
        return read_ledger(plant, plant.deadline_slots, parameters.lead_time_slots)
    from driftwind.model.battery_optimum import run_battery_optimum  # scipy is slow to load.

    flows = run_battery_optimum(plant, window, ratings_of(parameters))
    return with_battery(read_ledger(plant, plant.deadline_slots, 0), flows)
