"""One policy on one window."""

import pandas as pd

from driftwind.domain.policies import declaration_of
from driftwind.errors import InputError
from driftwind.scenario.for_requests import refuse_unused, resolve_for_requests
from driftwind.scenario.model_table import ModelSettings, parse_settings
from driftwind.scenario.sizing import resolve
from driftwind.simulation.frames import check_demand, read_input, read_market
from driftwind.simulation.plugins import PolicyChoice
from driftwind.simulation.queue.case import QueueCase
from driftwind.simulation.requests.case import RequestCase
from driftwind.simulation.result import Result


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
    `settings` are the keys of the [model] and [tariff] tables. `timezone` is the market's clock:
    unset, it is that of a report's slots, or else California's. Bad input raises `InputError`.
    """
    chosen, charges = parse_settings(settings)
    if requests is not None:
        refuse_unused(chosen)
        window = read_market(slots, timezone, charges.tariff())
        return RequestCase.of(window, requests, resolve_for_requests(chosen, window.timezone)).run(
            policy
        )
    if chosen.request_max_power_kw != ModelSettings.model_fields["request_max_power_kw"].default:
        raise InputError("request_max_power_kw is set, but no requests are given. Give them too.")
    window, fit = read_input(slots, timezone, charges.tariff())
    parameters = resolve(chosen, window.timezone, fit)
    if not (parameters.classes or declaration_of(policy).sells):
        check_demand(window.demand_mw, parameters.demand_max_mw, window.first_slot)
    return QueueCase(window, parameters, slots).run(policy)
