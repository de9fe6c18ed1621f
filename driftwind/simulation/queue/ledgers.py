"""From a finished queue to its `Ledger`."""

from driftwind.domain.clock import SLOTS_PER_HOUR
from driftwind.model.battery import Flows
from driftwind.model.bill import total_mwh
from driftwind.model.delays import measure_delays
from driftwind.model.plant import Plant
from driftwind.simulation.result import Ledger


def read_ledger(plant: Plant, deadline_slots: int | None, lead_time_slots: int) -> Ledger:
    """The run on a finished plant. A lead time adds to the promise, as in the paper."""
    delays = measure_delays(plant, lead_time_slots)
    promise = None if deadline_slots is None else deadline_slots + lead_time_slots
    longest = max(delays.longest_slots, delays.unfinished_slots)
    backlog_mwh = plant.backlog / SLOTS_PER_HOUR
    columns = {
        "demand_mw": plant.demand_mw,
        "purchase_mw": plant.purchase_mw,
        "wind_used_mw": plant.wind_used_mw,
        "backlog_mwh": backlog_mwh[:-1],
    }
    kept = None if promise is None else longest <= promise
    return Ledger(columns, float(backlog_mwh[-1]), delays, promise, kept)


def with_battery(run: Ledger, flows: Flows) -> Ledger:
    run.columns |= flows._asdict()
    run.figures["battery_charged_mwh"] = total_mwh(flows.battery_charge_mw)
    run.figures["battery_discharged_mwh"] = total_mwh(flows.battery_discharge_mw)
    return run
