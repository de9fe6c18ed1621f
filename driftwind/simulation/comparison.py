"""Several policies on one window, side by side."""

from collections.abc import Iterable, Mapping
from functools import cache

import pandas as pd

from driftwind.domain.policies import BASELINES, allocators_for, declaration_of
from driftwind.errors import InputError
from driftwind.model.parameters import name_of
from driftwind.simulation.backtest import case_for
from driftwind.simulation.plugins import PolicyChoice, is_users_own
from driftwind.simulation.queue.case import QueueCase

_FIRST_COLUMNS = (
    "saving_share",
    "settled_cost_usd",
    "settled_cost_usd_per_mwh",
    "max_delay_slots",
    "deadline_kept",
)
_NOT_COLUMNS = ("policy", "classes")


def compare(
    slots: pd.DataFrame,
    policies: Iterable[PolicyChoice] | Mapping[str, PolicyChoice] | None = None,
    requests: pd.DataFrame | None = None,
    *,
    timezone: str | None = None,
    **settings: object,
) -> pd.DataFrame:
    """Back-test several policies on the same slots, and return a row for each.

    The first column, `saving_share`, is the share of the possible saving that a policy achieves.
    It is 0 at the settled cost of `immediate` and 1 at that of `optimum`. Those two are run
    whether or not you list them. Check `deadline_kept` for a policy of your own, because serving
    demand late looks cheap.

    `saving_share` is NaN where costs cannot be compared: if there is nothing to save, for a
    pricing policy, with customer `classes`, and for a run that misses more or less of the
    requests' energy than `immediate` does.

    Args:
        slots: The prices, wind and demand, as for `simulate`.
        policies: A list of the policies to run, each as for `simulate`. Give a dict to choose the
            rows' names. The default is every built-in policy that can serve this demand.
        requests: A log of charging sessions to serve in place of `demand_mw`, as for `simulate`.
        timezone: The market's time zone, as for `simulate`.
        **settings: Keys of the `[model]` and `[tariff]` tables, which apply to every policy.

    Returns:
        A frame indexed by the policy's name, in the order given. The columns are `saving_share`
            and the other entries of `Result.summary`. Your own class is named `"module:Class"`.

    Raises:
        InputError: `simulate` would raise it for one of the policies, the list is empty, or two
            policies have the same name.

    Examples:
        >>> import pandas as pd
        >>> import driftwind
        >>> times = pd.date_range("2024-05-01T00:00Z", periods=432, freq="10min")
        >>> slots = pd.DataFrame({"slot_start_utc": times, "supply_mw": 30, "demand_mw": 90})
        >>> slots["price_usd_per_mwh"] = ([20] * 72 + [80] * 72) * 3
        >>> table = driftwind.compare(slots, ["immediate", "lyapunov", "optimum"])
        >>> table[["saving_share", "settled_cost_usd_per_mwh"]].round(2)
                   saving_share  settled_cost_usd_per_mwh
        policy
        immediate          0.00                     33.42
        lyapunov           0.67                     22.26
        optimum            1.00                     16.75
    """
    named = None if policies is None else _by_name(policies)
    case = case_for(named.values() if named else ["immediate"], slots, requests, timezone, settings)
    has_optimum = not (isinstance(case, QueueCase) and case.parameters.classes)
    named = named or {
        name: name
        for name in allocators_for(case.plant)
        if has_optimum or not declaration_of(name).bounds
    }
    run_built_in = cache(case.run)
    results = {
        name: case.run(policy) if is_users_own(policy) else run_built_in(str(policy))
        for name, policy in named.items()
    }
    for name, policy in named.items():
        if has_optimum and not declaration_of(policy).sells:
            yardsticks = ("immediate", BASELINES[case.plant], "optimum")
            results[name] = case.judged(results[name], {it: run_built_in(it) for it in yardsticks})
    return _table({name: result.summary for name, result in results.items()})


def _by_name(policies: object) -> dict[str, PolicyChoice]:
    if isinstance(policies, pd.DataFrame):
        raise InputError("policies is a DataFrame. To serve a log, pass it as requests=.")
    if isinstance(policies, Mapping):
        named = dict(policies)
    else:
        if isinstance(policies, str) or not isinstance(policies, Iterable):
            policies = [policies]
        named = {}
        for policy in policies:
            if (name := name_of(policy)) in named:
                raise InputError(
                    f"Two policies are named {name}. Name each in a dict, "
                    "as in policies={'first': ..., 'second': ...}."
                )
            named[name] = policy
    if not named:
        raise InputError("policies is empty. Name at least one, or leave it out to run them all.")
    return named


def _table(summaries: Mapping[str, Mapping[str, object]]) -> pd.DataFrame:
    table = pd.DataFrame(list(summaries.values()), pd.Index(list(summaries), name="policy"))
    others = [name for name in table.columns if name not in (*_FIRST_COLUMNS, *_NOT_COLUMNS)]
    table = table.reindex(columns=[*_FIRST_COLUMNS, *others])
    # A figure that is None in every row would otherwise be a column of objects.
    return table.astype({name: "float64" for name in table.columns if table[name].isna().all()})
