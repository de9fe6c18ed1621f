"""One policy on one window."""

from collections.abc import Iterable, Mapping

import pandas as pd

from driftwind.domain.policies import declaration_of
from driftwind.errors import InputError
from driftwind.scenario.for_requests import refuse_unused, resolve_for_requests
from driftwind.scenario.model_table import ModelSettings, parse_settings
from driftwind.scenario.sizing import resolve
from driftwind.simulation.case import Case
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
    """Back-test one policy on a table of slots, starting with no demand waiting.

    Args:
        slots: A row for every 10 minutes, in order. The columns are `slot_start_utc` (with a time
            zone), `price_usd_per_mwh`, `supply_mw` (the wind) and `demand_mw`, and none may have
            missing values. `day_ahead_usd_per_mwh` and `supply_forecast_mw` are optional, and
            NaN in them marks a gap.
        policy: Your own policy as a class, an instance or `"module:Class"`, or one of these:

            - `"immediate"` serves all demand at once.
            - `"deadline"` waits for wind, and buys only what falls due.
            - `"lyapunov"` is the paper's rule. It buys when the backlog outweighs the price.
            - `"day_ahead_rule"` buys in the slots that day-ahead prices show to be cheapest.
            - `"guarded"` is the paper's rule, tuned as it runs.
            - `"dp"` is a stochastic dynamic program, fitted on the last two weeks.
            - `"planner"` buys when recent days and forecasts say that waiting costs more.
            - `"optimum"` has perfect foresight, and gives the lowest possible cost.
            - `"pricing"`, `"planned_pricing"` and `"pricing_optimum"` are `lyapunov`, `planner`
              and `optimum` for a supplier that also sets its customers' price. They draw their
              own demand.
        requests: A log of charging sessions to serve in place of `demand_mw`. The columns are
            `arrival_utc`, `departure_utc`, `energy_kwh` and, optionally, `max_power_kw`. The
            slots then need no `demand_mw`, and no `supply_mw` if there is no wind.
        timezone: The market's time zone, such as `"America/Chicago"`. It sets the weekends, the
            billing months and when forecasts are published. The default is the zone that a
            report's `slots.parquet` carries, or else `"America/Los_Angeles"`.
        **settings: Keys of the `[model]` and `[tariff]` tables, such as `deadline_slots=72`,
            `demand_max_mw=2` or `adder_usd_per_mwh=10`. No settings file is read.

    Returns:
        The run's summary, and its trace with a row for each slot.

    Raises:
        InputError: The slots, the requests, the policy or a setting is not valid, or your own
            policy raised an error or chose an amount outside its range.

    Examples:
        >>> import pandas as pd
        >>> import driftwind
        >>> times = pd.date_range("2024-05-01T00:00Z", periods=432, freq="10min")
        >>> slots = pd.DataFrame({"slot_start_utc": times, "supply_mw": 30, "demand_mw": 90})
        >>> slots["price_usd_per_mwh"] = ([20] * 72 + [80] * 72) * 3
        >>> result = driftwind.simulate(slots, "lyapunov", deadline_slots=144)
        >>> round(result.summary["settled_cost_usd_per_mwh"], 2), result.summary["deadline_kept"]
        (29.24, True)
    """
    return case_for([policy], slots, requests, timezone, settings).run(policy)


def case_for(
    policies: Iterable[PolicyChoice],
    slots: pd.DataFrame,
    requests: pd.DataFrame | None,
    timezone: str | None,
    settings: Mapping[str, object],
) -> Case:
    """A user's frames and settings, checked as far as these policies will use them."""
    chosen, charges = parse_settings(settings)
    if requests is not None:
        refuse_unused(chosen)
        window = read_market(slots, timezone, charges.tariff())
        return RequestCase.of(window, requests, resolve_for_requests(chosen, window.timezone))
    if chosen.request_max_power_kw != ModelSettings.model_fields["request_max_power_kw"].default:
        raise InputError("request_max_power_kw is set, but no requests are given. Give them too.")
    window, fit = read_input(slots, timezone, charges.tariff())
    parameters = resolve(chosen, window.timezone, fit)
    if not (parameters.classes or all(declaration_of(policy).sells for policy in policies)):
        check_demand(window.demand_mw, parameters.demand_max_mw, window.first_slot)
    return QueueCase(window, parameters, slots)
